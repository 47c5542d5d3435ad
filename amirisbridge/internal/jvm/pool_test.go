package jvm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/pgep-model/pgep/internal/platform/machine"
	"github.com/pgep-model/pgep/system"
)

func wantAllGone(t *testing.T) {
	t.Helper()
	for _, line := range traces("starts") {
		var pid int
		_, _ = fmt.Sscan(line, &pid)
		if process, err := os.FindProcess(pid); err == nil && process.Signal(syscall.Signal(0)) == nil {
			t.Errorf("JVM %d is still running", pid)
		}
	}
}

func TestJVMsStartLateStayUpAndEndWithThePool(t *testing.T) {
	useFakes(t, "4.1.3")
	pool, notices := openPool(t, Options{Jobs: 2})
	info := pool.Info()
	if len(traces("starts")) > 0 || info.AMIRISVersion != "4.1.3" || info.FAMECoreVersion != "2.0.3" || info.JavaVersion != "17.0.2" {
		t.Errorf("after Open: %+v, and JVMs %q", info, traces("starts"))
	}
	var group sync.WaitGroup
	for i := range 20 {
		group.Go(func() {
			if got := result(t, pool, fmt.Sprint("year", i)); got != fmt.Sprint("year", i, ":A,B") {
				t.Errorf("year %d got the answer %q", i, got)
			}
		})
	}
	group.Wait()
	if starts := len(traces("starts")); starts > info.Size || notices.count("JVM") > 0 {
		t.Errorf("%d JVMs in a pool of %d; notices %q", starts, info.Size, notices.lines)
	}
	_ = pool.Close()
	wantAllGone(t)
	if _, err := pool.Run(t.Context(), []byte("late"), nil); !errors.Is(err, errClosed) {
		t.Errorf("a run after Close gave %v", err)
	}
}

func TestAFaultyJVMIsReplaced(t *testing.T) {
	for _, fault := range []string{"die", "cut", "crash", "memory"} {
		t.Run(fault, func(t *testing.T) {
			useFakes(t, "4.1.3")
			pool, notices := openPool(t, Options{})
			if got := result(t, pool, fault+" fine"); got != "fine:A,B" || notices.count("trying again") != 1 {
				t.Errorf("got %q with notices %q", got, notices.lines)
			}
			grown := strings.Contains(traces("starts")[1], fmt.Sprintf("-Xmx%dm", heapGrowth*defaultHeapMB))
			if grown != (fault == "memory") {
				t.Errorf("the second JVM is %s", traces("starts")[1])
			}
		})
	}
}

func TestSilenceIsAHangButALongRunIsNot(t *testing.T) {
	useFakes(t, "4.1.3")
	t.Setenv(timeoutSetting, "1s")
	pool, notices := openPool(t, Options{})
	if got := result(t, pool, "hang slow"); got != "slow:A,B" || notices.count("no progress") != 1 {
		t.Errorf("got %q with notices %q", got, notices.lines)
	}
	_ = pool.Close()
	wantAllGone(t)
}

func TestAFailureShowsTheMessageAndKeepsTheInput(t *testing.T) {
	for _, test := range []struct {
		input    string
		attempts int
		message  []string
	}{
		{"refuse fine", 1, []string{"no such fuel", "bid above the limit"}},
		{"exit1 fine", 1, []string{"exit status 1"}},
		{"crash", maxAttempts, []string{"3 times", "A fatal error"}},
		{"memory", maxAttempts, []string{"MB of heap", heapSetting}},
	} {
		t.Run(test.input, func(t *testing.T) {
			useFakes(t, "4.1.3")
			pool, _ := openPool(t, Options{})
			_, err := pool.Run(t.Context(), []byte(test.input), nil)
			kept, _ := filepath.Glob(filepath.Join(os.Getenv("PGEP_CACHE"), "failed", "*", "input.pb"))
			if len(kept) != 1 || len(traces("runs")) != test.attempts {
				t.Fatalf("kept %q after %d attempts: %v", kept, len(traces("runs")), err)
			}
			wantError(t, err, append(test.message, kept[0])...)
			if input, _ := os.ReadFile(kept[0]); string(input) != test.input {
				t.Errorf("kept the input %q", input)
			}
			result(t, pool, "fine")
		})
	}
}

func TestOnlyTheLatestFailuresAreKept(t *testing.T) {
	isolate(t)
	for i := range keptFailures + 3 {
		if _, err := Keep([]byte{byte(i)}, "log"); err != nil {
			t.Fatal(err)
		}
	}
	if kept, _ := os.ReadDir(filepath.Join(os.Getenv("PGEP_CACHE"), "failed")); len(kept) != keptFailures {
		t.Errorf("kept %d", len(kept))
	}
}

