package ui

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/physeg/physeg/cmd/segment/internal/session"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestAMissingFileIsNotTakenForTheVideosEnd(t *testing.T) {
	if got := statusOf(os.ErrNotExist); got == statusOf(session.ErrNoFrame) {
		t.Errorf("both have status %d, which the page does not report", got)
	}
}

func TestOnlyThePageIsAdmitted(t *testing.T) {
	handler := (&Server{token: "token"}).guard(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, err := io.ReadAll(r.Body); err != nil {
			w.WriteHeader(statusOf(err))
		}
	}))
	for _, c := range []struct {
		host, path, origin string
		bodyBytes, want    int
	}{
		{host: "127.0.0.1:80", path: "/token/", want: http.StatusOK},
		{host: "localhost:9000", path: "/token/api", origin: "http://localhost:9000", want: http.StatusOK},
		{host: "127.0.0.1:80", path: "/token", want: http.StatusFound},
		{host: "127.0.0.1:80", path: "/", want: http.StatusForbidden},
		{host: "127.0.0.1:80", path: "/main.js", want: http.StatusForbidden},
		{host: "127.0.0.1:80", path: "/tokens/", want: http.StatusForbidden},
		{host: "localhost.example:80", path: "/token/", want: http.StatusForbidden},
		{host: "127.0.0.1:80", path: "/token/", origin: "http://127.0.0.1:81", want: http.StatusForbidden},
		{host: "127.0.0.1:80", path: "/token/", origin: "null", want: http.StatusForbidden},
		{host: "127.0.0.1:80", path: "/token/", bodyBytes: maxBodyBytes + 1, want: http.StatusRequestEntityTooLarge},
	} {
		request := httptest.NewRequest(http.MethodPost, c.path, strings.NewReader(strings.Repeat("x", c.bodyBytes)))
		request.Host = c.host
		request.Header.Set("Origin", c.origin)
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, request)
		if response.Code != c.want || response.Header().Get("Content-Security-Policy") == "" {
			t.Errorf("%+v: status %d, headers %v", c, response.Code, response.Header())
		}
	}
}

func TestListen(t *testing.T) {
	first, err := Listen(0)
	vt.Check(t, err)
	defer first.Close()
	second, err := Listen(0)
	vt.Check(t, err)
	defer second.Close()
	taken, isLoopback := strings.CutPrefix(first.listener.Addr().String(), "127.0.0.1:")
	if !isLoopback || first.token == second.token || len(first.token) < 26 {
		t.Errorf("the addresses are %s and %s", first.Address(), second.Address())
	}
	port, err := strconv.Atoi(taken)
	vt.Check(t, err)
	_, err = Listen(port)
	vt.Refused(t, err, taken, "--port")
}

func TestEveryRequestMeetsTheGuard(t *testing.T) {
	server, err := Listen(0)
	vt.Check(t, err)
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- server.Serve(ctx, nil) }()
	defer func() {
		stop()
		vt.Refused(t, <-served, "canceled")
	}()
	request, err := http.NewRequestWithContext(ctx, http.MethodOptions, server.Address(), http.NoBody)
	vt.Check(t, err)
	request.URL.Opaque = "*"
	response, err := new(http.Transport).RoundTrip(request)
	vt.Check(t, err)
	vt.Check(t, response.Body.Close())
	if response.StatusCode != http.StatusForbidden {
		t.Errorf("OPTIONS * gives %s", response.Status)
	}
}

func TestAQueueAnswersInTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var begun atomic.Int32
		release := make(chan struct{})
		answer := queued(2, func(http.ResponseWriter, *http.Request) error {
			begun.Add(1)
			<-release
			return nil
		})
		ctx, giveUp := context.WithCancel(t.Context())
		for range 150 {
			go func() { _ = answer(nil, httptest.NewRequestWithContext(ctx, http.MethodGet, "/", http.NoBody)) }()
		}
		synctest.Wait()
		release <- struct{}{}
		synctest.Wait()
		giveUp()
		synctest.Wait()
		close(release)
		if synctest.Wait(); begun.Load() != 3 {
			t.Errorf("%d requests were begun, want two at once and one in the place of the first", begun.Load())
		}
	})
}
