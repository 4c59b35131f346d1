package framename

import (
	"cmp"
	"maps"
	"slices"
	"strings"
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

func TestSort(t *testing.T) {
	for _, want := range []string{
		"t_0.0 t_0.25 t_0.5 t_0.75", "0.05s 0.1s 0.125s 1s 10.5s", "t1.125 t1.15 t1.2", "z_-10 z_-2 z_0 z_3", "-0.50 -0.25 0.00",
		"t5e-05 t0.0001 t0.00015", "a-2 a-10", "shot.9 shot.10 shot.100", "0.8 0.9 0.10 0.11 1.0", "v2.0999 v2.1000 v2.10000",
		"2024.1.5 2024.1.15", "1.5_a 1.15_b", "99999999999999999998 99999999999999999999", "a", "",
		"0,25 0,5 0,75 1,0", "t1,125 t1,5", "3,9 3,10", "IMG_9998 IMG_9999 IMG_0001 IMG_0002", "0000 5000 9999", "9999",
	} {
		names := strings.Fields(want)
		slices.Reverse(names)
		if Sort(names, strings.Clone); strings.Join(names, " ") != want {
			t.Errorf("got %v, want %s", names, want)
		}
	}
}

func TestCompanions(t *testing.T) {
	for names, want := range map[string]string{
		"0 1 2 1_mask":                       "1_mask",
		"t0 t1 mask0 mask1 t0_cp_masks":      "mask0 mask1 t0_cp_masks",
		"0 1 0_seg_1 0_seg_2 1_seg_1":        "0_seg_1 0_seg_2 1_seg_1",
		"0 1 2 1_dog":                        "1_dog",
		"0 1 2 background Mask":              "Mask background",
		"face_mask_1 face_mask_2 thumbnail":  "",
		"segment1 segment2 frame frame(1) a": "",
		"frame frame(1) frame(2)":            "",
		"one two three":                      "",
	} {
		got := slices.Sorted(maps.Keys(Companions(strings.Fields(names), []string{"0_dog"})))
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %q", names, got, want)
		}
	}
}

func TestTwoSeries(t *testing.T) {
	for names, want := range map[string]string{
		"p1_t0_c1 p1_t0_c2 p1_t1_c1 p1_t1_c2":     "p1_t0_c1 p1_t0_c2",
		"a_w1_t1 a_w1_t2 a_w2_t1 a_w2_t2":         "a_w1_t1 a_w2_t1",
		"t0z0 t0z1 t1z0":                          "t0z0 t0z1",
		"0_0 0_1 1_0 1_1":                         "0_0 0_1",
		"0_left 0_right 1_left 1_right 2_left":    "0_left 0_right",
		"DAPI_1 DAPI_2 GFP_1 GFP_2":               "DAPI_1 GFP_1",
		"0 1 2 0_Probabilities":                   "0 0_Probabilities",
		"0 1 1-copy 2":                            "1 1-copy",
		"a a-copy":                                "",
		"t0_c1 t1_c1 t2_c1":                       "",
		"t0_z1 t0_z2 t0_z3":                       "",
		"day1 day2 night3 night4":                 "",
		"1 1b 2 3":                                "",
		"0.0 0.5 1.0 1.5":                         "",
		"12-00-58 12-00-59 12-01-00 12-01-01":     "",
		"take1_1 take1_2 take1_3 take2_1 take2_2": "",
	} {
		a, b, found := TwoSeries(strings.Fields(names))
		if found != (want != "") || (found && a+" "+b != want) {
			t.Errorf("%s: got %q and %q, %t; want %q", names, a, b, found, want)
		}
	}
}
