package worker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

const childSetting = "PGEP_TEST_WORKER"

// serveAsChild prints its address, serves three years, and prints a line when
// it holds the fourth, which it never finishes.
func serveAsChild() {
	server, err := Listen(ServerOptions{Address: anyPort, Notify: func(string) {}})
	if err != nil {
		panic(err)
	}
	fmt.Println(server.URL())
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // ends with the parent
		os.Exit(1)
	}()
	var years atomic.Int64
	panic(server.Serve(context.Background(), marketFunc(func(ctx context.Context, year *system.Year) (*system.Operation, error) {
		if years.Add(1) > 3 {
			fmt.Println("busy")
			<-ctx.Done()
		}
		return dispatch.Builtin{}.Operate(ctx, year)
	}), testInfo))
}

func TestWithOneOfTwoWorkersKilledThePlanIsTheSame(t *testing.T) {
	file, err := casefile.Load("../../../testdata/cases/storage-tree")
	if err != nil {
		t.Fatal(err)
	}
	solve := func(market system.Market) *optimizer.Result {
		options := optimizer.DefaultOptions()
		options.Strategy, options.Market, options.MarketJobs, options.MaxIterations = optimizer.CP1, market, 2, 3
		options.ColdStart = true // so that the market's numbers alone make the plan
		result, err := optimizer.Solve(t.Context(), file.Case, options)
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	child := exec.CommandContext(t.Context(), os.Args[0])
	child.Env = append(os.Environ(), childSetting+"=1")
	_, inErr := child.StdinPipe()
	output, outErr := child.StdoutPipe()
	if err := errors.Join(inErr, outErr, child.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = child.Wait() })
	lines := bufio.NewScanner(output)
	lines.Scan()
	victim := lines.Text()
	go func() {
		if lines.Scan() {
			_ = child.Process.Kill()
		}
	}()
	pool, said := mustDial(t, quick, victim, startBuiltin(t).url)

	got, want := solve(pool), solve(dispatch.Builtin{})
	if !reflect.DeepEqual(got.Plan, want.Plan) || got.ObjectiveEUR != want.ObjectiveEUR {
		t.Errorf("got %v at %v EUR, want %v at %v EUR", got.Plan, got.ObjectiveEUR, want.Plan, want.ObjectiveEUR)
	}
	said.await(t, "worker "+victim+" is down")
}

func TestYearsAreSpreadAndAnsweredAsAtHome(t *testing.T) {
	other := testInfo
	other.JavaVersion, other.Jobs = "21", 2
	a, b := startBuiltin(t), startWorker(t, dispatch.Builtin{}, other, ServerOptions{})
	pool, said := mustDial(t, quick, a.url, b.url)
	if info := pool.Info(); info.Jobs != 3 || info.JavaVersion != "17, 21" {
		t.Errorf("got %#v", info)
	}
	var years sync.WaitGroup
	for seed := range uint64(30) {
		years.Go(func() { wantLocalAnswer(t, pool, randomYear(seed)) })
	}
	years.Wait()
	atA, atB := strings.Count(a.log.String(), "simulated"), strings.Count(b.log.String(), "simulated")
	if atA == 0 || atB == 0 || atA+atB != 30 || said.String() != "" {
		t.Errorf("the workers ran %d and %d years, and the pool said %q", atA, atB, said)
	}
}

func TestASlowWorkersYearsGoToTheOthers(t *testing.T) {
	began := make(chan struct{}, 9)
	slow := startWorker(t, gated(began, nil), testInfo, ServerOptions{})
	impatient := quick
	impatient.slowAfter = 100 * time.Millisecond
	pool, said := mustDial(t, impatient, slow.url, startBuiltin(t).url)
	wantLocalAnswer(t, pool, testcase.SmallYear())
	said.await(t, "worker "+slow.url+" is slow")
	slow.log.await(t, "called off")
	pool.mutex.Lock()
	pool.timing.slowAfter = time.Hour
	pool.mutex.Unlock()
	wantLocalAnswer(t, pool, testcase.SmallYear())
	if len(began) != 1 {
		t.Errorf("the slow worker got %d years, want 1", len(began))
	}
}

