package detr

import (
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
)

var published = assets.HubFile{
	Repo: "facebook/detr-resnet-50", Commit: "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b", Name: "model.safetensors",
	Size: 166_587_896, SHA256: "830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
}

// Asset is the network in ONNX form, with its large products in 8 bits. A GPU has no kernel for those, and takes floatAsset.
var Asset, floatAsset = asset("int8", true), asset("float32", false)

const (
	// graphVersion must rise whenever the graph changes.
	graphVersion = 1
	graphFile    = "detr.onnx"

	width, heads, epsilon = 256, 8, 1e-5
	backboneWidth         = 2048
)

var inputNames, outputNames = []string{"rgb", "position"}, []string{"classes", "boxes"}

func asset(precision string, integer bool) assets.Asset {
	return assets.Asset{
		Title: "DETR, the detector of --find", Folder: fmt.Sprintf("detr-resnet-50-%s-v%d", precision, graphVersion), Source: published,
		Convert: func(source fs.FS, dir string) error {
			var n network
			if err := layers.Load(source, published.Name, &n, integer); err != nil {
				return err
			}
			return layers.Write(filepath.Join(dir, graphFile), inputNames, outputNames, n.Forward)
		},
	}
}

// network mirrors the published file.
type network struct {
	Backbone   resNet           `weight:"model.backbone.conv_encoder.model,integer"`
	Projection layers.Linear    `weight:"model.input_projection"`
	Encoder    [6]layer         `weight:"model.encoder.layers"`
	Queries    layers.Tensor    `weight:"model.query_position_embeddings.weight"`
	Decoder    [6]decoderLayer  `weight:"model.decoder.layers"`
	Norm       layers.Norm      `weight:"model.decoder.layernorm"`
	Classifier layers.Linear    `weight:"class_labels_classifier"`
	Boxes      [3]layers.Linear `weight:"bbox_predictor.layers"`
}

// Forward gives each query's probabilities of the classes, and its box's centre and size as shares of the picture's.
func (n *network) Forward(in []onnx.Value) []onnx.Value {
	rgb, position := in[0], in[1]
	x := n.Projection.Forward(n.Backbone.Forward(layers.Standardised(rgb)).Reshape(1, onnx.Rest, backboneWidth))
	for _, l := range n.Encoder {
		x = l.feed(l.attend(x, position))
	}
	queries, keys := n.Queries.In(x, 1, n.Queries.Shape[0], width), x.Add(position)
	t := queries.Times(0)
	for _, l := range n.Decoder {
		t = l.Own.attend(t, queries)
		t = l.Own.feed(l.ImageNorm.Forward(t.Add(l.Image.Forward(t.Add(queries), keys, x)), epsilon))
	}
	t = n.Norm.Forward(t, epsilon)
	boxes := n.Boxes[2].Forward(n.Boxes[1].Forward(n.Boxes[0].Forward(t).ReLU()).ReLU())
	return []onnx.Value{n.Classifier.Forward(t).Softmax(), boxes.Sigmoid()}
}

type layer struct {
	Self     attention     `weight:"self_attn"`
	SelfNorm layers.Norm   `weight:"self_attn_layer_norm"`
	Widen    layers.Linear `weight:"fc1"`
	Narrow   layers.Linear `weight:"fc2"`
	Norm     layers.Norm   `weight:"final_layer_norm"`
}

func (l layer) attend(x, position onnx.Value) onnx.Value {
	placed := x.Add(position)
	return l.SelfNorm.Forward(x.Add(l.Self.Forward(placed, placed, x)), epsilon)
}

func (l layer) feed(x onnx.Value) onnx.Value {
	return l.Norm.Forward(x.Add(l.Narrow.Forward(l.Widen.Forward(x).ReLU())), epsilon)
}

type decoderLayer struct {
	Own       layer       `weight:""`
	Image     attention   `weight:"encoder_attn"`
	ImageNorm layers.Norm `weight:"encoder_attn_layer_norm"`
}

type attention struct {
	Query layers.Linear `weight:"q_proj"`
	Key   layers.Linear `weight:"k_proj"`
	Value layers.Linear `weight:"v_proj"`
	Out   layers.Linear `weight:"out_proj"`
}

func (a attention) Forward(queries, keys, values onnx.Value) onnx.Value {
	return a.Out.Forward(a.Query.Forward(queries).Attend(a.Key.Forward(keys), a.Value.Forward(values), heads))
}
