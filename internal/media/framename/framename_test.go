package framename

import (
	"cmp"
	"testing"
)

func TestCompare(t *testing.T) {
	names := []string{"", "007", "7", "00009", "10", "99999999999999999999999", "a", "a2", "a2b", "A10", "B2", "b10"}
	for i, a := range names {
		for j, b := range names {
			if got := Compare(a, b); got != cmp.Compare(i, j) {
				t.Errorf("Compare(%q, %q) = %d", a, b, got)
			}
		}
	}
}
