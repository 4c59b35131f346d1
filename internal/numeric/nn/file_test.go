package nn

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"
)

var sampleFile = File{Weights: Weights{"a/x.w": {1, -2.5, 1e-30}, "a/x.b": {7}}, Notes: map[string]string{"seed": "1"}, Version: fileVersion}

func encoded(t testing.TB, f File) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := Encode(&b, f); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// sealed gives any header and weights a valid prefix and checksum.
func sealed(header string, weights []byte) []byte {
	data := binary.LittleEndian.AppendUint32([]byte(magic), fileVersion)
	data = binary.LittleEndian.AppendUint32(data, uint32(len(header)))
	data = append(append(data, header...), weights...)
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

func TestFileRoundTrip(t *testing.T) {
	got, err := Decode(bytes.NewReader(encoded(t, sampleFile)))
	if err != nil || !reflect.DeepEqual(got, sampleFile) {
		t.Errorf("got %v, %v", got, err)
	}
	if Encode(io.Discard, File{Weights: Weights{"w": {float32(math.Inf(1))}}}) == nil {
		t.Error("an infinite weight was written")
	}
}

func TestDecodeRefusesEveryCutAndFlip(t *testing.T) {
	whole := encoded(t, sampleFile)
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 0x10
		cutWant, flipWant := ErrDamaged, ErrDamaged
		if i < len(magic) {
			cutWant, flipWant = ErrNotModel, ErrNotModel
		} else if i < len(magic)+wordBytes {
			flipWant = ErrNewer
		}
		if _, err := Decode(bytes.NewReader(whole[:i])); !errors.Is(err, cutWant) {
			t.Errorf("cut at %d: %v", i, err)
		}
		if _, err := Decode(bytes.NewReader(flipped)); !errors.Is(err, flipWant) {
			t.Errorf("flip at %d: %v", i, err)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestDecodeRefusesNonsense(t *testing.T) {
	for name, r := range map[string]io.Reader{
		"no JSON":  bytes.NewReader(sealed(`{`, nil)),
		"negative": bytes.NewReader(sealed(`{"sizes":{"w":-1}}`, nil)),
		"huge":     bytes.NewReader(sealed(`{"sizes":{"w":2000000000}}`, nil)),
		"surplus":  bytes.NewReader(sealed(`{"sizes":{"w":1}}`, make([]byte, 8))),
		"NaN":      bytes.NewReader(sealed(`{"sizes":{"w":1}}`, []byte{0, 0, 0xc0, 0x7f})),
		"appended": bytes.NewReader(append(encoded(t, sampleFile), 0)),
		"endless":  io.MultiReader(bytes.NewReader(encoded(t, sampleFile)), endless{}),
	} {
		if _, err := Decode(r); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// FuzzDecode seals its inputs, since a fuzzer would never get past the checksum.
func FuzzDecode(f *testing.F) {
	f.Add(`{"sizes":{"a":1,"b":1},"notes":{"k":"v"}}`, make([]byte, 8))
	f.Fuzz(func(t *testing.T, header string, weights []byte) {
		first, err := Decode(bytes.NewReader(sealed(header, weights)))
		if err != nil {
			return
		}
		second, err := Decode(bytes.NewReader(encoded(t, first)))
		if err != nil || !maps.EqualFunc(first.Weights, second.Weights, slices.Equal) || !maps.Equal(first.Notes, second.Notes) {
			t.Errorf("an accepted file does not survive a round trip (%v)", err)
		}
	})
}
