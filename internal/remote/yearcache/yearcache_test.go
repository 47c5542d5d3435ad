package yearcache

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/pgep-model/pgep/system"
)

// A fakeMarket answers with the calendar year as the cost.
type fakeMarket struct {
	runs   atomic.Int64
	hours  int
	during func(ctx context.Context) error
}

func (*fakeMarket) Name() string { return "fake" }

func (m *fakeMarket) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	m.runs.Add(1)
	if m.during != nil {
		if err := m.during(ctx); err != nil {
			return nil, err
		}
	}
	prices := make([]float64, max(m.hours, 1))
	for h := range prices {
		prices[h] = 1.0 / 3
	}
	return &system.Operation{CostEUR: float64(year.CalendarYear), PriceEURPerMWh: prices}, nil
}

func useEmptyCache(t *testing.T) {
	t.Helper()
	t.Setenv("PGEP_CACHE", t.TempDir())
	t.Setenv(LimitSetting, "")
}

func wrap(t *testing.T, market system.Market) (*cache, *[]string) {
	t.Helper()
	notices := new([]string)
	wrapped, err := Wrap(market, "jar", func(notice string) { *notices = append(*notices, notice) })
	if err != nil {
		t.Fatal(err)
	}
	return wrapped.(*cache), notices
}

// operate checks the answer and reports whether it came from the cache.
func operate(t *testing.T, market system.Market, calendarYear int) bool {
	t.Helper()
	operation, err := market.Operate(t.Context(), &system.Year{CalendarYear: calendarYear})
	if err != nil || operation.CostEUR != float64(calendarYear) || operation.PriceEURPerMWh[0] != 1.0/3 {
		t.Errorf("year %d: got %+v, %v", calendarYear, operation, err)
		return false
	}
	operation.PriceEURPerMWh[0] = -1 // must reach no other caller
	return operation.Cached
}

func wantOneNotice(t *testing.T, notices []string, part string) {
	t.Helper()
	if len(notices) != 1 || !strings.Contains(notices[0], part) {
		t.Errorf("notices %q, want one with %q", notices, part)
	}
}

func TestAFinishedYearIsNotRunAgain(t *testing.T) {
	useEmptyCache(t)
	market := &fakeMarket{}
	first, notices := wrap(t, market)
	later, _ := wrap(t, market)
	otherJar, _ := Wrap(market, "other jar", nil)
	got := fmt.Sprint(operate(t, first, 2030), operate(t, later, 2030), operate(t, later, 2031), operate(t, otherJar, 2030))
	if got != "false true false false" || market.runs.Load() != 3 || len(*notices) > 0 || first.Name() != "fake" {
		t.Errorf("cached: %s, after %d runs, with notices %q", got, market.runs.Load(), *notices)
	}
}

func TestADamagedEntryIsSaidAndMended(t *testing.T) {
	useEmptyCache(t)
	c, notices := wrap(t, &fakeMarket{})
	operate(t, c, 2030)
	paths, _ := filepath.Glob(filepath.Join(c.folder.path, "*"))
	if len(paths) != 1 || os.Truncate(paths[0], 60) != nil {
		t.Fatalf("the cache holds %q, want one entry", paths)
	}
	if operate(t, c, 2030) || !operate(t, c, 2030) {
		t.Error("want one new run, then a hit")
	}
	wantOneNotice(t, *notices, "damaged")
}

func TestAFullDiskIsSaidOnceAndLosesNoResult(t *testing.T) {
	useEmptyCache(t)
	c, notices := wrap(t, &fakeMarket{})
	c.writeFile = func(string, []byte) error { return syscall.ENOSPC }
	operate(t, c, 2030)
	operate(t, c, 2031)
	wantOneNotice(t, *notices, syscall.ENOSPC.Error())
}

func TestAnImpossibleFolderIsSaid(t *testing.T) {
	useEmptyCache(t)
	t.Setenv("PGEP_CACHE", os.Args[0])
	c, notices := wrap(t, &fakeMarket{})
	operate(t, c, 2030)
	wantOneNotice(t, *notices, "PGEP_CACHE")
}

func TestGoroutinesShareOneRun(t *testing.T) {
	useEmptyCache(t)
	market := &fakeMarket{during: func(context.Context) error { time.Sleep(50 * time.Millisecond); return nil }}
	c, _ := wrap(t, market)
	var group sync.WaitGroup
	var hits atomic.Int64
	for range 8 {
		group.Go(func() {
			if operate(t, c, 2030) {
				hits.Add(1)
			}
		})
	}
	group.Wait()
	if market.runs.Load() != 1 || hits.Load() != 7 {
		t.Errorf("%d runs and %d hits, want 1 and 7", market.runs.Load(), hits.Load())
	}
}

