package scene

import (
	"context"
	"errors"

	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/sam"
)

// Encoders are the pretrained networks. Backbone is nil where SAM works alone.
type Encoders struct {
	SAM      *sam.Model
	Backbone *backbone.Backbone
}

// OpenEncoders loads the networks, after fetching what is missing.
func OpenEncoders(ctx context.Context, options sam.Options, withBackbone bool) (e Encoders, err error) {
	if e.SAM, err = sam.Open(ctx, options); err != nil || !withBackbone {
		return e, err
	}
	if e.Backbone, err = backbone.Open(ctx, backbone.Options(options)); err != nil {
		err = errors.Join(err, e.Close())
	}
	return e, err
}

// Close frees the networks.
func (e Encoders) Close() error {
	if e.Backbone == nil {
		return e.SAM.Close()
	}
	return errors.Join(e.SAM.Close(), e.Backbone.Close())
}
