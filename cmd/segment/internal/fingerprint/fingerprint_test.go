package fingerprint

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/physeg/physeg/internal/tracker/model"
)

func TestOnlyAnUpgradeMayDiffer(t *testing.T) {
	const first = "c0604d10290b8810882678d8153c1e5c88a11ca44dae4b6c63978b79a86c3cbc"
	builtIn := fmt.Sprintf("%x", sha256.Sum256(model.Default))
	record := func(version, model, quality string) string {
		return fmt.Sprintf("version=%s model=%s quality=%s matcher=physarum", version, model, quality)
	}
	for _, c := range []struct {
		name, earlier, now string
		want               bool
	}{
		{"the same", record("0.1.0", "own", "fast"), record("0.1.0", "own", "fast"), true},
		{"a later build", record("0.1.0", "own", "fast"), record("0.2.0", "own", "fast"), true},
		{"a later built-in model", record("0.1.0", first, "fast"), record("0.2.0", builtIn, "fast"), true},
		{"built-in, then the user's", record("0.1.0", first, "fast"), record("0.2.0", "own", "fast"), false},
		{"the user's, then built-in", record("0.1.0", "own", "fast"), record("0.2.0", builtIn, "fast"), false},
		{"another quality", record("0.1.0", first, "fast"), record("0.2.0", builtIn, "best"), false},
		{"no record", "", record("0.2.0", builtIn, "fast"), false},
	} {
		if got := Continues(c.earlier, c.now); got != c.want {
			t.Errorf("%s: got %t", c.name, got)
		}
	}
}