// startBehind serves the built-in market behind a function that may answer in its place.
func startBehind(t *testing.T, answered func(http.ResponseWriter, *http.Request) bool) string {
	h := newHandler(dispatch.Builtin{}, testInfo, "", 0, func(string) {})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !answered(w, r) {
			h.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestAHungWorkersYearsGoToTheOthers(t *testing.T) {
	var hangs atomic.Bool
	hung := startBehind(t, func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == yearRoute || hangs.Load() {
			hangs.Store(true)
			<-t.Context().Done()
		}
		return hangs.Load()
	})
	impatient := quick
	impatient.checkTime = 2 * time.Second
	pool, said := mustDial(t, impatient, hung, startBuiltin(t).url)
	wantLocalAnswer(t, pool, testcase.SmallYear())
	said.await(t, "worker "+hung+" is down (no answer within 2s)")
}

func TestAWorkerThatComesBackIsUsedUnlessItsAMIRISChanged(t *testing.T) {
	first := startBuiltin(t)
	pool, said := mustDial(t, quick, first.url)
	first.stop()
	said.await(t, "is down")
	var year sync.WaitGroup
	year.Go(func() { wantLocalAnswer(t, pool, testcase.SmallYear()) })

	other := testInfo
	other.Fingerprint = "second"
	changed := startWorker(t, dispatch.Builtin{}, other, ServerOptions{Address: first.address()})
	said.await(t, "is refused: it has AMIRIS none on Java 17, fingerprint second")
	changed.stop()
	startWorker(t, dispatch.Builtin{}, testInfo, ServerOptions{Address: first.address()})
	year.Wait()
	said.await(t, "is used again")
	if changed.log.String() != "" {
		t.Errorf("the changed worker was given a year: %s", changed.log)
	}
}

func TestAnAMIRISThatChangesBetweenTwoHealthChecksIsRefused(t *testing.T) {
	first, unwatched, other := startBuiltin(t), quick, testInfo
	unwatched.checkGap, other.Fingerprint = time.Hour, "second"
	pool, said := mustDial(t, unwatched, first.url, startBuiltin(t).url)
	first.stop()
	changed := startWorker(t, dispatch.Builtin{}, other, ServerOptions{Address: first.address()})
	wantLocalAnswer(t, pool, testcase.SmallYear())
	said.await(t, "is refused: the worker has another AMIRIS")

	_, err := Dial(t.Context(), []string{startBuiltin(t).url, changed.url}, said.add)
	if wantError(t, err, "their AMIRIS differs"); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("%v is not bad input", err)
	}
}

func TestAWorkerMayStartLateButNotAll(t *testing.T) {
	var isUp atomic.Bool
	late := startBehind(t, func(w http.ResponseWriter, _ *http.Request) bool {
		down := !isUp.Load()
		if down {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return down
	})
	_, err := dial(t.Context(), []string{late}, func(string) {}, quick)
	wantError(t, err, "no worker is up")

	brief, early := quick, startBuiltin(t)
	brief.outage = 20 * time.Millisecond
	pool, said := mustDial(t, brief, early.url, late)
	said.await(t, late+" is down")
	early.stop()
	_, err = pool.Operate(t.Context(), testcase.SmallYear())
	wantError(t, err, "no worker can operate year 2030, outcome cold")
	isUp.Store(true)
	said.await(t, late+" is up")
	wantLocalAnswer(t, pool, testcase.SmallYear())
}

func TestAFailedYearIsTriedOnEachWorkerOnce(t *testing.T) {
	failing := func(operate func() (*system.Operation, error)) string {
		market := marketFunc(func(context.Context, *system.Year) (*system.Operation, error) { return operate() })
		return startWorker(t, market, testInfo, ServerOptions{}).url
	}
	broken := failing(func() (*system.Operation, error) { return nil, errors.New("no \x1b Java") })
	buggy := failing(func() (*system.Operation, error) { panic("oops") })
	short := failing(func() (*system.Operation, error) { return &system.Operation{}, nil })
	pool, _ := mustDial(t, quick, broken, buggy, short)
	_, err := pool.Operate(t.Context(), testcase.SmallYear())
	for _, part := range []string{"no   Java", "a bug in pgep: oops", "other nodes, technologies or hours"} {
		wantError(t, err, part)
	}
	pool, said := mustDial(t, quick, broken, startBuiltin(t).url)
	wantLocalAnswer(t, pool, testcase.SmallYear())
	said.await(t, broken+" failed year 2030")

	picky := failing(func() (*system.Operation, error) { return nil, system.BadInputf("bids too high") })
	pool, _ = mustDial(t, quick, picky, startBuiltin(t).url)
	if _, err = pool.Operate(t.Context(), testcase.SmallYear()); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want bad input", err)
	}
}

