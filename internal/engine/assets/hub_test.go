package assets

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// hubSample returns an asset that a local hub answers for, and the empty cache that it will be fetched into.
func hubSample(t *testing.T, answer http.HandlerFunc) (asset Asset, cache string) {
	hub := httptest.NewServer(answer)
	t.Cleanup(hub.Close)
	cache = t.TempDir()
	for name, value := range map[string]string{EnvDir: cache, "HF_ENDPOINT": hub.URL, "HF_HOME": t.TempDir(), "HF_HUB_CACHE": "", "HF_HUB_OFFLINE": ""} {
		t.Setenv(name, value)
	}
	pause := hubPause
	hubPause = 0
	t.Cleanup(func() { hubPause = pause })
	file := HubFile{Repo: "maker/model", Commit: "abc", Name: "data.bin", Size: int64(len(payload)), SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(payload)))}
	return Asset{Title: "the sample", Folder: "sample-1", Source: file, Copy: []string{"data.bin"}}, cache
}

func TestADownloadGoesOnWhereItBrokeOff(t *testing.T) {
	var ranges []string
	asset, _ := hubSample(t, func(w http.ResponseWriter, r *http.Request) {
		switch ranges = append(ranges, r.Header.Get("Range")); {
		case r.URL.Path != "/maker/model/resolve/abc/data.bin":
			http.NotFound(w, r)
		case len(ranges) == 1:
			w.Header().Set("Content-Length", fmt.Sprint(len(payload)))
			_, _ = w.Write([]byte(payload[:5]))
		case len(ranges) == 2:
			w.WriteHeader(http.StatusBadGateway)
		default:
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(payload))
		}
	})
	ensure(t, asset, nil)
	if got := strings.Join(ranges, ","); got != ",bytes=5-,bytes=5-" {
		t.Errorf("it asked for the ranges %q", got)
	}
}

func TestAFailedDownloadNamesItsCauseAndWhereToPutTheFile(t *testing.T) {
	for cause, answer := range map[string]http.HandlerFunc{
		"401 Unauthorized": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) },
		"503 Service":      func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) },
		"SHA-256":          func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(strings.ToUpper(payload))) },
	} {
		asset, cache := hubSample(t, answer)
		byHand := filepath.Join(cache, "maker", "model", "data.bin")
		if _, err := asset.Ensure(t.Context(), nil); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), byHand) {
			t.Errorf("%s: got %v", cause, err)
		}
		must(t, os.MkdirAll(filepath.Dir(byHand), 0o700))
		must(t, os.WriteFile(byHand, []byte(payload), 0o600))
		ensure(t, asset, nil)
	}
}

func TestOfflineOnlyTheHubsOwnCacheIsRead(t *testing.T) {
	asset, _ := hubSample(t, func(http.ResponseWriter, *http.Request) { t.Error("the hub was asked") })
	t.Setenv("HF_HUB_OFFLINE", "1")
	if _, err := asset.Ensure(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "HF_HUB_OFFLINE") {
		t.Errorf("got %v", err)
	}
	snapshot := filepath.Join(os.Getenv("HF_HOME"), "hub", "models--maker--model", "snapshots", "abc")
	must(t, os.MkdirAll(snapshot, 0o700))
	must(t, os.WriteFile(filepath.Join(snapshot, "data.bin"), []byte(payload), 0o600))
	ensure(t, asset, nil)
}

func TestPipsFailureNamesWhatTheIndexAnswered(t *testing.T) {
	asset, _ := sample(t)
	index := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) }))
	defer index.Close()
	for name, value := range map[string]string{"PIP_NO_INDEX": "0", "PIP_FIND_LINKS": t.TempDir(), "PIP_INDEX_URL": index.URL, "PIP_EXTRA_INDEX_URL": " "} {
		t.Setenv(name, value)
	}
	if _, err := asset.Ensure(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "401") {
		t.Errorf("got %v", err)
	}
}
