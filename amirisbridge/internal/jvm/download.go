package jvm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// maxJarBytes bounds a download and the jar in it, which takes about 25 MB.
const maxJarBytes = 256 << 20

var errBrokenOff = errors.New("the transfer broke off")

type downloader struct {
	limitBytes int64
	attempts   int
	pause      time.Duration // before the second attempt
	patience   time.Duration // with a silent server
	notify     func(string)
}

func newDownloader(notify func(string)) downloader {
	return downloader{limitBytes: maxJarBytes, attempts: 3, pause: time.Second, patience: time.Minute, notify: notify}
}

func isAddress(source string) bool {
	scheme, _, _ := strings.Cut(strings.ToLower(source), "://")
	return strings.Contains(source, "://") && (scheme == "http" || scheme == "https")
}

// shown hides the password of an address.
func shown(source string) string {
	if address, err := url.Parse(source); err == nil && isAddress(source) {
		return address.Redacted()
	}
	return source
}

// get retries a broken transfer itself: the HTTP client retries only until a
// response begins.
func (d downloader) get(ctx context.Context, address string) ([]byte, error) {
	for attempt := 1; ; attempt++ {
		content, err := d.getOnce(ctx, address)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if !errors.Is(err, errBrokenOff) || attempt == d.attempts {
			return content, err
		}
		d.notify(fmt.Sprintf("  %v; starting again", err))
	}
}

func (d downloader) client() *retryablehttp.Client {
	client := retryablehttp.NewClient()
	client.Logger = nil
	client.RetryMax, client.RetryWaitMin = d.attempts-1, d.pause
	client.ErrorHandler = retryablehttp.PassthroughErrorHandler
	client.RequestLogHook = func(_ retryablehttp.Logger, _ *http.Request, retries int) {
		if retries > 0 {
			d.notify(fmt.Sprintf("  no good answer; attempt %d of %d", retries+1, d.attempts))
		}
	}
	if transport, ok := client.HTTPClient.Transport.(*http.Transport); ok {
		transport.ResponseHeaderTimeout, transport.DisableKeepAlives = d.patience, true
	}
	return client
}

func (d downloader) getOnce(ctx context.Context, address string) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, system.BadInputf("not an address: %w", err)
	}
	response, err := d.client().Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	switch {
	case response.StatusCode != http.StatusOK:
		return nil, fmt.Errorf("the server answered %q", response.Status)
	case request.URL.Scheme == "https" && response.Request.URL.Scheme != "https":
		return nil, errors.New("the server sent us on to an address without encryption")
	case response.ContentLength > d.limitBytes:
		return nil, disk.TooLargeError(d.limitBytes)
	}
	silence := time.AfterFunc(d.patience, cancel)
	defer silence.Stop()
	body := &progressReader{
		source: response.Body, totalBytes: response.ContentLength, notify: d.notify,
		alive: func() { silence.Reset(d.patience) },
	}
	content, err := disk.ReadWithin(body, d.limitBytes)
	switch {
	case err == nil || errors.As(err, new(disk.TooLargeError)):
		return content, err
	case ctx.Err() != nil:
		return nil, fmt.Errorf("%w: nothing came for %v", errBrokenOff, d.patience)
	}
	return nil, fmt.Errorf("%w: %w", errBrokenOff, err)
}

// A progressReader reports every few megabytes, in lines that suit a log too.
type progressReader struct {
	source                io.Reader
	readBytes, totalBytes int64
	notify                func(string)
	alive                 func()
}

func (p *progressReader) Read(buffer []byte) (int, error) {
	const stepBytes = 5e6
	count, err := p.source.Read(buffer)
	p.alive()
	before := p.readBytes
	p.readBytes += int64(count)
	switch {
	case p.readBytes/stepBytes == before/stepBytes:
	case p.totalBytes > 0:
		p.notify(fmt.Sprintf("  %d of %d MB", p.readBytes/1e6, p.totalBytes/1e6))
	default:
		p.notify(fmt.Sprintf("  %d MB", p.readBytes/1e6))
	}
	return count, err
}
