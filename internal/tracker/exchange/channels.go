package exchange

// The networks' input channels. Their order and scale are part of the model format: a new channel goes at the end of its
// list, so that an older model can take it with weights of zero.

// The channels of Pyramid.Half. A mask is scaled to run from −1 to 1, unless it is a rival's.
const (
	HalfRidge            = iota // the memory's score
	HalfLinear                  // the linear model's score
	HalfColour                  // the colour histograms' score
	HalfExpected                // the last mask, carried by the flow
	HalfVote                    // the last mask at nearby pixels of like colour
	HalfOthers                  // where rivals are expected
	HalfTrail                   // the last masks, fading
	HalfMismatch                // what the flow does not explain
	HalfMoving                  // the speed against the background
	HalfFollows                 // whether the flow is nearer the object's than the background's
	HalfOwnX                    // the flow less the background's, across
	HalfOwnY                    // and down
	HalfBarred                  // where the object cannot be
	HalfRed                     // the picture
	HalfGreen                   //
	HalfBlue                    //
	HalfHistory                 // a running mean of the masks
	HalfFollowed                // a running mean of HalfFollows
	HalfRivalTrail              // the rivals' trails
	HalfRivalFollowed           // their HalfFollowed
	HalfUnlikeBackground        // what the background's motion does not explain
	HalfUnlikeObject            // what the object's motion does not explain
	HalfNovelty                 // how far the picture differs from the known background
	HalfCrowding                // how many other samples claim the flow's source
	HalfShape                   // a running mean of the masks, moved as one body
	HalfRelativeRidge           // HalfRidge, against the object's recent scores
	HalfChannels
)

// The channels of Pyramid.Quarter.
const (
	QuarterFeatures = 0  // the backbone's 24 channels at stride 4
	QuarterRGB      = 24 // the picture
	QuarterSquares  = 27 // its squares
	QuarterConstant = 30 // 1
	QuarterLinear   = 31 // the linear model's score
	QuarterChannels = 32
)

// The channels of Pyramid.Eighth. The backbone's 40 channels at stride 8 come first.
const (
	EighthRidge          = 40 + iota // the memory's score
	EighthPromptRidge                // the prompt's alone
	EighthPromptMargin               // the best cosine with the prompt's object, less that with its background
	EighthPromptObject               // the first of those
	EighthMargin                     // as EighthPromptMargin, over the whole memory
	EighthObject                     // as EighthPromptObject, likewise
	EighthLastLabel                  // the last mask at the matching cells
	EighthLastObject                 // the best cosine with the last frame's object
	EighthLastBackground             // and with its background
	EighthDeparture                  // how far the last mask departed from the last score
	EighthRivalRidge                 // the rivals' scores
	EighthEdgeAcross                 // how fast the descriptors change across
	EighthEdgeDown                   // and down
	EighthLost                       // always 0
	EighthLikeness                   // its usual prompt score
	EighthSize                       // the logarithm of its size in cells
	EighthCourseAcross               // the offset from the middle of its course, in halves of that box's sides
	EighthCourseDown                 //
	EighthOnCourse                   // positive within that box
	EighthOnRivalCourse              // the same for rivals
	EighthDistractors                // always 0
	EighthUnrest                     // how poorly its course has predicted it
	EighthAfterCut                   // always 0
	EighthJustFound                  // falls from 1 after it was lost
	EighthChannels
)

// Pyramid.Sixteenth and Pyramid.ThirtySecond hold only the backbone's channels.
const SixteenthChannels, ThirtySecondChannels = 80 + 112, 192

// The channels of Cues.Detail. All but the last are Subpixels deep.
const (
	DetailLuma     = 0 * Subpixels // the fine detail of the brightness
	DetailColour   = 1 * Subpixels // the colour histograms' score
	DetailExpected = 2 * Subpixels // the last mask, carried by the flow
	DetailRivals   = 3 * Subpixels // the rivals' matched proposals
	DetailChannels = DetailRivals + 1
)
