// Package ui serves a session to a browser on this machine. The page is in web, as plain ES modules.
package ui

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/session"
)

//go:embed web/*.html web/*.css web/*.js web/*.svg
var web embed.FS

const (
	loopback       = "127.0.0.1"
	maxHeaderBytes = 64 << 10
	maxBodyBytes   = 256 << 10
	readTimeout    = 30 * time.Second
	writeTimeout   = 30 * time.Second
	// contentPolicy lets the page load and run only what this server gives it, and keeps it out of other pages' frames.
	contentPolicy = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

// Server is listening, and answers once Serve is called.
type Server struct {
	listener net.Listener
	token    string
}

// Listen takes a port, or any free one for 0.
func Listen(port int) (*Server, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort(loopback, strconv.Itoa(port)))
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return nil, fmt.Errorf("cannot listen on port %d: %w; choose another --port, or leave it out", port, errno)
	}
	if err != nil {
		return nil, err
	}
	return &Server{listener: listener, token: strings.ToLower(rand.Text())}, nil
}

// Address is the page's. Whoever has it, and can reach this machine's loopback, can see the video.
func (s *Server) Address() string { return fmt.Sprintf("http://%s/%s/", s.listener.Addr(), s.token) }

// Close gives up the port.
func (s *Server) Close() { _ = s.listener.Close() }

// Serve answers until ctx ends, and returns once no request is using the session.
func (s *Server) Serve(ctx context.Context, work *session.Session) error {
	var inUse sync.RWMutex
	handler := s.guard(routes(work))
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if inUse.TryRLock() {
				defer inUse.RUnlock()
				handler.ServeHTTP(w, r)
			}
		}),
		ReadTimeout: readTimeout, MaxHeaderBytes: maxHeaderBytes,
		DisableGeneralOptionsHandler: true, // it would answer "OPTIONS *" ahead of the guard
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	err := server.Serve(s.listener)
	_ = server.Close() // which also ends the requests that are still being written
	inUse.Lock()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// guard admits only the page itself, and strips the token from the path.
func (s *Server) guard(next http.Handler) http.Handler {
	next = http.StripPrefix("/"+s.token, http.MaxBytesHandler(next, maxBodyBytes))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Referrer-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		token, _, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch origin := r.Header.Get("Origin"); {
		case !isLocal(r.Host) || origin != "" && origin != "http://"+r.Host:
			http.Error(w, "This server answers only its own page, at 127.0.0.1 or localhost.", http.StatusForbidden)
		case subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1:
			http.Error(w, "Open the whole address that segment ui printed. It changes each time.", http.StatusForbidden)
		case !hasSlash:
			http.Redirect(w, r, "/"+s.token+"/", http.StatusFound)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isLocal takes any port, since an SSH tunnel may have another at its near end.
func isLocal(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	return slices.Contains([]string{loopback, "localhost", "::1"}, strings.ToLower(name))
}

func pageFiles() http.Handler {
	files, _ := fs.Sub(web, "web") // the folder's name is valid
	return http.FileServerFS(files)
}
