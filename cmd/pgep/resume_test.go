//go:build unix

package main

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pgep-model/pgep/amirisbridge"
	"github.com/pgep-model/pgep/internal/platform/disk"
)

// TestMain would be the usual place for this. A child is the test binary,
// which turns into pgep before any test starts.
func init() {
	switch os.Getenv("PGEP_TEST_CHILD") {
	case "":
		return
	case "small-disk":
		// Beyond this size a write fails as it does on a full disk.
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 4096, Max: 4096}); err != nil {
			panic(err)
		}
	}
	main()
}

type child struct {
	*exec.Cmd
	output strings.Builder
	done   chan struct{}
}

func startChild(t *testing.T, mode string, args ...string) *child {
	t.Helper()
	c := &child{Cmd: exec.CommandContext(t.Context(), os.Args[0], args...), done: make(chan struct{})}
	c.Env = append(os.Environ(), "PGEP_TEST_CHILD="+mode)
	c.Stdout, c.Stderr = &c.output, &c.output
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = c.Wait()
		close(c.done)
	}()
	return c
}

// exitCode waits for the child. It is -1 if a signal ended it.
func (c *child) exitCode() int {
	<-c.done
	return c.ProcessState.ExitCode()
}

// await returns once happened is true or the child has ended.
func (c *child) await(happened func() bool) {
	for !happened() {
		select {
		case <-c.done:
			return
		case <-time.After(time.Millisecond):
		}
	}
}

func checkpointOf(dir string) (path string, size int64) {
	if paths, _ := filepath.Glob(filepath.Join(dir, "checkpoint-*")); len(paths) == 1 {
		if info, err := os.Stat(paths[0]); err == nil {
			return paths[0], info.Size()
		}
	}
	return "", 0
}

var longSolve = []string{"solve", storageTreeCase, "--strategy", "cp3", "--cold-start", "--gap", "0.0001"}

func into(dir string, args []string, more ...string) []string {
	return slices.Concat(args, []string{"--out", dir}, more)
}