func TestBrokenConnectionsAreRetriedButNotForEver(t *testing.T) {
	var breaksLeft atomic.Int64
	pool, said := mustDial(t, quick, startBehind(t, func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == yearRoute && breaksLeft.Add(-1) >= 0 {
			panic(http.ErrAbortHandler)
		}
		return false
	}))
	breaksLeft.Store(2)
	if wantLocalAnswer(t, pool, testcase.SmallYear()); said.String() != "" {
		t.Errorf("a hiccup counted as a loss: %s", said)
	}
	breaksLeft.Store(1000)
	_, err := pool.Operate(t.Context(), testcase.SmallYear())
	wantError(t, err, "lost 3 times")
}

func TestCancellingAYearFreesItsWorker(t *testing.T) {
	began := make(chan struct{}, 1)
	w := startWorker(t, gated(began, nil), testInfo, ServerOptions{})
	pool, said := mustDial(t, quick, w.url)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		<-began
		cancel()
	}()
	if _, err := pool.Operate(ctx, testcase.SmallYear()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if w.log.await(t, "called off"); said.String() != "" {
		t.Errorf("the worker was blamed: %s", said)
	}
}

func TestEachKeyOfVersion3NeedsItsRoute(t *testing.T) {
	current := newHandler(dispatch.Builtin{}, testInfo, "", 1, func(string) {})
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/v3/year" {
			http.NotFound(w, r)
		} else {
			current.ServeHTTP(w, r)
		}
	}))
	defer old.Close()
	oldPool, _ := mustDial(t, quick, old.URL)
	pool, _ := mustDial(t, quick, startBuiltin(t).url)
	wantLocalAnswer(t, pool, fullYear())
	for key, change := range ofVersion3 {
		year := testcase.SmallYear()
		change(year)
		wantLocalAnswer(t, pool, year)
		_, err := oldPool.Operate(t.Context(), year)
		wantError(t, err, "too old for "+key)
		body, _ := encodeYear(year)
		_, err = current.operate(t.Context(), body, cappedYearRoute, "client")
		wantError(t, err, key+" needs the route /v3/year")
	}
}

func TestAYearWithACapPassesOverOldWorkers(t *testing.T) {
	current := newHandler(dispatch.Builtin{}, testInfo, "", 1, func(string) {})
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/v1/") {
			current.ServeHTTP(w, r)
		} else {
			http.NotFound(w, r)
		}
	}))
	defer old.Close()
	capped := testcase.SmallYear()
	capped.Rules.PriceCapEURPerMWh = 54

	pool, said := mustDial(t, quick, old.URL, startBuiltin(t).url)
	wantLocalAnswer(t, pool, capped)
	wantLocalAnswer(t, pool, capped)
	if strings.Count(said.String(), "warning") != 1 || !strings.Contains(said.String(), "too old for market.price_cap") {
		t.Errorf("want one warning of the old worker, got %q", said)
	}

	pool, _ = mustDial(t, quick, old.URL)
	_, err := pool.Operate(t.Context(), capped)
	if wantError(t, err, "update pgep there"); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("%v is not bad input", err)
	}
	wantLocalAnswer(t, pool, testcase.SmallYear())

	body, err := encodeYear(capped)
	if err != nil {
		t.Fatal(err)
	}
	_, err = current.operate(t.Context(), body, yearRoute, "client")
	wantError(t, err, "needs the route /v2/year")
}
