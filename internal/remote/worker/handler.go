package worker

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/platform/version"
	"github.com/pgep-model/pgep/system"
)

// transferTime is how long a request or an answer may be on its way.
const transferTime = 5 * time.Minute

type handler struct {
	market system.Market
	info   Info
	token  string
	notify func(string)
	routes *http.ServeMux
	// A year holds a place in admitted from before its body is read, and one in
	// running from before it is decoded. That bounds memory.
	admitted, running chan struct{}
}

// A refusal is an answer other than 200, on either side of the wire.
type refusal struct {
	status int
	reason string
}

func (r *refusal) Error() string { return r.reason }

func refusef(status int, format string, args ...any) *refusal {
	return &refusal{status, printable(fmt.Sprintf(format, args...))}
}

func newHandler(market system.Market, info Info, token string, queue int, notify func(string)) *handler {
	h := &handler{
		market: market, info: info, token: token, notify: notify, routes: http.NewServeMux(),
		admitted: make(chan struct{}, info.Jobs+queue), running: make(chan struct{}, info.Jobs),
	}
	h.routes.HandleFunc("GET "+healthRoute, h.serveHealth)
	for _, route := range yearRoutes {
		h.routes.HandleFunc("POST "+route, h.serveYear)
	}
	return h
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case h.token != "" && !sameSecret(r.Header.Get("Authorization"), "Bearer "+h.token):
		w.Header().Set("WWW-Authenticate", "Bearer")
		h.refuse(w, r, refusef(http.StatusUnauthorized, "the token is missing or wrong"))
	case h.token == "" && !isLoopback((&url.URL{Host: r.Host}).Hostname()):
		// A web page can reach loopback under a name of its own.
		h.refuse(w, r, refusef(http.StatusForbidden, "a worker without a token answers only to localhost and loopback addresses"))
	default:
		h.routes.ServeHTTP(w, r)
	}
}

// sameSecret compares hashes, so that its time tells neither content nor length.
func sameSecret(a, b string) bool {
	hashA, hashB := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(hashA[:], hashB[:]) == 1
}

func (h *handler) serveHealth(w http.ResponseWriter, _ *http.Request) {
	running := len(h.running)
	writeJSON(w, http.StatusOK, health{h.info, version.String(), running, max(0, len(h.admitted)-running)})
}

func (h *handler) serveYear(w http.ResponseWriter, r *http.Request) {
	if refused := h.admit(r); refused != nil {
		h.refuse(w, r, refused)
		return
	}
	defer func() { <-h.admitted }()
	answer, refused := h.answer(w, r)
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(transferTime))
	if refused != nil {
		h.refuse(w, r, refused)
		return
	}
	w.Header().Set("Content-Type", jsonType)
	_, _ = w.Write(answer) // a client that left asks another worker
}

var errTooLarge = refusef(http.StatusRequestEntityTooLarge, "the request is larger than %d MB", maxRequestBytes>>20)

// admit judges a request by its headers and gives it a place in the queue.
func (h *handler) admit(r *http.Request) *refusal {
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	switch wanted := r.Header.Get(fingerprintHeader); {
	case r.ContentLength > maxRequestBytes:
		return errTooLarge
	case mediaType != jsonType:
		return refusef(http.StatusUnsupportedMediaType, "the Content-Type is not %s", jsonType)
	case wanted != "" && wanted != h.info.Fingerprint:
		return refusef(http.StatusConflict, "the worker has another AMIRIS than the run: %v", h.info)
	}
	select {
	case h.admitted <- struct{}{}:
		return nil
	default:
		return refusef(http.StatusTooManyRequests, "the queue is full")
	}
}

func (h *handler) answer(w http.ResponseWriter, r *http.Request) ([]byte, *refusal) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestBytes))
	if tooLarge := new(http.MaxBytesError); errors.As(err, &tooLarge) {
		return nil, errTooLarge
	} else if err != nil {
		return nil, refusef(http.StatusRequestTimeout, "the request broke off: %v", err)
	}
	// Left in place, the deadline for the body would end a long year.
	_ = http.NewResponseController(w).SetReadDeadline(time.Time{})
	ctx, cancel := context.WithTimeout(r.Context(), maxYearTime)
	defer cancel()
	answer, err := h.operate(ctx, body, r.URL.Path, r.RemoteAddr)
	var refused *refusal
	switch {
	case err == nil:
		return answer, nil
	case errors.As(err, &refused):
		return nil, refused
	case r.Context().Err() != nil:
		return nil, refusef(http.StatusServiceUnavailable, "the year was called off: the worker is stopping, or the client has left")
	case ctx.Err() != nil:
		return nil, refusef(http.StatusInternalServerError, "the year took more than %v", maxYearTime)
	case errors.Is(err, system.ErrBadInput):
		return nil, refusef(http.StatusUnprocessableEntity, "%v", err)
	}
	return nil, refusef(http.StatusInternalServerError, "%v", err)
}

func (h *handler) operate(ctx context.Context, body []byte, route, client string) (answer []byte, err error) {
	select {
	case h.running <- struct{}{}:
		defer func() { <-h.running }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a bug in pgep: %v", cause)
		}
	}()
	start := time.Now()
	year, err := decodeYear(body)
	if err != nil {
		return nil, refusef(http.StatusBadRequest, "the request is not a year: %v", err)
	}
	if needed, key := routeOf(year); slices.Index(yearRoutes, route) < slices.Index(yearRoutes, needed) {
		return nil, refusef(http.StatusBadRequest, "a year with %s needs the route %s", key, needed)
	}
	if err := CheckYear(year); err != nil {
		return nil, err
	}
	operation, err := h.market.Operate(ctx, year)
	if err != nil {
		return nil, err
	}
	verb := "simulated"
	if operation.Cached {
		verb = "looked up"
	}
	h.notify(fmt.Sprintf("%s: %s %s in %.1f s", client, verb, describe(year), time.Since(start).Seconds()))
	return encodeOperation(operation)
}

func (h *handler) refuse(w http.ResponseWriter, r *http.Request, refused *refusal) {
	if refused.status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "1")
	} else {
		h.notify(fmt.Sprintf("%s: %d: %s", r.RemoteAddr, refused.status, refused.reason))
	}
	writeJSON(w, refused.status, failure{refused.reason})
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", jsonType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has left
}

func describe(year *system.Year) string {
	if year.Outcome == "" {
		return fmt.Sprintf("year %d", year.CalendarYear)
	}
	return printable(fmt.Sprintf("year %d, outcome %.200s", year.CalendarYear, year.Outcome))
}
