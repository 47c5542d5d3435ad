package worker

import (
	"context"
	"crypto/tls"
	"fmt"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"github.com/pgep-model/pgep/system"
)

const (
	defaultPort = "8470"
	// DefaultAddress can be reached from this machine alone.
	DefaultAddress = "127.0.0.1:" + defaultPort
	// DefaultQueue is the number of years that may wait for their turn.
	DefaultQueue = 8

	maxQueue       = 1024
	maxConnections = 2048
	shutdownTime   = 5 * time.Second
)

// ServerOptions are the flags of "pgep worker". The token comes from the
// environment.
type ServerOptions struct {
	Address string // HOST:PORT; port 0 takes a free one
	Queue   int
	// CertFile and KeyFile turn TLS on.
	CertFile, KeyFile string
	// Notify gets the log, a line a call, from several goroutines.
	Notify func(string)
}

// A Server holds a port and waits to be given a market.
type Server struct {
	options  ServerOptions
	token    string
	listener net.Listener
	url      string
}

// Listen checks the options and takes the port, so that a slip shows before a
// market is opened. The server must be served or closed.
func Listen(options ServerOptions) (*Server, error) {
	token, err := readToken()
	if err != nil {
		return nil, err
	}
	if err := options.check(token); err != nil {
		return nil, err
	}
	config, err := options.tlsConfig()
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", options.Address)
	if err != nil {
		return nil, system.BadInputf("--listen: %w", err)
	}
	s := &Server{options, token, netutil.LimitListener(listener, maxConnections), "http://" + listener.Addr().String()}
	if config != nil {
		s.listener, s.url = tls.NewListener(s.listener, config), "https://"+listener.Addr().String()
	} else if host, _, _ := net.SplitHostPort(options.Address); !isLoopback(host) {
		options.Notify("warning: without --tls-cert, the token and all years cross the network unencrypted")
	}
	return s, nil
}

func (o ServerOptions) check(token string) error {
	host, port, err := net.SplitHostPort(o.Address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	switch {
	case err != nil:
		return system.BadInputf("--listen: got %q, want HOST:PORT such as %s", o.Address, DefaultAddress)
	case token == "" && !isLoopback(host):
		return system.BadInputf("--listen %s is open to other machines, so it needs a token: set %s or %s, or keep to %s and use an SSH tunnel",
			o.Address, tokenSetting, tokenFileSetting, DefaultAddress)
	case o.Queue < 0 || o.Queue > maxQueue:
		return system.BadInputf("--queue: got %d, want 0 to %d", o.Queue, maxQueue)
	case (o.CertFile == "") != (o.KeyFile == ""):
		return system.BadInputf("--tls-cert and --tls-key go together")
	}
	return nil
}

// tlsConfig returns nil if TLS is off.
func (o ServerOptions) tlsConfig() (*tls.Config, error) {
	if o.CertFile == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(o.CertFile, o.KeyFile)
	if err != nil {
		return nil, system.BadInputf("--tls-cert and --tls-key: %w", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, nil
}

// URL returns the address at which the server listens.
func (s *Server) URL() string { return s.url }

// Close frees the port.
func (s *Server) Close() { _ = s.listener.Close() }

// Serve operates years until the context ends. Years that are under way then
// are given back to their clients.
func (s *Server) Serve(ctx context.Context, market system.Market, info Info) error {
	server := &http.Server{
		Handler:           newHandler(market, info, s.token, s.options.Queue, s.options.Notify),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          log.New(lineWriter(s.options.Notify), "", 0),
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       transferTime,
		WriteTimeout:      transferTime,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    16 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serving %s: %w", s.url, err)
	case <-ctx.Done():
	}
	waiting, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTime)
	defer cancel()
	if server.Shutdown(waiting) != nil {
		return server.Close()
	}
	return nil
}

type lineWriter func(string)

func (w lineWriter) Write(line []byte) (int, error) {
	w(printable(strings.TrimSpace(string(line))))
	return len(line), nil
}