func wantSameRun(t *testing.T, got, want string) {
	t.Helper()
	for _, field := range []string{"status", "objective_eur", "lower_bound_eur", "iterations"} {
		if got, want := resultOf(t, got)[field], resultOf(t, want)[field]; got != want {
			t.Errorf("%s: got %v, want %v", field, got, want)
		}
	}
	if textOf(t, got, "plan.csv") != textOf(t, want, "plan.csv") {
		t.Error("the plan is not the undisturbed one")
	}
	if left, _ := filepath.Glob(filepath.Join(got, ".pgep-new*")); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestKilledAtRandomMomentsASolveGivesTheUndisturbedPlan(t *testing.T) {
	undisturbed := t.TempDir()
	wantExit(t, exitDone, into(undisturbed, longSolve)...)
	random := rand.New(rand.NewPCG(6, 2))
	kills := 0
	for kills < 25 {
		out := t.TempDir()
		for code := -1; code != exitDone; {
			// Most attempts get a step further first, however slow the machine is.
			_, before := checkpointOf(out)
			c := startChild(t, "plain", into(out, longSolve)...)
			if random.IntN(4) > 0 {
				c.await(func() bool { _, size := checkpointOf(out); return size != before })
			}
			time.Sleep(time.Duration(random.Int64N(int64(25 * time.Millisecond))))
			_ = c.Process.Kill()
			if code = c.exitCode(); code == -1 {
				kills++
			}
			if output := c.output.String(); code > 0 || strings.Contains(output, "damaged") {
				t.Fatalf("after %d kills: exit code %d\n%s", kills, code, output)
			}
		}
		wantSameRun(t, out, undisturbed)
	}
}

func TestKilledASolveRepeatsNoFinishedAMIRISYear(t *testing.T) {
	if _, _, err := amirisbridge.Find(t.Context()); err != nil {
		t.Skip("SKIPPED: needs AMIRIS; set PGEP_AMIRIS_JAR or run pgep install amiris")
	}
	args := []string{"solve", noStorageCase, "--strategy", "cp1", "--market", "amiris", "--jobs", "1", "--cold-start", "--gap", "0.02"}
	undisturbed, out := t.TempDir(), t.TempDir()
	useEmptyYearCache(t)
	wantExit(t, exitDone, into(undisturbed, args)...)

	years := useEmptyYearCache(t)
	finished := func() []string {
		paths, _ := filepath.Glob(filepath.Join(years, "*.year"))
		return paths
	}
	for _, count := range []int{3, 10} { // each in the middle of a round
		c := startChild(t, "plain", into(out, args)...)
		c.await(func() bool { return len(finished()) >= count })
		if _ = c.Process.Kill(); c.exitCode() != -1 {
			t.Fatalf("the solve ended before it was killed\n%s", &c.output)
		}
	}
	saved := float64(len(finished()))
	wantExit(t, exitDone, into(out, args)...)
	wantSameRun(t, out, undisturbed)
	if got, all := resultOf(t, out)["market_runs"].(float64), resultOf(t, undisturbed)["market_runs"].(float64); got != all-saved {
		t.Errorf("simulated %v of %v years after %v were finished", got, all, saved)
	}
}

// useEmptyYearCache keeps what is installed, and returns the folder of years.
func useEmptyYearCache(t *testing.T) string {
	t.Helper()
	old, err := disk.CachePath()
	if err != nil {
		t.Fatal(err)
	}
	fresh := t.TempDir()
	entries, _ := os.ReadDir(old)
	for _, entry := range entries {
		if entry.Name() == "years" {
			continue
		}
		if err := os.Symlink(filepath.Join(old, entry.Name()), filepath.Join(fresh, entry.Name())); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PGEP_CACHE", fresh)
	t.Setenv("PGEP_CACHE_LIMIT_MB", "")
	return filepath.Join(fresh, "years")
}

func TestSignalsWriteTheBestPlanAndTheFolderIsLocked(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		out := t.TempDir()
		c := startChild(t, "plain", into(out, longSolve)...)
		c.await(func() bool { _, size := checkpointOf(out); return size > 0 })
		_ = c.Process.Signal(syscall.SIGSTOP)
		_, stderr := wantExit(t, exitBadInput, into(out, longSolve, "--overwrite")...)
		wantParts(t, stderr, "another pgep is writing")
		_ = c.Process.Signal(signal)
		_ = c.Process.Signal(syscall.SIGCONT)
		if code := c.exitCode(); code != exitStopped || resultOf(t, out)["status"] != "interrupted" {
			t.Fatalf("%v: exit code %d\n%s", signal, code, &c.output)
		}
		wantExit(t, exitDone, "evaluate", storageTreeCase, "--plan", filepath.Join(out, "plan.csv"), "--out", t.TempDir())
	}
}

func TestAFullDiskOrADamagedCheckpointLosesNothingElse(t *testing.T) {
	undisturbed, out := t.TempDir(), t.TempDir()
	wantExit(t, exitDone, into(undisturbed, longSolve)...)
	wantFull := func(args ...string) {
		t.Helper()
		c := startChild(t, "small-disk", args...)
		if code := c.exitCode(); code != exitFailed {
			t.Fatalf("exit code %d\n%s", code, &c.output)
		}
		wantParts(t, c.output.String(), "full", "run the same command again")
	}
	wantFull(into(out, longSolve)...) // while it saves a step
	wantExit(t, exitStopped, into(out, longSolve, "--max-iterations", "4")...)
	earlier := textOf(t, out, "result.json") + textOf(t, out, "plan.csv")
	wantFull(into(out, longSolve, "--max-iterations", "4")...) // while it writes results
	if textOf(t, out, "result.json")+textOf(t, out, "plan.csv") != earlier {
		t.Error("a full disk changed the earlier results")
	}

	path, size := checkpointOf(out)
	damaged := []byte(textOf(t, path))
	damaged[size/2] ^= 0xff
	if err := os.WriteFile(path, damaged, 0o666); err != nil {
		t.Fatal(err)
	}
	_, stderr := wantExit(t, exitDone, into(out, longSolve)...)
	wantParts(t, stderr, "is damaged", "computed again", "resuming")
	wantSameRun(t, out, undisturbed)
}
