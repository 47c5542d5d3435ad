package worker

import (
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

func smallBody(t testing.TB) string {
	t.Helper()
	body, err := encodeYear(testcase.SmallYear())
	if err != nil {
		t.Fatal(err)
	}
	return string(body)
}

// send makes a good request for a year, changes it, and returns the answer.
func send(t *testing.T, w testWorker, change func(*http.Request)) (int, string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, w.url+yearRoute, strings.NewReader(smallBody(t)))
	if err != nil {
		t.Fatal(err)
	}
	request.Close = true
	request.Header = http.Header{"Content-Type": {jsonType}, "Authorization": {"Bearer " + testToken}, "Expect": {"100-continue"}}
	change(request)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(body)
}

func withBody(body string) func(*http.Request) {
	return func(r *http.Request) {
		r.Body, r.ContentLength = io.NopCloser(strings.NewReader(body)), int64(len(body))
	}
}

func askHealth(r *http.Request) {
	r.Method, r.URL.Path, r.Body, r.ContentLength = http.MethodGet, healthRoute, nil, 0
}

func TestBadRequestsAreRefused(t *testing.T) {
	t.Setenv(tokenSetting, testToken)
	w, good, oversized := startBuiltin(t), smallBody(t), strings.Repeat(" ", maxRequestBytes+1)
	edited := func(old, replacement string) func(*http.Request) {
		return withBody(strings.Replace(good, old, replacement, 1))
	}
	for name, test := range map[string]struct {
		status int
		change func(*http.Request)
	}{
		"good":              {200, func(*http.Request) {}},
		"no token":          {401, func(r *http.Request) { r.Header.Del("Authorization") }},
		"wrong token":       {401, func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+testToken+"x") }},
		"health, no token":  {401, func(r *http.Request) { askHealth(r); r.Header.Del("Authorization") }},
		"oversized":         {413, withBody(oversized)},
		"oversized, unsaid": {413, func(r *http.Request) { withBody(oversized)(r); r.ContentLength = -1 }},
		"form":              {415, func(r *http.Request) { r.Header.Set("Content-Type", "text/plain") }},
		"newer protocol":    {404, func(r *http.Request) { r.URL.Path = "/v5/year" }},
		"other AMIRIS":      {409, func(r *http.Request) { r.Header.Set(fingerprintHeader, "second") }},
		"a jar":             {400, edited("{", `{"Jar":"amiris.jar",`)},
		"a plant's path":    {400, edited(`"CapacityMW"`, `"Path":"x","CapacityMW"`)},
		"cut off":           {400, withBody(good[:len(good)/2])},
		"two years":         {400, withBody(good + good)},
		"NaN":               {400, withBody(`{"DemandMW":"AAAAAAAA+H8="}`)},
		"many plants":       {400, withBody(`{"Plants":[` + strings.Repeat("{},", maxPlants) + `{}]}`)},
		"empty":             {422, withBody("{}")},
		"negative capacity": {422, edited(`"CapacityMW":60`, `"CapacityMW":-60`)},
	} {
		if status, body := send(t, w, test.change); status != test.status {
			t.Errorf("%s: got %d, want %d: %s", name, status, test.status, body)
		}
	}
	if log := w.log.String(); strings.Count(log, "simulated") != 1 || strings.Contains(log, testToken) {
		t.Errorf("the log should show one year and no token:\n%s", log)
	}
}

func TestWithoutATokenOnlyLoopbackWillDo(t *testing.T) {
	// check binds nothing.
	for address, needsToken := range map[string]bool{
		DefaultAddress: false, "localhost:1": false, "[::1]:1": false,
		":1": true, "0.0.0.0:1": true, "[::]:1": true, "192.0.2.1:1": true, "localhost.example:1": true,
	} {
		options := ServerOptions{Address: address}
		if err := options.check(""); errors.Is(err, system.ErrBadInput) != needsToken || options.check(testToken) != nil {
			t.Errorf("%s: got %v", address, err)
		}
	}
	if status, _ := send(t, startBuiltin(t), func(r *http.Request) { r.Host = "page.example" }); status != http.StatusForbidden {
		t.Errorf("a request under another host name got %d", status)
	}
}

