package worker

import (
	"crypto/tls"
	"crypto/x509"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/system"
)

// Secrets come from the environment and never from a flag, because flags show
// in process lists, run folders and job scripts.
const (
	tokenSetting     = "PGEP_WORKER_TOKEN"
	tokenFileSetting = "PGEP_WORKER_TOKEN_FILE"
	trustSetting     = "PGEP_WORKER_CA"

	minTokenLength, maxTokenLength = 16, 1024
)

// readToken returns "" if none is set. No error holds the token.
func readToken() (string, error) {
	token, source := os.Getenv(tokenSetting), tokenSetting
	switch path := os.Getenv(tokenFileSetting); {
	case path == "" && token == "":
		return "", nil
	case path != "" && token != "":
		return "", system.BadInputf("both %s and %s are set; unset one", tokenSetting, tokenFileSetting)
	case path != "":
		data, err := os.ReadFile(path)
		if err != nil {
			return "", system.BadInputf("%s: %w", tokenFileSetting, err)
		}
		token, source = string(data), tokenFileSetting
	}
	token = strings.TrimSpace(token)
	unfit := func(r rune) bool { return r <= ' ' || r > '~' }
	if len(token) < minTokenLength || len(token) > maxTokenLength || strings.ContainsFunc(token, unfit) {
		return "", system.BadInputf("%s: a token is %d to %d ASCII characters without spaces; make one with: openssl rand -hex 32",
			source, minTokenLength, maxTokenLength)
	}
	return token, nil
}

// clientTLS trusts the system's certificates and the site's own.
func clientTLS() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	path := os.Getenv(trustSetting)
	if path == "" {
		return config, nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, system.BadInputf("%s: %w", trustSetting, err)
	}
	if config.RootCAs, err = x509.SystemCertPool(); err != nil {
		config.RootCAs = x509.NewCertPool()
	}
	if !config.RootCAs.AppendCertsFromPEM(data) {
		return nil, system.BadInputf("%s: %s holds no certificate in PEM form", trustSetting, path)
	}
	return config, nil
}

// isLoopback looks no name up: what a name stands for can change.
func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && address.IsLoopback())
}

// ParseAddresses splits the value of --workers. It connects to nothing, and
// its errors repeat no part of an address, which might be a secret.
func ParseAddresses(text string) ([]string, error) {
	var addresses []string
	for i, part := range strings.Split(text, ",") {
		part = strings.TrimRight(strings.TrimSpace(part), "/")
		address, err := url.Parse(part)
		switch {
		case err != nil || (address.Scheme != "http" && address.Scheme != "https") || address.Hostname() == "":
			return nil, system.BadInputf("--workers: address %d is not like http://localhost:%s or https://HOST:PORT", i+1, defaultPort)
		case address.User != nil || strings.ContainsAny(part, "?#"):
			return nil, system.BadInputf("--workers: address %d has a user, a password or a query; put the token in %s", i+1, tokenSetting)
		case slices.Contains(addresses, part):
			return nil, system.BadInputf("--workers: address %d repeats an earlier one", i+1)
		}
		addresses = append(addresses, part)
	}
	return addresses, nil
}
