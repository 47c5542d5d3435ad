package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// putLargeCase writes a case with 10 to the power of entries outcomes a year.
func putLargeCase(t *testing.T, years, nodes, entries, hours int) {
	t.Helper()
	var text strings.Builder
	fmt.Fprintf(&text, "name: large\nfirst_year: 2030\nyears: %d\nseries: load.csv\ndemand: {series: load}\nnodes:\n", years)
	for i := range nodes {
		fmt.Fprintf(&text, "- {name: n%d, technology: gas, max_build_mw: 10, annuity: 50000, variable_cost: %d}\n", i, i%100)
	}
	text.WriteString("uncertainty:\n")
	for entry := range entries {
		fmt.Fprintf(&text, "- name: u%d\n  outcomes:\n", entry)
		for o := range 10 {
			fmt.Fprintf(&text, "  - {name: o%d, probability: 0.1, demand_factor: 1.0%[1]d}\n", o)
		}
	}
	put(t, "case.yaml", text.String())
	put(t, "load.csv", "load\n"+strings.Repeat("500\n", hours))
	put(t, "plan.csv", "node,year,built_mw,retired_mw\nn0,2030,10,0\n")
}

func TestACaseBeyondUlimitIsRefusedWithWhatItNeeds(t *testing.T) {
	if limited := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -v 4000000 && exec "$0" -test.run '^$'`, os.Args[0]); limited.Run() != nil {
		t.Skip("this build does not start within the limit, as with the race detector")
	}
	program, _ := os.Executable()
	t.Chdir(t.TempDir())
	putLargeCase(t, 10, 200, 4, 8760)
	for _, line := range []string{"solve .", "evaluate . --plan plan.csv"} {
		limited := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -v 4000000 && exec "$0" `+line+" --out out", program)
		limited.Env = append(os.Environ(), "PGEP_TEST_CHILD=plain", "PGEP_MEMORY_MB=")
		said, _ := limited.CombinedOutput()
		wantParts(t, string(said), "GB of memory", "is at hand", "100000 pairs of year and outcome")
		if left, _ := os.ReadDir("out"); limited.ProcessState.ExitCode() != exitBadInput || len(left) > 1 {
			t.Errorf("%s: exit code %d, and it left %v", line, limited.ProcessState.ExitCode(), left)
		}
	}
}

func TestOnlyWhatCannotFitIsRefused(t *testing.T) {
	t.Setenv("PGEP_MEMORY_MB", "100")
	for _, test := range []struct {
		years, nodes, entries, hours int
		line, remedy                 string
	}{
		{2, 20, 3, 8760, "evaluate . --plan plan.csv", "sample with --scenarios"},
		{2, 20, 3, 8760, "evaluate . --plan plan.csv --scenarios 5 --market builtin", ""},
		{2, 20, 3, 8760, "simulate . --year 2030", ""},
		{2, 20, 3, 8760, "validate .", ""},
		{2, 20, 1, 24, "evaluate . --plan plan.csv --scenarios 1000000", "lower --scenarios"},
		{2, 20, 1, 2000, "solve . --method extensive", "--method sddp"},
		{2, 20, 1, 2000, "solve .", ""},
		{2, 100, 3, 24, "solve .", "--method sampled"},
		{100, 500, 0, 24, "solve .", "50000 decisions"},
		{1, 2000, 0, 8760, "simulate . --year 2030", "merge nodes"},
	} {
		t.Chdir(t.TempDir())
		putLargeCase(t, test.years, test.nodes, test.entries, test.hours)
		if test.remedy == "" {
			do(t, test.line)
			continue
		}
		_, stderr := wantExit(t, exitBadInput, strings.Fields(test.line)...)
		wantParts(t, stderr, "100 MB is at hand", test.remedy)
	}
}

func TestFilesThatCannotFitAreRefused(t *testing.T) {
	enterCopy(t, "two-sweeps")
	do(t, "solve . --out out")
	t.Setenv("PGEP_MEMORY_MB", "40")
	for file, line := range map[string]string{"series.csv": "validate .", "out/node_years.csv": "report out"} {
		if err := os.Truncate(file, 20<<20); err != nil {
			t.Fatal(err)
		}
		_, stderr := wantExit(t, exitBadInput, strings.Fields(line)...)
		wantParts(t, stderr, file, "40 MB is at hand")
	}
}

// A pipe that nobody writes to stands for a file that takes for ever to read.
func TestASignalEndsACommandThatIsStillReading(t *testing.T) {
	program, _ := os.Executable()
	for line, file := range map[string]string{
		"validate .": "series.csv", "solve .": "series.csv", "evaluate . --plan plan.csv": "plan.csv", "simulate . --year 2030": "series.csv",
		"export amiris . --year 2030": "series.csv", "run compare.yaml": "series.csv", "report out": "out/outcomes.csv", "compare out": "out/outcomes.csv",
	} {
		t.Run(line, func(t *testing.T) {
			enterCopy(t, "two-sweeps")
			do(t, "solve . --out out")
			if _ = os.Remove(file); syscall.Mkfifo(file, 0o600) != nil {
				t.Skip("this file system has no pipes")
			}
			var said strings.Builder
			child := exec.CommandContext(t.Context(), program, strings.Fields(line)...)
			child.Env, child.Stderr = append(os.Environ(), "PGEP_TEST_CHILD=plain"), &said
			if err := child.Start(); err != nil {
				t.Fatal(err)
			}
			pipe, err := os.OpenFile(file, os.O_WRONLY, 0) // waits for the reader
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = pipe.Close() }()
			if err := child.Process.Signal(syscall.SIGTERM); err != nil {
				t.Fatal(err)
			}
			if _ = child.Wait(); child.ProcessState.ExitCode() != exitStopped {
				t.Errorf("exit code %d:\n%s", child.ProcessState.ExitCode(), &said)
			}
			wantParts(t, said.String(), "interrupted: while")
		})
	}
}
