package worker

import (
	"context"
	"fmt"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

const (
	anyPort   = "127.0.0.1:0"
	testToken = "0123456789abcdef-test"
)

var (
	testInfo = Info{Market: "builtin", Fingerprint: "first", AMIRISVersion: "none", JavaVersion: "17", Jobs: 1}
	// Tests that wait for a worker to be late or hung shorten that time alone, so
	// that a busy machine cannot fail the others.
	quick = timing{
		retryWait: time.Millisecond, checkGap: 10 * time.Millisecond, checkTime: time.Minute, fullWait: 10 * time.Millisecond,
		slowAfter: time.Hour, slowRest: time.Hour, outage: time.Minute,
	}
)

func TestMain(m *testing.M) {
	for _, name := range []string{tokenSetting, tokenFileSetting, trustSetting} {
		_ = os.Unsetenv(name)
	}
	if os.Getenv(childSetting) != "" {
		serveAsChild()
	}
	m.Run()
}

// A marketFunc stands in for a market that fails or waits.
type marketFunc func(context.Context, *system.Year) (*system.Operation, error)

func (marketFunc) Name() string { return "builtin" }
func (f marketFunc) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	return f(ctx, year)
}

// gated reports each year and operates it once open is closed.
func gated(began chan<- struct{}, open <-chan struct{}) marketFunc {
	return func(ctx context.Context, year *system.Year) (*system.Operation, error) {
		began <- struct{}{}
		select {
		case <-open:
			return dispatch.Builtin{}.Operate(ctx, year)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

type notices struct {
	mutex sync.Mutex
	text  strings.Builder
}

func (n *notices) add(line string) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	fmt.Fprintln(&n.text, line)
}

func (n *notices) String() string {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return n.text.String()
}

func (n *notices) await(t *testing.T, part string) {
	t.Helper()
	await(t, part, func() bool { return strings.Contains(n.String(), part) })
}

func await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for start := time.Now(); !happened(); time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatalf("waited in vain for %q", what)
		}
	}
}

type testWorker struct {
	url  string
	log  *notices
	stop func()
}

func (w testWorker) address() string { return strings.TrimPrefix(w.url, "http://") }

func startWorker(t *testing.T, market system.Market, info Info, options ServerOptions) testWorker {
	t.Helper()
	log := new(notices)
	if options.Notify = log.add; options.Address == "" {
		options.Address = anyPort
	}
	server, err := Listen(options)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- server.Serve(ctx, market, info) }()
	stop := sync.OnceFunc(func() {
		cancel()
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	return testWorker{server.URL(), log, stop}
}

func startBuiltin(t *testing.T) testWorker {
	t.Helper()
	return startWorker(t, dispatch.Builtin{}, testInfo, ServerOptions{})
}

func mustDial(t *testing.T, timing timing, addresses ...string) (*Pool, *notices) {
	t.Helper()
	said := new(notices)
	pool, err := dial(t.Context(), addresses, said.add, timing)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pool.Close() })
	return pool, said
}

func randomYear(seed uint64) *system.Year {
	c := testcase.Random(seed)
	capacityMW := make([]float64, len(c.Nodes))
	for i := range capacityMW {
		capacityMW[i] = c.Nodes[i].ExistingMW + float64(i)/7
	}
	return c.Year(c.Years-1, 0, capacityMW)
}

// wantLocalAnswer may be called from any goroutine.
func wantLocalAnswer(t *testing.T, market system.Market, year *system.Year) {
	t.Helper()
	want, err := dispatch.Builtin{}.Operate(t.Context(), year)
	if err != nil {
		t.Error(err)
	}
	if got, err := market.Operate(t.Context(), year); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}
