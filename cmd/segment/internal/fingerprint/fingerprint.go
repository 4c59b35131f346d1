// Package fingerprint compares the records of how results were made, to decide whether a run may be resumed.
//
// A fingerprint is a list of name=value words. Those named version and model give the build and the model's checksum.
package fingerprint

import (
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/tracker/model"
)

// Continues reports whether a run made as earlier says may go on as now says. The builds may differ, and a retired
// built-in model may give way to today's. Nothing else may.
func Continues(earlier, now string) bool {
	return slices.EqualFunc(strings.Fields(earlier), strings.Fields(now), func(was, is string) bool {
		wasName, wasValue, _ := strings.Cut(was, "=")
		name, value, _ := strings.Cut(is, "=")
		return was == is || wasName == name && (name == "version" || name == "model" && model.Succeeds(wasValue, value))
	})
}
