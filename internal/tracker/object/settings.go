package object

// Settings trade speed for accuracy.
type Settings struct {
	// Side is the size of a search window, as the side of a square. An object of thin parts may get up to SparseSide.
	Side, SparseSide int
	// DetailSide, unless 0, is how far any window may grow so as not to skip pixels of the frame.
	DetailSide int
	// Span is how many samples a small object gets across, as the side of a square. Its window shrinks to suit.
	Span float64
	// LearnEvery is the least number of frames between additions to the memory, which only keyframes give.
	LearnEvery int
	// MostStale is how much the picture may change before the backbone sees it anew. See Keyframe.
	MostStale float32
}

// The settings of each --quality.
var (
	Fast     = Settings{Side: 225, SparseSide: 289, Span: 56, LearnEvery: 4, MostStale: 1}
	Balanced = Settings{Side: 257, SparseSide: 353, Span: 88, LearnEvery: 3, MostStale: 0.5}
	Best     = Settings{Side: 257, SparseSide: 353, DetailSide: 545, Span: 88, LearnEvery: 3}
)

// The settings for models of formats 1 and 2, which learned on other windows and never saw a keyframe.
var (
	LegacyFast     = Settings{Side: 193, SparseSide: 193, Span: 88, LearnEvery: 3}
	LegacyBalanced = Settings{Side: 289, SparseSide: 353, Span: 128, LearnEvery: 2}
	LegacyBest     = Settings{Side: 321, SparseSide: 353, Span: 128, LearnEvery: 2}
)

// Among returns the settings for one of n objects. Where they are many, the small ones are magnified less, to keep the pace.
func (s Settings) Among(n int) Settings {
	const few = 3
	s.Span = max(s.Span*min(few/float64(n), 1), Fast.Span)
	return s
}
