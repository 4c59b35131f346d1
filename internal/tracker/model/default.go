package model

import _ "embed"

// Default is the model file that `train` made for this release. CONTRIBUTING.md says how.
//
//go:embed default.physeg
var Default []byte
