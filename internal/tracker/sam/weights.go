package sam

import (
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
)

var published = assets.HubFile{
	Repo: "facebook/sam2.1-hiera-tiny", Commit: "de431c4043854a71d8101e17995dfe596bf101a5", Name: "model.safetensors",
	Size: 155_908_064, SHA256: "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
}

// Asset is the network in ONNX form, with its large products in 8 bits. A GPU has no kernel for those, and takes floatAsset.
var Asset, floatAsset = asset("int8", true), asset("float32", false)

// graphVersion must rise whenever a graph changes.
const graphVersion = 3

func asset(precision string, integer bool) assets.Asset {
	return assets.Asset{
		Title: "SAM 2.1 tiny", Folder: fmt.Sprintf("sam2.1-tiny-%s-v%d", precision, graphVersion), Source: published,
		Convert: func(source fs.FS, dir string) error { return convert(source, dir, integer) },
	}
}

// network mirrors the published file.
type network struct {
	Encoder       imageEncoder    `weight:""`
	Attention     memoryAttention `weight:""`
	Decoder       maskDecoder     `weight:""`
	MemoryEncoder memoryEncoder   `weight:""`
}

func convert(source fs.FS, dir string, integer bool) error {
	var n network
	if err := layers.Load(source, published.Name, &n, integer); err != nil {
		return err
	}
	forwards := [...]func([]onnx.Value) []onnx.Value{
		encoderPart: n.Encoder.Forward, attentionPart: n.Attention.Forward, decoderPart: n.Decoder.Forward, memoryPart: n.MemoryEncoder.Forward,
	}
	for i, p := range parts {
		if err := layers.Write(filepath.Join(dir, p.file), p.inputs, p.outputs, forwards[i]); err != nil {
			return err
		}
	}
	return nil
}
