package ui

import (
	"net/http"

	"github.com/physeg/physeg/cmd/segment/internal/session"
)

func (a api) prepare(_ http.ResponseWriter, r *http.Request) error {
	var request struct{ Frame int }
	if err := readJSON(r, &request); err != nil {
		return err
	}
	return a.Prepare(r.Context(), request.Frame)
}

func (a api) draft(w http.ResponseWriter, r *http.Request) error {
	var edit session.Edit
	if err := readJSON(r, &edit); err != nil {
		return err
	}
	d, err := a.Draft(edit)
	if err != nil {
		return err
	}
	// A click that takes all of a mask away leaves no rows, which JSON must not turn into null.
	rows := append([][]int{}, rowsOf(d.Labels, d.Label, d.Box)...)
	return writeJSON(w, map[string]any{"shape": shape{ID: edit.ID, Top: d.Box.Min.Y, Rows: rows}, "color": d.Color})
}
