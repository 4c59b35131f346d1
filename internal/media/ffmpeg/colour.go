package ffmpeg

import (
	"cmp"
	"fmt"
	"image"
	"maps"
	"slices"
	"strconv"
)

// Colour says what a video's samples mean, by the codes of ITU-T H.273. ffmpeg's names for them differ between options.
type Colour struct{ Matrix, Primaries, Transfer int }

// The codes that are treated specially. BT709 and Unspecified are the same in all three lists.
const (
	BT709, Unspecified = 1, 2

	MatrixRGB, Matrix625, Matrix525, Matrix2020 = 0, 5, 6, 9

	Primaries625, Primaries525, Primaries2020, PrimariesCinemaP3, PrimariesDisplayP3 = 5, 6, 9, 11, 12

	TransferLinear, TransferPQ, TransferHLG = 8, 16, 18
)

// HD is the colour of high-definition video, which is also given to pictures that state none.
var HD = Colour{Matrix: BT709, Primaries: BT709, Transfer: BT709}

// The codes, by ffprobe's names. Any other name, such as "reserved", counts as no tag.
var (
	// plainMatrices are those that ffmpeg's scale filter knows.
	plainMatrices = map[string]int{"bt709": 1, "fcc": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "bt2020nc": 9}
	rareMatrices  = map[string]int{
		"ycgco": 8, "bt2020c": 10, "smpte2085": 11, "chroma-derived-nc": 12, "chroma-derived-c": 13, "ictcp": 14,
		"ipt-c2": 15, "ycgco-re": 16, "ycgco-ro": 17,
	}
	primaries = map[string]int{
		"bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "film": 8, "bt2020": 9, "smpte428": 10,
		"smpte431": 11, "smpte432": 12, "ebu3213": 22, "jedec-p22": 22,
	}
	transfers = map[string]int{
		"bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "linear": 8, "log100": 9, "log316": 10,
		"iec61966-2-4": 11, "bt1361e": 12, "iec61966-2-1": 13, "bt2020-10": 14, "bt2020-12": 15, "smpte2084": 16,
		"smpte428": 17, "arib-std-b67": 18,
	}
	// scaleNames are the scale filter's names for the plain matrices.
	scaleNames = map[int]string{1: "bt709", 4: "fcc", 5: "bt470", 6: "smpte170m", 7: "smpte240m", 9: "bt2020"}
)

// PictureColour is that of video made from RGB pictures with those tags. Codes that ffmpeg lacks count as none.
func PictureColour(primariesCode, transferCode int) Colour {
	known := func(codes map[string]int, code int) int {
		if slices.Contains(slices.Collect(maps.Values(codes)), code) {
			return code
		}
		return BT709
	}
	stated := Colour{Primaries: known(primaries, primariesCode), Transfer: known(transfers, transferCode)}
	return Info{Colour: stated}.OutputColour()
}

// The largest frames of standard definition, as mpv has them.
const maxSDWidth, maxSDHeight = 1279, 576

// guessMatrix takes untagged video as players do.
func guessMatrix(size image.Point, primaries int) int {
	switch {
	case primaries == Primaries2020:
		return Matrix2020
	case size.X > maxSDWidth || size.Y > maxSDHeight:
		return BT709
	}
	return Matrix525
}

// guessPrimaries gives those of television only to its own frame sizes.
func guessPrimaries(size image.Point, matrix string, transfer int) int {
	isTelevision := matrix != "bt709" && (size.X == 720 || size.X == 704)
	switch {
	case matrix == "bt2020nc" || matrix == "bt2020c" || transfer == TransferPQ || transfer == TransferHLG:
		return Primaries2020
	case isTelevision && size.Y == 576:
		return Primaries625
	case isTelevision && (size.Y == 480 || size.Y == 486):
		return Primaries525
	}
	return BT709
}

// tags are a stream's or a frame's, as ffprobe names them.
type tags struct {
	Matrix    string `json:"color_space"`
	Primaries string `json:"color_primaries"`
	Transfer  string `json:"color_transfer"`
	Range     string `json:"color_range"`
}

// over prefers a frame's tags to its stream's, as ffmpeg does.
func (t tags) over(stream tags) tags {
	stated := func(frame, stream string) string {
		if frame == "unknown" || frame == "reserved" {
			return stream
		}
		return cmp.Or(frame, stream)
	}
	return tags{
		Matrix: stated(t.Matrix, stream.Matrix), Primaries: stated(t.Primaries, stream.Primaries),
		Transfer: stated(t.Transfer, stream.Transfer), Range: stated(t.Range, stream.Range),
	}
}