// startStuck returns once a run of 2030 holds the lock, which it does until cancelled.
func startStuck(t *testing.T) (c *cache, cancelAndWait func() error) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	started, ended := make(chan struct{}), make(chan error, 1)
	c, _ = wrap(t, &fakeMarket{during: func(runCtx context.Context) error {
		if runCtx != ctx {
			return nil
		}
		close(started)
		<-ctx.Done()
		return ctx.Err()
	}})
	go func() {
		_, err := c.Operate(ctx, &system.Year{CalendarYear: 2030})
		ended <- err
	}()
	<-started
	return c, func() error { cancel(); return <-ended }
}

func TestOneCallersCancellationDoesNotFailAnother(t *testing.T) {
	useEmptyCache(t)
	c, cancelAndWait := startStuck(t)
	var group sync.WaitGroup
	group.Go(func() {
		if operate(t, c, 2030) {
			t.Error("a cancelled year was cached")
		}
	})
	time.Sleep(20 * time.Millisecond)
	if err := cancelAndWait(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
	group.Wait()
}

func TestASuspendedProcessDoesNotBlockForEver(t *testing.T) {
	useEmptyCache(t)
	_, cancelAndWait := startStuck(t)
	other, notices := wrap(t, &fakeMarket{})
	other.lockPatience = 50 * time.Millisecond
	operate(t, other, 2030)
	wantOneNotice(t, *notices, "Another pgep")
	_ = cancelAndWait()
}

func TestProcessesShareOneRunOfEachYear(t *testing.T) {
	const childSetting, years = "YEARCACHE_TEST_CHILD", 5
	if os.Getenv(childSetting) != "" {
		c, _ := wrap(t, &fakeMarket{during: func(context.Context) error {
			fmt.Println("simulating")
			time.Sleep(60 * time.Millisecond)
			return nil
		}})
		for year := range years {
			operate(t, c, year)
		}
		return
	}
	useEmptyCache(t)
	t.Setenv(childSetting, "1")
	var group sync.WaitGroup
	var runs atomic.Int64
	for range 4 {
		group.Go(func() {
			output, err := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$").CombinedOutput()
			if err != nil {
				t.Errorf("%v: %s", err, output)
			}
			runs.Add(int64(strings.Count(string(output), "simulating")))
		})
	}
	group.Wait()
	if runs.Load() != years {
		t.Errorf("%d runs of %d years", runs.Load(), years)
	}
}

func TestTheLeastRecentlyUsedYearGoes(t *testing.T) {
	useEmptyCache(t)
	t.Setenv(LimitSetting, "1")
	c, _ := wrap(t, &fakeMarket{hours: 31000}) // 0.28 MB, so three fit
	for _, year := range []int{1, 2, 3, 1, 4} {
		operate(t, c, year)
		time.Sleep(20 * time.Millisecond) // file times are coarse
	}
	if usage, err := Measure(); err != nil || usage.Years != 3 || usage.Bytes > usage.LimitBytes {
		t.Errorf("got %+v, %v; want three years within the limit", usage, err)
	}
	if got := fmt.Sprint(operate(t, c, 1), operate(t, c, 3), operate(t, c, 4), operate(t, c, 2)); got != "true true true false" {
		t.Errorf("years 1, 3, 4 and 2 cached: %s", got)
	}
}

func TestClearRemovesOnlyItsOwnFiles(t *testing.T) {
	useEmptyCache(t)
	c, _ := wrap(t, &fakeMarket{})
	operate(t, c, 2030)
	foreign := filepath.Join(c.folder.path, "2030.year")
	for _, path := range []string{foreign, filepath.Join(c.folder.path, "."+strings.Repeat("a", 64)+".year.ABCD2345.tmp")} {
		if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Chtimes(path, time.Time{}, time.Now().Add(-2*abandonedAfter))); err != nil {
			t.Fatal(err)
		}
	}
	removed, err := Clear()
	left, _ := filepath.Glob(filepath.Join(c.folder.path, "*"))
	if err != nil || removed.Years != 1 || len(left) != 1 || left[0] != foreign || operate(t, c, 2030) {
		t.Errorf("removed %+v, %v; left %q", removed, err, left)
	}
}

func TestLimitSetting(t *testing.T) {
	useEmptyCache(t)
	market := &fakeMarket{}
	for _, text := range []string{"2GB", "-1", "99999999999999"} {
		t.Setenv(LimitSetting, text)
		if _, err := Wrap(market, "", nil); !errors.Is(err, system.ErrBadInput) {
			t.Errorf("%q: got %v, want bad input", text, err)
		}
	}
	t.Setenv(LimitSetting, "0")
	if off, err := Wrap(market, "", nil); err != nil || operate(t, off, 2030) || operate(t, off, 2030) {
		t.Errorf("a limit of 0 still caches, or fails: %v", err)
	}
}
