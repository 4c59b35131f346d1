package ui

import (
	"io"
	"net/http"
	"strconv"

	"github.com/physeg/physeg/cmd/segment/internal/export"
)

func (a api) style(w http.ResponseWriter, r *http.Request) error {
	var style export.Style
	if err := readJSON(r, &style); err != nil {
		return err
	}
	if err := a.SetStyle(style); err != nil {
		return err
	}
	return a.state(w, r)
}

// backdrop takes a file in parts, so that no request needs a higher limit than the others.
func (a api) backdrop(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	offset, err := strconv.ParseInt(query.Get("offset"), 10, 64)
	if err != nil {
		return err
	}
	data, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	if err := a.Upload(query.Get("name"), offset, data, query.Has("last")); err != nil {
		return err
	}
	return a.state(w, r)
}

// preview sends a JPEG of a frame of the finished video.
func (a api) preview(w http.ResponseWriter, r *http.Request) error {
	defer a.Attend()()
	index, err := frameNumber(r)
	if err != nil {
		return err
	}
	picture, err := a.Result(r.Context(), index)
	if err == nil {
		write(w, "image/jpeg", picture.JPEG)
	}
	return err
}
