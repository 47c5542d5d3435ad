package workflow

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
	"github.com/pgep-model/pgep/system"
)

// load reads a workflow that lies beside copies of two cases, a and b.
func load(t *testing.T, text string, variables ...string) (*Workflow, error) {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"a", "b"} {
		if err := os.CopyFS(filepath.Join(dir, name), os.DirFS("../../../testdata/cases/no-storage")); err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(dir, "w.yaml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(t.Context(), path, Overrides{Variables: variables})
}

// wantRuns compares each run's folder, case, flags and settings.
func wantRuns(t *testing.T, text string, variables []string, want ...string) {
	t.Helper()
	w, err := load(t, text, variables...)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, run := range w.Runs {
		if w.Kind(&run).Command != nil {
			got = append(got, strings.Join(slices.Concat([]string{run.Folder, filepath.Base(run.Case)}, run.Flags, run.Settings), " "))
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestRunsAreTheProductOfListGridAndSeeds(t *testing.T) {
	wantRuns(t, `
format: 1
case: a
set: {co2_price: 10}
flags: {gap: 0.01, scenarios: 3}
steps:
  - name: s
    kind: solve
    seeds: [7]
    sweep:
      list: [{label: base}, {case: b, strategy: cp1, gap: null}]
      grid:
        co2_price: {flat: 5, rising: {2030: 1, 2040: 2}}
`, nil,
		"s/base,co2_price=flat,seed=7 a gap=0.01 seed=7 co2_price=5",
		"s/base,co2_price=rising,seed=7 a gap=0.01 seed=7 co2_price={2030: 1, 2040: 2}",
		"s/case=b,strategy=cp1,gap=,co2_price=flat,seed=7 b strategy=cp1 seed=7 co2_price=5",
		"s/case=b,strategy=cp1,gap=,co2_price=rising,seed=7 b strategy=cp1 seed=7 co2_price={2030: 1, 2040: 2}",
	)
}

func TestDependantsInheritUnlessTheyOverride(t *testing.T) {
	wantRuns(t, `
format: 1
case: a
steps:
  - {name: s, kind: solve, set: {discount_rate: 0.1}, sweep: {grid: {co2_price: [5, 6], market: [builtin], strategy: [cp1]}}}
  - {name: same, kind: evaluate, from: s, where: {co2_price: 5}}
  - {name: other, kind: evaluate, from: s, where: {co2_price: [6]}, case: b, set: {co2_price: 9}, flags: {market: builtin}}
  - {name: bare, kind: simulate, from: s, where: {co2_price: 6}, inherit: false, flags: {year: 2030}}
`, nil,
		"s/co2_price=5,market=builtin,strategy=cp1 a market=builtin strategy=cp1 discount_rate=0.1 co2_price=5",
		"s/co2_price=6,market=builtin,strategy=cp1 a market=builtin strategy=cp1 discount_rate=0.1 co2_price=6",
		"same/co2_price=5,s.market=builtin,strategy=cp1 a discount_rate=0.1 co2_price=5",
		"other/s.co2_price=6,s.market=builtin,strategy=cp1 b market=builtin discount_rate=0.1 co2_price=9",
		"bare/s.co2_price=6,s.market=builtin,strategy=cp1 a year=2030",
	)
}

func TestVariablesAnchorsAndSeveralSources(t *testing.T) {
	wantRuns(t, `
format: 1
variables: {seeds: 1, prices: [1], same: $prices}
steps:
  - &first {name: s, kind: solve, case: a, seeds: $seeds}
  - {<<: *first, name: t, seeds: null, set: {name: "$seeds"}, sweep: {grid: {co2_price: $same}}}
  - {name: e, kind: evaluate, from: [s, t]}
`, []string{"seeds=2", "prices=[3]"},
		"s/seed=1 a seed=1", "s/seed=2 a seed=2", `t/co2_price=3 a name="$seeds" co2_price=3`,
		"e/from=s,s.seed=1 a", "e/from=s,s.seed=2 a", `e/from=t,co2_price=3 a name="$seeds" co2_price=3`,
	)
}

func TestFaultsNameTheirLineAndRemedy(t *testing.T) {
	const head = "format: 1\ncase: a\nsteps:\n- {name: s, kind: solve}\n"
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x]\n"
	variableBomb := "variables:\n  a0: [x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 8))
		variableBomb += fmt.Sprintf("  a%d: [%s]\n", i, strings.Repeat(fmt.Sprintf("$a%d,", i-1), 8))
	}
	for text, want := range map[string]string{
		"":                                   "not a workflow",
		"steps: [":                           "not valid YAML",
		"format: 2\nnew: 1":                  "w.yaml:1: format 2 is newer",
		"steps: []":                          "format is missing",
		bomb:                                 "use fewer aliases",
		variableBomb:                         "once variables are replaced",
		head + "---\nsteps: []":              "second YAML document",
		head + "case: b":                     "w.yaml:5: case: already given",
		head + "flags: {markt: amiris}":      `did you mean "market"`,
		head + "slurm: {time: '2:00'}":       "want a time such as",
		head + "slurm: {memory: 8}":          "want a size such as",
		head + "- {name: S, kind: solve}":    `w.yaml:5: name: "S" is taken`,
		head + "- {name: t, kind: slove}":    `did you mean "solve"`,
		head + "- {name: t, kind: evaluate}": "no plan to evaluate",
		head + "- {name: t, kind: evaluate, from: t}":                                              "no earlier step",
		head + "- {name: t, kind: evaluate, from: s, where: {case: c}}":                            `no run has case "c"`,
		head + "- {name: t, kind: evaluate, from: s, flags: {plan: p.csv}}":                        "both give a plan",
		head + "- {name: t, kind: simulate, from: s, flags: {year: 1999}}":                         "w.yaml:5: step t: ",
		head + "- {name: t, kind: compare, from: [s, s]}":                                          "named twice",
		head + "- {name: t, kind: solve, sweep: {grid: {fuels.gas.price: [1], fuels: [{}]}}}":      "would replace the swept fuels.gas.price",
		head + "- {name: t, kind: evaluate, from: s, set: {first_year: 2031}}":                     "give both the same years",
		head + "- {name: t, kind: evaluate, from: s, set: {nodes: [{name: x, technology: coal}]}}": "give both the same nodes",
		head + "- {name: t, kind: solve, slurm: {cluster: c}}":                                     "w.yaml:5: cluster: a job cannot wait",
		head + "- {name: t, kind: solve, from: s}":                                                 "uses no results",
		head + "- {name: t, kind: solve, case: $where}":                                            "no such variable",
		head + "- {name: t, kind: solve, case: c}":                                                 "no case",
		head + "- {name: t, kind: solve, flags: {out: x}}":                                         `no flag "out"`,
		head + "- {name: t, kind: solve, flags: {gap: wide}}":                                      `"wide" is no number`,
		head + "- {name: t, kind: solve, seeds: 1000000000}":                                       "more than 100000 runs",
		head + "- {name: t, kind: solve, seeds: 2, sweep: {grid: {seed: [3]}}}":                    "seed is swept twice",
		head + "- {name: t, kind: solve, sweep: {co2_price: [1]}}":                                 "choose from grid, list",
		head + "- {name: t, kind: solve, sweep: {grid: {co2_price: []}}}":                          "want a list of values",
		head + "- {name: t, kind: solve, sweep: {grid: {co2_price: [1, 1]}}}":                      "two runs are named",
		head + "- {name: t, kind: solve, sweep: {grid: {co2_price: {2030: 1}}}}":                   "is a number",
		head + "- {name: t, kind: solve, sweep: {grid: {co2_prize: [1]}}}":                         `did you mean "co2_price"`,
		head + "- {name: t, kind: solve, sweep: {grid: {stratgy: [dd]}}}":                          `did you mean "strategy"`,
		head + "- {name: t, kind: solve, sweep: {grid: {strategy: [dd, cp9]}}}":                    "step t, run strategy=cp9: ",
		head + "- {name: t, kind: solve, sweep: {grid: {discount_rate: [0.05, high]}}}":            "run discount_rate=high",
	} {
		if _, err := load(t, text); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s\ngot %v, want bad input with %q", text, err, want)
		}
	}
	if _, err := load(t, head, "market=amiris"); err == nil || !strings.Contains(err.Error(), "--var market: ") {
		t.Errorf("an unknown --var gave %v", err)
	}
}

func TestAnIdleFlagIsWarnedOfOnlyIfNoRunUsesIt(t *testing.T) {
	w, err := load(t, `
format: 1
case: a
flags: {market: builtin}
steps:
  - {name: both, kind: solve, sweep: {grid: {strategy: [dd, cp1]}}}
  - {name: central, kind: solve}`)
	if err != nil {
		t.Fatal(err)
	}
	idle := slices.DeleteFunc(w.Warnings, func(warning string) bool { return !strings.Contains(warning, "no effect") })
	if len(idle) != 1 || !strings.HasPrefix(idle[0], "step central: ") {
		t.Errorf("got %q", idle)
	}
}

func TestAVariableThatNoValueNamesIsWarnedOf(t *testing.T) {
	w, err := load(t, "format: 1\nvariables: {case: a, market: builtin}\nsteps: [{name: s, kind: solve, case: $case}]")
	if err != nil {
		t.Fatal(err)
	}
	if all := strings.Join(w.Warnings, "\n"); !strings.Contains(all, "variable market changes nothing") || strings.Contains(all, "variable case") {
		t.Errorf("got %q", w.Warnings)
	}
}

func TestResourcesOfAStepAddToTheWorkflows(t *testing.T) {
	w, err := load(t, `
format: 1
case: a
slurm: {cluster: c, constraint: "x&y", partition: p, account: a, time: 90m, memory: 8 GB, max_parallel: 3}
steps:
  - {name: s, kind: solve}
  - {name: t, kind: solve, slurm: {time: 1-02:00:01, cpus: 4, qos: q, reservation: r, account: null}}`)
	if err != nil {
		t.Fatal(err)
	}
	want := []slurm.Resources{
		{Partition: "p", Account: "a", Constraint: "x&y", Minutes: 90, Memory: "8G", MaxParallel: 3},
		{Partition: "p", QOS: "q", Constraint: "x&y", Reservation: "r", Minutes: 26*60 + 1, Memory: "8G", CPUs: 4, MaxParallel: 3},
	}
	if got := []slurm.Resources{w.Steps[0].Slurm, w.Steps[1].Slurm}; !slices.Equal(got, want) || w.Cluster != "c" {
		t.Errorf("got %+v on cluster %q, want %+v", got, w.Cluster, want)
	}
}

func TestFolderNamesAreSafeAndDistinct(t *testing.T) {
	seen := map[string]bool{}
	long := strings.Repeat("x", 300)
	for _, text := range []string{"..", ".pgep", "a/b", `a\b`, "a b", "a_b", "-rf", "$(x)", "ü", "ö", long, long + "y"} {
		name := folderName(text)
		if seen[name] || !filepath.IsLocal(name) || len(name) > 120 || strings.ContainsAny(name, `/\ $(`) || strings.ContainsAny(name[:1], ".-") {
			t.Errorf("%q became %q", text, name)
		}
		seen[name] = true
	}
}

func TestAJobForTwoStepsGetsTheLargerOfEachResource(t *testing.T) {
	r := slurm.Resources{Partition: "p", Minutes: 10, Memory: "2G", CPUs: 4}
	got, can := Covering(r, slurm.Resources{Partition: "p", Minutes: 60, Memory: "900M", CPUs: 1})
	if want := (slurm.Resources{Partition: "p", Minutes: 60, Memory: "2G", CPUs: 4}); !can || got != want {
		t.Errorf("got %+v, %v", got, can)
	}
	for _, other := range []slurm.Resources{{Partition: "q", Minutes: 10, Memory: "2G", CPUs: 4}, {Partition: "p", Memory: "2G", CPUs: 4}} {
		if _, can := Covering(r, other); can {
			t.Errorf("one job covers %+v and %+v", r, other)
		}
	}
}