func writeTemp(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantDialRefused(t *testing.T, address, part string) {
	t.Helper()
	_, err := dial(t.Context(), []string{address}, func(string) {}, quick)
	if wantError(t, err, part); !errors.Is(err, system.ErrBadInput) || strings.Contains(err.Error(), testToken) {
		t.Errorf("%v is not bad input, or shows the token", err)
	}
}

func TestTheClientNeedsTheWorkersToken(t *testing.T) {
	t.Setenv(tokenSetting, testToken)
	w := startBuiltin(t)
	for token, part := range map[string]string{"": "missing or wrong", testToken + "x": "missing or wrong", "short": "16 to", testToken + " x": "without spaces"} {
		t.Setenv(tokenSetting, token)
		wantDialRefused(t, w.url, part)
	}
	t.Setenv(tokenSetting, "")
	t.Setenv(tokenFileSetting, writeTemp(t, nil))
	wantDialRefused(t, w.url, "16 to") // an empty file must not mean "no token"
	t.Setenv(tokenFileSetting, writeTemp(t, []byte(testToken+"\r\n")))
	pool, _ := mustDial(t, quick, w.url)
	wantLocalAnswer(t, pool, testcase.SmallYear())
}

func TestTLSWithASitesOwnCertificate(t *testing.T) {
	donor := httptest.NewTLSServer(nil) // has a self-signed certificate for 127.0.0.1
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	options := ServerOptions{
		CertFile: writeTemp(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})),
		KeyFile:  writeTemp(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	}
	w := startWorker(t, dispatch.Builtin{}, testInfo, options)
	wantDialRefused(t, w.url, trustSetting)
	wantDialRefused(t, strings.Replace(startBuiltin(t).url, "http", "https", 1), "write http://")
	t.Setenv(trustSetting, options.CertFile)
	pool, _ := mustDial(t, quick, w.url)
	wantLocalAnswer(t, pool, testcase.SmallYear())
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	target := startBuiltin(t)
	wantDialRefused(t, startBehind(t, func(w http.ResponseWriter, r *http.Request) bool {
		http.Redirect(w, r, target.url+r.URL.Path, http.StatusTemporaryRedirect)
		return true
	}), "307")
}

func TestAFullQueueSendsYearsBackAndClientsWait(t *testing.T) {
	began, open := make(chan struct{}, 9), make(chan struct{})
	h := newHandler(gated(began, open), testInfo, "", 1, func(string) {})
	var asked atomic.Int64
	w := testWorker{url: startBehind(t, func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == yearRoute {
			asked.Add(1)
		}
		h.ServeHTTP(w, r)
		return true
	})}
	var clients sync.WaitGroup
	for range 3 {
		pool, _ := mustDial(t, quick, w.url)
		clients.Go(func() { wantLocalAnswer(t, pool, testcase.SmallYear()) })
	}
	await(t, "one year running, one waiting and one sent back often", func() bool {
		var got health
		_, body := send(t, w, askHealth)
		return json.Unmarshal([]byte(body), &got) == nil &&
			got.Info == testInfo && got.Running == 1 && got.Waiting == 1 && asked.Load() > 9 && len(began) == 1
	})
	if status, _ := send(t, w, func(*http.Request) {}); status != http.StatusTooManyRequests {
		t.Errorf("got %d", status)
	}
	close(open)
	clients.Wait()
}

func TestParseAddresses(t *testing.T) {
	if got, err := ParseAddresses("http://localhost:1/, https://[::1]:2/amiris"); strings.Join(got, " ") != "http://localhost:1 https://[::1]:2/amiris" {
		t.Errorf("got %v, %v", got, err)
	}
	for _, text := range []string{"", "localhost:1", "ftp://localhost", "http://localhost,", "http://localhost,http://localhost/",
		"http://me:secret@localhost", "http://localhost?token=secret"} {
		if _, err := ParseAddresses(text); !errors.Is(err, system.ErrBadInput) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
