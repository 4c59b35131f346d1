package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

// uploaded as a style's backdrop means the file that the page has sent. No path ever comes from a request.
const uploaded = "file"

const stylingName = "styling.json"

// styling is the page's choices for its exports.
type styling struct {
	Style export.Style `json:"style"`
	// BackdropName is the name that the uploaded file had, and Uploads rises with each.
	BackdropName string `json:"backdropName"`
	Uploads      int    `json:"uploads"`
	// BackdropPath is the command's file, until one is uploaded.
	BackdropPath string `json:"backdropPath,omitempty"`
}

// recipeKey starts an option in an export's recipe. A value may have spaces.
var recipeKey = regexp.MustCompile(`(?:^| )([a-z-]+)=`)

// stylingOf gives the options with which the command made its exports, so that they are the same after a correction.
func stylingOf(exports map[string]tracking.Exported) (chosen styling) {
	options := map[string]string{}
	for _, kind := range slices.Backward(run.Kinds()) { // so the videos have the last word
		recipe := exports[kind.Name].Recipe
		values := recipeKey.Split(recipe, -1)
		for i, key := range recipeKey.FindAllStringSubmatch(recipe, -1) {
			options[key[1]] = values[i+1]
		}
	}
	number := func(key string) int {
		n, _ := strconv.Atoi(options[key]) // one that is left out is 0
		return n
	}
	style := export.Style{
		Shape:  export.Shape{Grow: number("grow"), Feather: number("feather"), MinArea: number("min-area"), FillHoles: options["fill-holes"] != ""},
		Effect: strings.ToLower(options["effect"]), Backdrop: options["backdrop"], Scale: options["scale"],
	}
	if path := style.BackdropFile(); path != "" {
		style.Backdrop, chosen.BackdropName, chosen.BackdropPath = uploaded, filepath.Base(path), path
	} else {
		style.Backdrop = strings.ToLower(style.Backdrop)
	}
	chosen.Style = style
	return chosen
}

var plainExtension = regexp.MustCompile(`^\.[a-z0-9]{1,8}$`)

// backdropPath keeps the extension, by which some formats are known.
func (s *Session) backdropPath(name string) string {
	return s.store.Path("backdrop" + plainExtension.FindString(strings.ToLower(filepath.Ext(name))))
}

// styleOf gives the style that the exports take.
func (s *Session) styleOf(chosen styling) export.Style {
	style := chosen.Style
	if style.Backdrop == uploaded {
		style.Backdrop = cmp.Or(chosen.BackdropPath, s.backdropPath(chosen.BackdropName))
	}
	style.Dataset.Format = cmp.Or(style.Dataset.Format, export.DatasetFormats[0])
	return style
}

func (s *Session) currentStyle() export.Style {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.styleOf(s.styling)
}

// SetStyle changes the previews, and the exports that start from now on.
func (s *Session) SetStyle(style export.Style) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	chosen := s.styling
	if style.BackdropFile() != "" && (style.Backdrop != uploaded || chosen.BackdropName == "") {
		return errors.New("choose a file for the backdrop first")
	}
	chosen.Style = style
	if style = s.styleOf(chosen); style.BackdropFile() != "" {
		style.Backdrop = "" // a file that has gone must not bar other changes
	}
	if err := cmp.Or(style.Check(), style.Dataset.Check()); err != nil {
		return err
	}
	s.styling = chosen
	return s.store.Write(stylingName, s.styling)
}

// Upload takes a part of a backdrop's file. With the last one, that becomes the style's backdrop.
func (s *Session) Upload(name string, offset int64, data []byte, isLast bool) error {
	part := filepath.Join(s.dir.Scratch(), filepath.Base(s.backdropPath(name)))
	if err := appendAt(part, offset, data); err != nil || !isLast {
		return err
	}
	if err := (export.Style{Backdrop: part}).TryBackdrop(s.ctx); err != nil {
		return fmt.Errorf("%s cannot be read as a picture or a video; choose another file", name)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.job != nil { // it may be reading the earlier file
		return ErrBusy
	}
	chosen := &s.styling
	if err := os.RemoveAll(s.backdropPath(chosen.BackdropName)); err != nil {
		return err
	}
	if err := os.Rename(part, s.backdropPath(name)); err != nil {
		return err
	}
	chosen.Style.Backdrop, chosen.BackdropName, chosen.Uploads = uploaded, cmp.Or(name, uploaded), chosen.Uploads+1
	chosen.BackdropPath = ""
	return s.store.Write(stylingName, s.styling)
}

func appendAt(path string, offset int64, data []byte) error {
	flags := os.O_WRONLY | os.O_CREATE | os.O_APPEND
	if offset == 0 {
		flags |= os.O_TRUNC
	}
	file, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err == nil && info.Size() != offset {
		err = errors.New("a part of the file went missing on its way; choose it again")
	}
	if err == nil {
		_, err = file.Write(data)
	}
	return errors.Join(err, file.Close())
}

// shownFrame is a frame with the masks that are shown on it.
func (s *Session) shownFrame(ctx context.Context, index int) (*export.Frame, error) {
	masks, err := s.Masks(index)
	if err != nil {
		return nil, err
	}
	frame, err := s.viewer.get(ctx, index, false)
	return &export.Frame{Frame: frame, Labels: masks.Labels, Objects: masks.Objects}, err
}

// ShapedMasks gives a frame's masks as the exports would have them.
func (s *Session) ShapedMasks(index int) (tracking.Masks, error) {
	masks, err := s.Masks(index)
	if err == nil {
		masks.Labels, masks.Objects = s.currentStyle().Apply(masks.Labels, masks.Objects)
	}
	return masks, err
}

// Matte gives the transparency that the cut-out would have on a frame, with the masks that are shown there.
func (s *Session) Matte(index int) (*image.Alpha, error) {
	frame, err := s.shownFrame(s.ctx, index)
	if err != nil {
		return nil, err
	}
	return s.currentStyle().Alpha(frame), nil
}

// Result gives a frame with the effect and the backdrop, by the masks that are shown there.
func (s *Session) Result(ctx context.Context, index int) (Picture, error) {
	frame, err := s.shownFrame(ctx, index)
	if err != nil {
		return Picture{}, err
	}
	picture, err := s.currentStyle().Preview(ctx, s.viewer.source, frame)
	if err != nil {
		return Picture{}, err
	}
	return encode(&video.Frame{Image: picture}, len(picture.Pix), fullQuality)
}
