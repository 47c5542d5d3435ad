package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/pgep-model/pgep/internal/platform/highs"
)

func outputOf(t *testing.T, name string, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, output)
	}
	return string(output)
}

func (c *child) wantExit(t *testing.T, want int, parts ...string) {
	t.Helper()
	if code := c.exitCode(); code != want {
		t.Fatalf("%q: exit code %d, want %d:\n%s", c.Args[1:], code, want, &c.output)
	}
	wantParts(t, c.output.String(), parts...)
}

func TestSlurmFinishesMoreRunsThanItsQueueHoldsWithHiGHSOnTheLibraryPath(t *testing.T) {
	var prices []string
	for i := range 30 {
		prices = append(prices, strconv.Itoa(10*i))
	}
	dir, file, _ := slurmWorkflow(t, "steps: [{name: s, kind: solve, sweep: {grid: {co2_price: ["+strings.Join(prices, ", ")+"]}}}]")
	wantParts(t, strings.Join(strings.Fields(outputOf(t, "scontrol", "show", "config")), " "), "MaxJobCount = 14 ", "max_array_tasks=6")
	run := func(out string, more ...string) []string {
		return append([]string{"run", file, "--var=case=" + noStorageCase, "--out", filepath.Join(dir, out)}, more...)
	}
	wantExit(t, exitDone, run("here")...)
	library, err := highs.Load(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("LD_LIBRARY_PATH", filepath.Dir(library.Path()))
	t.Setenv("PGEP_HIGHS_LIB", "")
	t.Setenv("PGEP_CACHE", filepath.Join(dir, "cache"))

	startChild(t, "pgep", run("attended", "--executor", "slurm")...).wantExit(t, exitDone, "31 done", "HiGHS is not from pgep's cache")
	startChild(t, "pgep", run("detached", "--executor", "slurm", "--detach")...).wantExit(t, exitDone, "no room for a job a run")
	for outputOf(t, "squeue", "--noheader") != "" {
		time.Sleep(200 * time.Millisecond)
	}
	want := summaryOf(t, filepath.Join(dir, "here"), "seconds")
	for _, out := range []string{"attended", "detached"} {
		if got := summaryOf(t, filepath.Join(dir, out), "seconds"); len(got) != 30 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v\nlocally: %v", out, got, want)
		}
	}
	if fetched, _ := filepath.Glob(filepath.Join(dir, "cache", "wheels", "*")); len(fetched) > 0 {
		t.Errorf("the cache has gained %v", fetched)
	}
}

// refuseFlock makes flock fail, as on a Lustre that is mounted without it, for
// the children that this test starts. The thread ends with the test.
func refuseFlock(t *testing.T) {
	t.Helper()
	runtime.LockOSThread()
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}, // the number of the system call
		{Code: unix.BPF_JMP | unix.BPF_JEQ, K: unix.SYS_FLOCK, Jf: 1},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ERRNO | uint32(unix.ENOSYS)},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		t.Skip("this kernel cannot filter system calls:", err)
	}
	if _, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program))); errno != 0 {
		t.Skip("this kernel cannot filter system calls:", errno)
	}
}

func TestWithoutFlockFollowingEndsWithTheRunAndNoSooner(t *testing.T) {
	if _, err := highs.Load(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	refuseFlock(t)
	out := t.TempDir()
	args := runExample("co2-sweep", out, "--var", "prices=[25]")
	run := startChild(t, "pgep", append(args, "--watch")...) // it stays
	run.await(func() bool {
		summary, _ := os.ReadFile(filepath.Join(out, "summary.csv"))
		return strings.Count(string(summary), ",done,") == 2
	})
	follower := startChild(t, "pgep", "status", out, "--follow")
	startChild(t, "pgep", args...).wantExit(t, exitBadInput, "another pgep (process "+strconv.Itoa(run.Process.Pid))
	select {
	case <-follower.done:
		t.Fatalf("it ended before the run:\n%s", &follower.output)
	case <-time.After(time.Second):
	}
	_ = run.Process.Kill() // the follower's exit tells whether it has ended
	follower.wantExit(t, exitDone)
	startChild(t, "pgep", args...).wantExit(t, exitDone, "has no locks")
	startChild(t, "pgep", "status", out, "--follow").wantExit(t, exitDone, " done; see")
}
