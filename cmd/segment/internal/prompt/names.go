package prompt

import (
	"path"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const (
	// paddedDigits tells a frame's number, such as 0007, from an object's, such as 7.
	paddedDigits = 4
	separators   = "_-. "
)

var (
	// maskSuffix is what tools add to a frame's name for its mask.
	maskSuffix    = regexp.MustCompile(`([_. -](masks?|seg|labels?|matte|alpha|gt|jpe?g|png|tiff?))+$`)
	leadingNumber = regexp.MustCompile(`^(\d{4,})[_. -]+(\D.*|\d{1,3})$`)
	endingNumber  = regexp.MustCompile(`^(.*?)[_. -]*(\d+)$`)
	// These match the words beside a number that say no more than what it counts.
	frameWord = regexp.MustCompile(`^(frames?|masks?|seg|labels?|matte|alpha|t|man_seg|man_track)?$`)
	// challengeWord starts the names of the Cell Tracking Challenge, which count frames from 0.
	challengeWord = regexp.MustCompile(`^(man_seg|man_track)$`)
	digitRun      = regexp.MustCompile(`\d+`)
	objectWord    = regexp.MustCompile(`^(obj|object|instance|id)$`)
)

// slashed also takes the backslashes of Windows for separators.
func slashed(file string) string { return strings.ReplaceAll(strings.TrimSpace(file), `\`, "/") }

// stem is a file's name without its folder and extension. A number, as in shot.0007, is no extension.
func stem(file string) string {
	name := norm.NFC.String(path.Base(slashed(file)))
	if extension := path.Ext(name); !isWhole(strings.TrimPrefix(extension, ".")) {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

// frameIndex finds the frames that files are named after.
type frameIndex struct {
	clipName string
	// byName and byNumber lead to a folder's frames, and are nil for a video. A key that several share gives
	// FirstFrame.
	byName   map[string]int
	byNumber map[int]int
	// digits holds the frames' numbers as their names spell them.
	digits map[string]bool
}

func newFrameIndex(clip Clip) frameIndex {
	index := frameIndex{clipName: strings.ToLower(norm.NFC.String(clip.Name))}
	if clip.Files == nil {
		return index
	}
	index.byName, index.byNumber, index.digits = map[string]int{}, map[int]int{}, map[string]bool{}
	for frame, file := range clip.Files {
		name := strings.ToLower(stem(file))
		claim(index.byName, name, frame)
		if parts := endingNumber.FindStringSubmatch(name); parts != nil {
			if number, err := strconv.Atoi(parts[2]); err == nil {
				claim(index.byNumber, number, frame)
				index.digits[parts[2]] = true
			}
		}
	}
	return index
}

func claim[K comparable](frames map[K]int, key K, frame int) {
	if _, taken := frames[key]; taken {
		frame = FirstFrame
	}
	frames[key] = frame
}

// frameName is what a file's name says. The zero value names no frame.
type frameName struct {
	found bool
	frame int
	// rest is the part that may name an object, such as cat in 00007_cat.png.
	rest string
	// short means a number that may as well count objects.
	short bool
	// trails means a number after other words, as in IMG_0007 or take_0007, which may count anything.
	trails bool
	// fromZero means that the number is known to count from 0.
	fromZero bool
}

func (x frameIndex) parse(file string) frameName {
	name := strings.ToLower(stem(file))
	if frame, ok := x.byName[name]; ok {
		return frameName{found: frame != FirstFrame, frame: frame}
	}
	name = maskSuffix.ReplaceAllString(name, "")
	if named := x.parseByName(name); named.found {
		return named
	}
	if name == x.clipName { // its number is the video's
		return frameName{}
	}
	if parts := leadingNumber.FindStringSubmatch(name); parts != nil {
		return x.parseNumber(parts[1], parts[2])
	}
	if parts := endingNumber.FindStringSubmatch(name); parts != nil && !objectWord.MatchString(parts[1]) {
		named := x.parseNumber(parts[2], parts[1])
		named.trails = named.rest != ""
		return named
	}
	return frameName{}
}

// parseByName looks for the name of a folder's frame at either end.
func (x frameIndex) parseByName(name string) frameName {
	try := func(part, rest string) frameName {
		frame, ok := x.byName[part]
		countsObjects := (isWhole(part) && len(part) < paddedDigits && rest != "") || objectWord.MatchString(rest)
		if !ok || frame == FirstFrame || countsObjects {
			return frameName{}
		}
		return frameName{found: true, frame: frame, rest: x.objectIn(rest)}
	}
	named := try(name, "")
	for i := len(name) - 1; i > 0 && !named.found; i-- {
		if strings.IndexByte(separators, name[i]) < 0 {
			continue
		}
		if named = try(name[:i], name[i+1:]); !named.found {
			named = try(name[i+1:], name[:i])
			named.trails = named.rest != "" && isWhole(name[i+1:])
		}
	}
	return named
}

func (x frameIndex) parseNumber(digits, rest string) frameName {
	frame, err := strconv.Atoi(digits)
	found := err == nil && frame <= MaxFrame
	if found && x.byNumber != nil {
		frame, found = x.byNumber[frame]
	}
	named := frameName{
		found: found && frame != FirstFrame, frame: frame, rest: x.objectIn(rest),
		fromZero: challengeWord.MatchString(rest),
	}
	likeFrames := len(digits) == paddedDigits-1 && x.digits[digits] && named.rest == ""
	named.short = len(digits) < paddedDigits && !likeFrames && !named.fromZero && rest != "t" &&
		!strings.HasSuffix(rest, "frame")
	return named
}

// objectIn drops a rest that names no object.
func (x frameIndex) objectIn(rest string) string {
	if frameWord.MatchString(strings.Trim(strings.TrimPrefix(rest, x.clipName), separators)) {
		return ""
	}
	return rest
}

// ofMask finds the frame that a mask's file is named after.
func (x frameIndex) ofMask(file string) frameName {
	named := x.parse(file)
	named.found = named.found && !named.short
	return named
}

// ofPicture finds the frame that a picture shows. The number of a photograph, such as IMG_1234.jpg, is not a video's
// frame.
func (x frameIndex) ofPicture(file string) frameName {
	named := x.parse(file)
	if !named.found || (named.rest != "" && (x.byName == nil || named.short)) {
		return frameName{}
	}
	return frameName{found: true, frame: named.frame, fromZero: named.fromZero}
}

// namedAlike reports whether two files' names differ only in their numbers and extensions.
func namedAlike(a, b string) bool {
	return strings.EqualFold(digitRun.ReplaceAllString(stem(a), "0"), digitRun.ReplaceAllString(stem(b), "0"))
}
