package version

import "testing"

func TestFromModule(t *testing.T) {
	for module, want := range map[string]string{
		"":                                   release,
		"(devel)":                            release,
		"v1.2.3":                             "1.2.3",
		"v0.0.0-20260101000000-0123456789ab": release + "+g0123456789ab",
		"v0.0.0-20260101000000-0123456789ab+dirty": release + "+g0123456789ab.dirty",
	} {
		if got := fromModule(module); got != want {
			t.Errorf("%q gave %q, want %q", module, got, want)
		}
	}
}
