package model

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"slices"
)

// Default is the model file that `train` made for this release. docs/model.md and docs/clicks.md say how.
//
//go:embed default.physeg
var Default []byte

// retired holds the checksum of each earlier release's built-in model. Add to it whenever Default is replaced.
var retired = []string{
	"c0604d10290b8810882678d8153c1e5c88a11ca44dae4b6c63978b79a86c3cbc",
	"113740a6e51253227418163fddc59e9540354beb14927a5568588d46c5a1f875",
	"e1bf98f7b1b5713304ad1563138f9af49dec1f86addc6d2144aff5a6f8b0ec24",
}

// Succeeds reports whether work begun with one model may go on with another, given their checksums: they must be the same, or
// an earlier release's built-in model and this one's.
func Succeeds(earlier, now string) bool {
	return earlier == now || slices.Contains(retired, earlier) && now == fmt.Sprintf("%x", sha256.Sum256(Default))
}
