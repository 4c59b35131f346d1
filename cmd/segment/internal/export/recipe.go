package export

import (
	"fmt"
	"os"
	"strings"
)

// Recipe spells the options that change this kind of result: those of a style, and a folder's frame rate. It is empty
// for a kind that they leave as the first releases wrote it.
func (k Kind) Recipe(s Style, rate float64) string {
	var words []string
	add := func(name string, value any, isSet bool) {
		if isSet {
			words = append(words, fmt.Sprintf("%s=%v", name, value))
		}
	}
	add("background", "removed", k.isCutout)
	add("grow", s.Grow, s.Grow != 0)
	add("feather", s.Feather, s.Feather != 0 && (k.Soft || k.Name == Result.Name))
	add("fill-holes", s.FillHoles, s.FillHoles)
	add("min-area", s.MinArea, s.MinArea != 0)
	add("scale", s.Scale, s.Scale != "" && k.Name == tableName)
	add("fps", rate, rate != 0 && (k.Name == tableName || k.Video && k.Name != Overlay.Name))
	add("dataset", s.Dataset, k.Name == OneDataset.Name)
	if k.Name == Result.Name {
		add("effect", s.Effect, true)
		add("backdrop", s.Backdrop, true)
		if info, err := os.Stat(s.BackdropFile()); err == nil {
			add("file", fmt.Sprint(info.Size(), info.ModTime().UnixNano()), true)
		}
	}
	return strings.Join(words, " ")
}
