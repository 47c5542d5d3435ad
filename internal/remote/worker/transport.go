package worker

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/hashicorp/go-cleanhttp"
	"github.com/hashicorp/go-retryablehttp"

	"github.com/pgep-model/pgep/system"
)

const (
	maxHealthBytes = 64 << 10
	maxJobs        = 4096
)

// A transport makes single calls to workers.
type transport struct {
	client *retryablehttp.Client
	token  string
}

func newTransport(retryWait time.Duration) (*transport, error) {
	token, err := readToken()
	if err != nil {
		return nil, err
	}
	connections := cleanhttp.DefaultPooledTransport()
	connections.MaxIdleConnsPerHost = 64
	if connections.TLSClientConfig, err = clientTLS(); err != nil {
		return nil, err
	}
	client := retryablehttp.NewClient()
	client.HTTPClient = &http.Client{
		Transport: connections,
		// Neither the token nor a year goes anywhere that the user did not name.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	client.Logger, client.ErrorHandler = nil, retryablehttp.PassthroughErrorHandler
	client.RetryMax, client.RetryWaitMin, client.RetryWaitMax = 2, retryWait, 4*retryWait
	client.CheckRetry = retryPolicy
	return &transport{client, token}, nil
}

// retryPolicy rides out a hiccup of the network or of a proxy. What a worker
// itself answers is for the pool to judge, which knows of other workers.
func retryPolicy(ctx context.Context, response *http.Response, err error) (bool, error) {
	if err == nil && response.StatusCode != http.StatusBadGateway && response.StatusCode != http.StatusGatewayTimeout {
		return false, nil
	}
	return retryablehttp.DefaultRetryPolicy(ctx, response, err)
}

// info asks for a worker's health. What the user must mend matches
// system.ErrBadInput; any other error may pass.
func (t *transport) info(ctx context.Context, address string) (Info, error) {
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, address+healthRoute, nil)
	if err != nil {
		return Info{}, err
	}
	body, err := t.call(request, maxHealthBytes)
	if err != nil {
		return Info{}, withRemedy(err)
	}
	var info Info
	if json.Unmarshal(body, &info) != nil || info.Fingerprint == "" || info.Jobs < 1 || info.Jobs > maxJobs {
		return Info{}, system.BadInputf("it is not a pgep worker; check the address")
	}
	return info, nil
}

func withRemedy(err error) error {
	untrusted := new(tls.CertificateVerificationError)
	switch status := statusOf(err); {
	case errors.As(err, &untrusted):
		return system.BadInputf("%w; name the site's certificate in %s, and use a host name that it lists", err, trustSetting)
	case errors.Is(err, http.ErrSchemeMismatch):
		return system.BadInputf("it does not use TLS; write http://, or start it with --tls-cert")
	case status == http.StatusUnauthorized:
		return system.BadInputf("%w; set %s or %s as on the worker", err, tokenSetting, tokenFileSetting)
	case status == http.StatusNotFound:
		return system.BadInputf("it has no route %s; check the address, and run the same version of pgep on both sides", healthRoute)
	case status == http.StatusBadRequest:
		return system.BadInputf("%w; if it uses TLS, write https://", err)
	case status >= 300 && status <= http.StatusForbidden:
		return system.BadInputf("%w", err)
	}
	return err
}

var errTooOld = errors.New("its pgep is too old")

func (t *transport) operate(ctx context.Context, address, fingerprint string, year *system.Year, body []byte) (*system.Operation, error) {
	route, key := routeOf(year)
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodPost, address+route, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", jsonType)
	request.Header.Set(fingerprintHeader, fingerprint)
	request.Header.Set("Expect", "100-continue") // spares sending a year to a full queue
	answer, err := t.call(request, maxAnswerBytes)
	if statusOf(err) == http.StatusNotFound && route != yearRoute {
		return nil, fmt.Errorf("%w for %s", errTooOld, key)
	} else if err != nil {
		return nil, err
	}
	operation, err := decodeOperation(answer)
	if err == nil {
		err = checkOperation(operation, year)
	}
	if err != nil {
		return nil, refusef(http.StatusInternalServerError, "its answer cannot be used: %v", err)
	}
	return operation, nil
}

// call returns the body of a 200, and any other answer as a *refusal.
func (t *transport) call(request *retryablehttp.Request, maxBytes int64) ([]byte, error) {
	if t.token != "" {
		request.Header.Set("Authorization", "Bearer "+t.token)
	}
	response, err := t.client.Do(request)
	if wrapped := new(url.Error); errors.As(err, &wrapped) {
		return nil, wrapped.Err // the caller names the worker
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxBytes+1))
	var reason failure
	switch {
	case err != nil:
		return nil, err
	case int64(len(body)) > maxBytes:
		return nil, fmt.Errorf("its answer is larger than %d bytes", maxBytes)
	case response.StatusCode == http.StatusOK:
		return body, nil
	case json.Unmarshal(body, &reason) == nil && reason.Error != "":
		return nil, refusef(response.StatusCode, "%s", reason.Error)
	}
	return nil, refusef(response.StatusCode, "it answers %s", response.Status)
}

// statusOf returns 0 if the error is not a worker's answer.
func statusOf(err error) int {
	if refused := new(refusal); errors.As(err, &refused) {
		return refused.status
	}
	return 0
}
