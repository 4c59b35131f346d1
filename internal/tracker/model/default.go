package model

import _ "embed"

// Default is the model file that `train` made for this release. docs/model.md and docs/clicks.md say how.
//
//go:embed default.physeg
var Default []byte
