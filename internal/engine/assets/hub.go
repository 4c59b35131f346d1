package assets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// HubFile identifies one file of a model on the Hugging Face hub.
type HubFile struct {
	Repo, Commit, Name string
	Size               int64
	SHA256             string
}

// A download is given up after hubTries in a row that brought nothing, and a try after hubPatience without a byte.
const hubTries = 4

var hubPause, hubPatience = time.Second, time.Minute

// open prefers a copy on this machine: one that the user has put in our cache, or the hub's own.
func (f HubFile) open(ctx context.Context, scratch string, log func(string)) (fs.FS, func(), error) {
	cache, err := CacheDir()
	if err != nil {
		return nil, nil, err
	}
	byHand := filepath.Join(cache, filepath.FromSlash(f.Repo), f.Name)
	for _, path := range []string{byHand, f.inHubCache()} {
		if err := f.check(path); err == nil {
			return os.DirFS(filepath.Dir(path)), func() {}, nil
		} else if !errors.Is(err, fs.ErrNotExist) {
			log(fmt.Sprintf("passing over %s: %v", path, err))
		}
	}
	if err := f.download(ctx, filepath.Join(scratch, f.Name), log); err != nil {
		return nil, nil, fmt.Errorf("%w; check the network and HF_ENDPOINT, or fetch %s elsewhere and save it as %s",
			err, f.url(publicHub), byHand)
	}
	return os.DirFS(scratch), func() {}, nil
}

const publicHub = "https://huggingface.co"

func (f HubFile) url(hub string) string {
	return fmt.Sprintf("%s/%s/resolve/%s/%s", strings.TrimRight(hub, "/"), f.Repo, f.Commit, f.Name)
}

// inHubCache is where the hub's own clients keep the file.
func (f HubFile) inHubCache() string {
	home, _ := os.UserHomeDir() // without one, the file is merely not found
	caches := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(home, ".cache"))
	hub := cmp.Or(os.Getenv("HF_HUB_CACHE"), filepath.Join(cmp.Or(os.Getenv("HF_HOME"), filepath.Join(caches, "huggingface")), "hub"))
	return filepath.Join(hub, "models--"+strings.ReplaceAll(f.Repo, "/", "--"), "snapshots", f.Commit, f.Name)
}

func (f HubFile) check(path string) error {
	got, err := describe(path)
	if err == nil && got.SHA256 != f.SHA256 {
		return fmt.Errorf("%s has SHA-256 %s instead of %s, so it was not used", f.Name, got.SHA256, f.SHA256)
	}
	return err
}

// refusal is an answer that asking again would not change.
type refusal struct{ error }

func (f HubFile) download(ctx context.Context, path string, log func(string)) error {
	if slices.Contains([]string{"1", "ON", "YES", "TRUE"}, strings.ToUpper(os.Getenv("HF_HUB_OFFLINE"))) {
		return errors.New("HF_HUB_OFFLINE forbids a download")
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	t := &transfer{HubFile: f, file: file, log: log}
	for fruitless, furthest := 0, int64(0); ; {
		err = t.try(ctx)
		if fruitless++; t.have > furthest {
			fruitless, furthest = 0, t.have
		}
		if err == nil || ctx.Err() != nil || fruitless == hubTries || errors.As(err, new(refusal)) {
			break
		}
		log(fmt.Sprintf("trying again after: %v", err))
		select {
		case <-ctx.Done():
		case <-time.After(hubPause << fruitless):
		}
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return f.check(path)
}

// transfer is a download, which each try takes up where the last broke off.
type transfer struct {
	HubFile
	file    *os.File
	have    int64
	log     func(string)
	stalled *time.Timer
}

func (t *transfer) try(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	t.stalled = time.AfterFunc(hubPatience, func() { cancel(fmt.Errorf("the hub sent nothing for %v", hubPatience)) })
	defer t.stalled.Stop()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, t.url(cmp.Or(os.Getenv("HF_ENDPOINT"), publicHub)), nil)
	if err != nil {
		return refusal{err}
	}
	if t.have > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", t.have))
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	switch code := response.StatusCode; {
	case code == http.StatusOK:
		t.have = 0
	case code != http.StatusPartialContent:
		err = fmt.Errorf("%s answered %s", request.URL.Redacted(), response.Status)
		if code < http.StatusInternalServerError && code != http.StatusTooManyRequests {
			return refusal{err}
		}
		return err
	}
	_, err = io.Copy(t, io.LimitReader(response.Body, t.Size-t.have))
	return err
}

func (t *transfer) Write(data []byte) (int, error) {
	const notes, megabyte = 5, 1_000_000
	t.stalled.Reset(hubPatience)
	n, err := t.file.WriteAt(data, t.have)
	before := t.have
	if t.have += int64(n); notes*t.have/t.Size > notes*before/t.Size {
		t.log(fmt.Sprintf("%s: %d of %d MB", t.Name, t.have/megabyte, t.Size/megabyte))
	}
	return n, err
}