func TestCancellingAndClosingAreNoFailures(t *testing.T) {
	for _, want := range []error{context.Canceled, errClosed} {
		useFakes(t, "4.1.3")
		pool, notices := openPool(t, Options{})
		ctx, cancel := context.WithCancel(t.Context())
		ended := make(chan error)
		go func() {
			_, err := pool.Run(ctx, []byte("wait"), nil)
			ended <- err
		}()
		eventually(t, "the run starts", func() bool { return len(traces("runs")) > 0 })
		if errors.Is(want, errClosed) {
			_ = pool.Close()
		} else {
			cancel()
		}
		err := <-ended
		cancel()
		if kept, _ := os.ReadDir(os.Getenv("PGEP_CACHE")); !errors.Is(err, want) || len(kept) > 0 || notices.count("again") > 0 {
			t.Errorf("got %v, want %v; kept %v; notices %q", err, want, kept, notices.lines)
		}
		wantAllGone(t)
	}
}

func TestWhenAJVMIsUsedAgain(t *testing.T) {
	for _, test := range []struct {
		name, version, input, want string
		starts, notices            int
	}{
		{"known jar", "4.1.3", "fine", "fine:A,B", 1, 0},
		{"unknown jar, tried once", "9.0", "fine", "fine:A,B", 2, 0},
		{"unknown jar with static state", "9.0", "stateful", "1", 4, 1},
		{"other classes", "9.0", "once", "once:A,B", 4, 1},
		{"leak", "4.1.3", "full", "full:A,B", 4, 0},
	} {
		t.Run(test.name, func(t *testing.T) {
			useFakes(t, test.version)
			pool, notices := openPool(t, Options{})
			for range 4 {
				if got := result(t, pool, test.input); got != test.want {
					t.Errorf("got %q, want %q", got, test.want)
				}
			}
			if len(traces("starts")) != test.starts || notices.count("each run starts a JVM") != test.notices {
				t.Errorf("%d JVMs, want %d; notices %q", len(traces("starts")), test.starts, notices.lines)
			}
		})
	}
}

func TestAJarThatChangesIsNotRun(t *testing.T) {
	useFakes(t, "4.1.3")
	pool, _ := openPool(t, Options{})
	if err := os.Chtimes(pool.Info().JarPath, time.Time{}, time.Now().Add(time.Hour)); err != nil {
		t.Fatal(err)
	}
	_, err := pool.Run(t.Context(), []byte("fine"), nil)
	wantError(t, err, "was changed")
}

func TestBadSettingsAreNamed(t *testing.T) {
	for name, value := range map[string]string{
		heapSetting: "1g", timeoutSetting: "5", jarSetting: os.Args[0], javaSetting: filepath.Join(t.TempDir(), "java"),
	} {
		useFakes(t, "4.1.3")
		t.Setenv(name, value)
		if _, err := Open(t.Context(), Options{}); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s=%s gave %v", name, value, err)
		}
	}
	if _, err := Open(t.Context(), Options{Runner: "cloud"}); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("an unknown runner gave %v", err)
	}
}

func TestThePoolFitsCoresAndMemory(t *testing.T) {
	one := footprintMB(defaultHeapMB)
	for _, test := range []struct{ jobs, cores, memoryMB, size, notices int }{
		{8, 8, 64000, 8, 0},
		{3, 8, 64000, 3, 0},
		{64, 2, 64000, 2, 0},
		{8, 8, ownMemoryMB + 3*one + 1, 3, 1},
		{8, 8, 100, 1, 1},
	} {
		notices := &noticeLog{}
		pool := &Pool{heapMB: defaultHeapMB, notifyFunc: notices.add}
		pool.fit(test.jobs, machine.Resources{Cores: test.cores, MemoryMB: test.memoryMB})
		if pool.size != test.size || len(notices.lines) != test.notices {
			t.Errorf("%+v: size %d, notices %q", test, pool.size, notices.lines)
		}
		if heapMB := pool.growHeap(largestHeapMB); footprintMB(heapMB) > pool.budgetMB {
			t.Errorf("%+v: the heap grew to %d MB", test, heapMB)
		}
	}
	if room := machine.Available(); room.Cores < 1 || room.Cores > runtime.NumCPU() || room.MemoryMB < 1 {
		t.Errorf("this machine has %+v", room)
	}
}

func TestALongLogKeepsItsFirstWarningAndItsEnd(t *testing.T) {
	log := &boundedLog{}
	fmt.Fprintln(log, "5 [main] WARN  TimeSeries - extrapolating")
	for range 100000 {
		fmt.Fprintln(log, "more of the same")
	}
	fmt.Fprintln(log, "the cause\n\tat a.Frame")
	text := log.String()
	if len(text) > 3*logPartBytes || firstWarning(text) != "TimeSeries - extrapolating" || lastMessages(text, 1)[0] != "the cause" {
		t.Errorf("%d bytes, warning %q, end %q", len(text), firstWarning(text), lastMessages(text, 1))
	}
}