// isWhole reports whether the tags leave nothing to guess.
func (t tags) isWhole() bool {
	return plainMatrices[t.Matrix]+rareMatrices[t.Matrix] != 0 &&
		primaries[t.Primaries] != 0 && transfers[t.Transfer] != 0
}

// setColour fills in what the decoder's tags leave open: from the container's, or else by a guess.
func (i *Info) setColour(decoded, container tags, size image.Point, isYUV bool) {
	t := decoded.over(container)
	if t.Matrix != decoded.Matrix && container.Range == "pc" { // some decoders say "tv" of a stream that says nothing
		t.Range = container.Range
	}
	c := &i.Colour
	c.Transfer = cmp.Or(transfers[t.Transfer], BT709)
	c.Primaries = cmp.Or(primaries[t.Primaries], guessPrimaries(size, t.Matrix, c.Transfer))
	if i.fullRange = t.Range == "pc"; !isYUV {
		return
	}
	c.Matrix = cmp.Or(plainMatrices[t.Matrix], guessMatrix(size, c.Primaries))
	i.retag = plainMatrices[decoded.Matrix] == 0
	if rareMatrices[t.Matrix] != 0 {
		i.RareMatrix = t.Matrix
	}
}

// OutputColour is that of the frames that are decoded as YUV, and so of a cut-out. It is the source's own, with a
// matrix that every codec can state.
func (i Info) OutputColour() Colour {
	c := i.Colour
	if i.RareMatrix == "" && (c.Matrix == Matrix625 || c.Matrix == Matrix525 || c.Matrix == Matrix2020) {
		return c
	}
	if c.Matrix = BT709; c.Primaries == Primaries2020 {
		c.Matrix = Matrix2020
	}
	return c
}

// preciseScaling rounds well, and interpolates chroma as players do.
const preciseScaling = "flags=bicubic+accurate_rnd+full_chroma_int+full_chroma_inp"

// conversion gives the filters that make the requested pixels. They change the matrix and the range, and nothing else.
func (i Info) conversion(request Request) string {
	scale := "scale=flags=bilinear"
	if request.Precise {
		scale = "scale=" + preciseScaling
		if i.Fields != Progressive {
			scale += ":interl=1"
		}
	}
	if request.Pixels.isYUV() {
		scale += ":out_range=tv:out_color_matrix=" + scaleNames[i.OutputColour().Matrix]
	}
	// New versions refuse to scale frames whose tags they do not know, even where those play no part.
	filters := fmt.Sprintf("setparams=color_primaries=%d:color_trc=%[1]d", Unspecified)
	if i.retag {
		filters += ":colorspace=" + strconv.Itoa(i.Colour.Matrix)
		if i.fullRange {
			filters += ":range=pc"
		}
	}
	if i.RareMatrix != "" {
		filters += "," + i.rareConversion()
	}
	return filters + "," + scale + ",format=" + string(request.Pixels)
}

// rareConversion gives RGB through the zscale filter, which not every build has.
func (i Info) rareConversion() string {
	from, to, levels := "yuv444p16le", "gbrp16le", "limited"
	if i.HasAlpha {
		from, to = "yuva444p16le", "gbrap16le"
	}
	if i.fullRange {
		levels = "full"
	}
	c := i.Colour
	return fmt.Sprintf("scale=out_range=%[1]s,format=%[2]s,zscale=rangein=%[1]s:matrixin=%[3]d:primariesin=%[4]d:"+
		"transferin=%[5]d:range=full:matrix=%[6]d:primaries=%[4]d:transfer=%[5]d,format=%[7]s,"+
		"setparams=color_primaries=%[8]d:color_trc=%[8]d",
		levels, from, rareMatrices[i.RareMatrix], c.Primaries, c.Transfer, MatrixRGB, to, Unspecified)
}

// tagFilter states the colour of frames in studio range. New versions take a file's tags from its frames.
func (c Colour) tagFilter() string {
	return fmt.Sprintf("setparams=range=tv:colorspace=%d:color_primaries=%d:color_trc=%d", c.Matrix, c.Primaries,
		c.Transfer)
}

// tagOptions states the same to the encoder, where old versions take it from.
func (c Colour) tagOptions() []string {
	return []string{
		"-color_range", "tv", "-colorspace", strconv.Itoa(c.Matrix),
		"-color_primaries", strconv.Itoa(c.Primaries), "-color_trc", strconv.Itoa(c.Transfer),
	}
}
