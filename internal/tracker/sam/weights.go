package sam

import (
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"

	"github.com/nlpodyssey/safetensors"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

var published = assets.HubFile{
	Repo: "facebook/sam2.1-hiera-tiny", Commit: "de431c4043854a71d8101e17995dfe596bf101a5", Name: "model.safetensors",
	Size: 155_908_064, SHA256: "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
}

// Asset is the network in ONNX form, with its large products in 8 bits. A GPU has no kernel for those, and takes floatAsset.
var Asset, floatAsset = asset("int8", true), asset("float32", false)

// graphVersion must rise whenever a graph changes.
const graphVersion = 1

func asset(precision string, integer bool) assets.Asset {
	return assets.Asset{
		Title: "SAM 2.1 tiny", Folder: fmt.Sprintf("sam2.1-tiny-%s-v%d", precision, graphVersion), Source: published,
		Convert: func(source fs.FS, dir string) error { return convert(source, dir, integer) },
	}
}

// network mirrors the published file. A field's tag is its part of a weight's name. What is
// tagged "integer" may run in 8 bits.
type network struct {
	Encoder       imageEncoder    `weight:""`
	Attention     memoryAttention `weight:""`
	Decoder       maskDecoder     `weight:""`
	MemoryEncoder memoryEncoder   `weight:""`
}

func convert(source fs.FS, dir string, integer bool) error {
	data, err := fs.ReadFile(source, published.Name)
	if err != nil {
		return err
	}
	file, err := safetensors.Deserialize(data)
	if err != nil {
		return err
	}
	var n network
	if err := (loader{file, integer}).fill(reflect.ValueOf(&n).Elem(), "", false); err != nil {
		return err
	}
	forwards := [...]func([]onnx.Value) []onnx.Value{
		encoderPart: n.Encoder.forward, attentionPart: n.Attention.forward, decoderPart: n.Decoder.forward, memoryPart: n.MemoryEncoder.forward,
	}
	for i, p := range parts {
		var g onnx.Graph
		var inputs []onnx.Value
		for _, name := range p.inputs {
			inputs = append(inputs, g.In(name))
		}
		for k, output := range forwards[i](inputs) {
			output.Out(p.outputs[k])
		}
		err := atomicfile.Write(filepath.Join(dir, p.file), func(w io.Writer) error {
			_, err := w.Write(g.Marshal())
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

type loader struct {
	file    safetensors.SafeTensors
	integer bool
}

// fill reads the weights under a name into a tensor, or into a list or struct of such. A nil pointer stands for a layer that
// the file lacks.
func (l loader) fill(v reflect.Value, name string, integer bool) error {
	under := func(part string) string { return strings.Trim(name+"."+part, ".") }
	switch {
	case v.Type() == reflect.TypeFor[tensor]():
		t, err := l.read(name)
		t.integer = integer && l.integer
		v.Set(reflect.ValueOf(t))
		return err
	case v.Kind() == reflect.Pointer:
		if _, held := l.file.Tensor(under("weight")); held {
			v.Set(reflect.New(v.Type().Elem()))
			return l.fill(v.Elem(), name, integer)
		}
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			if err := l.fill(v.Index(i), under(strconv.Itoa(i)), integer); err != nil {
				return err
			}
		}
	default:
		for i := range v.NumField() {
			part, option, _ := strings.Cut(v.Type().Field(i).Tag.Get("weight"), ",")
			if err := l.fill(v.Field(i), under(part), integer || option == "integer"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l loader) read(name string) (tensor, error) {
	view, held := l.file.Tensor(name)
	if !held || view.DType() != safetensors.F32 {
		return tensor{}, fmt.Errorf("%s has no float32 weight %q", published.Name, name)
	}
	t := tensor{data: make([]float32, view.DataLen()/4)}
	for _, size := range view.Shape() {
		t.shape = append(t.shape, int64(size))
	}
	_, err := binary.Decode(view.Data(), binary.LittleEndian, t.data)
	return t, err
}
