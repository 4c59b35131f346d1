package compat

import (
	"maps"
	"reflect"
	"slices"
	"testing"
)

// samplesPerField is enough that a lost field is not found by chance among millions of other numbers.
const samplesPerField = 16

// wantKept fails if a field of what a release stored is nowhere in what today's code made of it. It compares samples
// of the floating-point numbers, so a migration is free to rename, regroup and pad them.
func wantKept[Field any](t *testing.T, stored map[string]Field, opened any) {
	t.Helper()
	wanted := map[float32]string{}
	for name, field := range stored {
		var values []float32
		eachNumber(field, func(v float32) {
			if v != 0 {
				values = append(values, v)
			}
		})
		for i := 0; i < len(values); i += 1 + len(values)/samplesPerField {
			wanted[values[i]] = name
		}
	}
	if len(wanted) == 0 {
		t.Fatal("the stored file holds no numbers")
	}
	eachNumber(opened, func(v float32) { delete(wanted, v) })
	if lost := slices.Compact(slices.Sorted(maps.Values(wanted))); len(lost) > 0 {
		t.Errorf("opening lost or changed %q", lost)
	}
}

// eachNumber visits the floating-point numbers that can be reached from root, through unexported fields too.
func eachNumber(root any, visit func(float32)) {
	type pointer struct {
		address uintptr
		kind    reflect.Type
	}
	seen := map[pointer]bool{}
	var walk func(reflect.Value)
	walk = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Float32, reflect.Float64:
			visit(float32(v.Float()))
		case reflect.Interface:
			walk(v.Elem())
		case reflect.Pointer:
			if p := (pointer{v.Pointer(), v.Type()}); !seen[p] {
				seen[p] = true
				walk(v.Elem())
			}
		case reflect.Struct:
			for i := range v.NumField() {
				walk(v.Field(i))
			}
		case reflect.Slice, reflect.Array, reflect.Map:
			for _, element := range v.Seq2() {
				walk(element)
			}
		}
	}
	walk(reflect.ValueOf(root))
}
