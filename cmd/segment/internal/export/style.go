package export

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"image/color"
	"os"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/image/colornames"
)

// MaxReach bounds Grow and Feather, in pixels.
const MaxReach = 500

// The words for effects and backdrops.
const blur, pixelate, fill, dim = "blur", "pixelate", "fill", "dim"

// Style is how the user wants the exports. Each text is as its flag takes it, and the zero value changes nothing.
type Style struct {
	Shape
	Effect   string `json:"effect"`
	Backdrop string `json:"backdrop"`
	// Scale is a pixel's size, with its unit.
	Scale string `json:"scale"`
	// Dataset is for OneDataset.
	Dataset DatasetOptions `json:"dataset"`
}

// Shape changes the masks on their way to the exports. Its lengths and its area count pixels.
type Shape struct {
	Grow      int  `json:"grow"`
	Feather   int  `json:"feather"`
	FillHoles bool `json:"fillHoles"`
	MinArea   int  `json:"minArea"`
}

// Check refuses what is out of range.
func (s Shape) Check() error {
	switch {
	case s.Grow < -MaxReach || s.Grow > MaxReach:
		return fmt.Errorf("--grow runs from -%d to %[1]d pixels", MaxReach)
	case s.Feather < 0 || s.Feather > MaxReach:
		return fmt.Errorf("--feather runs from 0 to %d pixels", MaxReach)
	case s.MinArea < 0:
		return errors.New("--min-area counts pixels, from 0")
	}
	return nil
}

// Check refuses what cannot be understood. It opens no file.
func (s Style) Check() error {
	_, effectErr := parseEffect(s.Effect)
	_, scaleErr := parseScale(s.Scale)
	if file := s.BackdropFile(); file != "" {
		if _, err := os.Stat(file); err != nil {
			return fmt.Errorf("--backdrop %s is neither blur, dim, a colour such as white or #00b140, nor a file that is there",
				file)
		}
	}
	return cmp.Or(s.Shape.Check(), effectErr, scaleErr)
}

// HasResult reports whether there is anything to do in result.mp4.
func (s Style) HasResult() bool { return s.Effect != "" || s.Backdrop != "" }

// BackdropFile is empty unless the backdrop is a picture or a video.
func (s Style) BackdropFile() string {
	if _, isColour := parseColour(s.Backdrop); isColour || word(s.Backdrop) == blur || word(s.Backdrop) == dim {
		return ""
	}
	return s.Backdrop
}

func word(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

// parseColour takes CSS's names, hexadecimal with or without # or 0x, and R,G,B.
func parseColour(text string) (c color.RGBA, ok bool) {
	text = word(text)
	if c, ok = colornames.Map[text]; ok {
		return c, true
	}
	digits := strings.TrimPrefix(strings.TrimPrefix(text, "#"), "0x")
	if len(digits) == 3 && strings.HasPrefix(text, "#") {
		digits = string([]byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
	}
	rgb, err := hex.DecodeString(digits)
	if err != nil {
		rgb = nil
		for field := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(text, "rgb("), ")"), ",") {
			level, err := strconv.ParseUint(strings.TrimSpace(field), 10, 8)
			if err != nil {
				return c, false
			}
			rgb = append(rgb, uint8(level))
		}
	}
	if len(rgb) != 3 {
		return c, false
	}
	return color.RGBA{R: rgb[0], G: rgb[1], B: rgb[2], A: 0xff}, true
}

// effect is what happens to the objects. Its name is empty for none.
type effect struct {
	name   string
	colour color.RGBA
}

func parseEffect(text string) (e effect, err error) {
	name, colour, hasColour := strings.Cut(word(text), ":")
	if e.name = strings.Replace(name, "pixellate", pixelate, 1); e.name == fill && hasColour {
		var ok bool
		if e.colour, ok = parseColour(colour); !ok {
			return e, fmt.Errorf("--effect %s: write the colour as a name, such as white, or as #00b140", text)
		}
	} else if hasColour || (text != "" && e.name != blur && e.name != pixelate && e.name != fill) {
		return e, fmt.Errorf("unknown --effect %q: choose from blur, pixelate, fill and fill:COLOUR", text)
	}
	return e, nil
}

// scale is the size of a pixel.
type scale struct {
	size float64
	unit string
}

var scaleForm = regexp.MustCompile(`^(\d*\.?\d+(?:e[-+]?\d+)?) *(\pL+)(?:/(?:px|pixel))?$`)

func parseScale(text string) (scale, error) {
	if text == "" {
		return scale{1, "px"}, nil
	}
	// A comma is a decimal one after a lone 0, and might part thousands elsewhere. Plain letters suit every reader.
	plain := strings.NewReplacer("µ", "u", "μ", "u").Replace(strings.TrimSpace(text))
	if rest, ok := strings.CutPrefix(plain, "0,"); ok {
		plain = "0." + rest
	}
	if parts := scaleForm.FindStringSubmatch(plain); parts != nil {
		const largest = 1e12
		if size, err := strconv.ParseFloat(parts[1], 64); err == nil && size > 1/largest && size < largest {
			return scale{size, parts[2]}, nil
		}
	}
	return scale{}, fmt.Errorf("--scale %s: give the size of one pixel with its unit, such as 0.03mm or 0.65um", text)
}
