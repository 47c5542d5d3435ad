package highs

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

var inf = math.Inf(1)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newModel(t testing.TB, columns []Column, rows []Row) *Model {
	t.Helper()
	library, err := Load(t.Context(), nil)
	must(t, err)
	m := library.NewModel()
	t.Cleanup(m.Close)
	must(t, m.AddColumns(columns))
	must(t, m.AddRows(rows))
	return m
}

func solve(t testing.TB, m *Model, want Status) Solution {
	t.Helper()
	s, err := m.Solve(t.Context())
	if err != nil || s.Status != want {
		t.Fatalf("status %s, error %v; want %s", s.Status, err, want)
	}
	return s
}

func wantClose(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// twoPlants meets a demand of 7.5 with 5 at a cost of 2 and any amount at 3.
func twoPlants(t *testing.T, integer bool) *Model {
	return newModel(t,
		[]Column{{Cost: 2, Upper: 5}, {Cost: 3, Upper: inf, Integer: integer}},
		[]Row{{Lower: 7.5, Upper: inf, Columns: []int32{0, 1}, Values: []float64{1, 1}}})
}

// marketSplit is a problem that branch and bound takes hours to prove, though
// its slack columns make every choice feasible.
func marketSplit(t testing.TB, rowCount, choices int, integer bool) *Model {
	random := rand.New(rand.NewPCG(1, 2))
	columns := slices.Repeat([]Column{{Upper: 1, Integer: integer}}, choices)
	rows := make([]Row, rowCount)
	for i := range rows {
		row := Row{Columns: []int32{int32(len(columns)), int32(len(columns) + 1)}, Values: []float64{1, -1}}
		columns = append(columns, Column{Cost: 1, Upper: inf}, Column{Cost: 1, Upper: inf})
		for j := range choices {
			row.Columns, row.Values = append(row.Columns, int32(j)), append(row.Values, float64(random.IntN(100)))
		}
		row.Lower, row.Upper = float64(25*choices), float64(25*choices)
		rows[i] = row
	}
	return newModel(t, columns, rows)
}

func TestLPFollowsEveryChange(t *testing.T) {
	m := twoPlants(t, false)
	s := solve(t, m, Optimal)
	wantClose(t, "objective and bound", []float64{s.Objective, s.Bound}, 17.5, 17.5)
	wantClose(t, "values", s.Values, 5, 2.5)
	wantClose(t, "row values", s.RowValues, 7.5)
	wantClose(t, "duals", s.RowDuals, 3)

	must(t, m.SetColumnBounds([]int32{1, 0}, []float64{0, 0}, []float64{9, 6}))
	wantClose(t, "new column bounds", solve(t, m, Optimal).Values, 6, 1.5)
	must(t, m.SetCosts([]int32{1}, []float64{1}))
	wantClose(t, "new costs", solve(t, m, Optimal).Values, 0, 7.5)
	must(t, m.AddRows([]Row{{Lower: -inf, Upper: 1, Columns: []int32{1}, Values: []float64{1}}}))
	if solve(t, m, Infeasible).HasValues {
		t.Error("an infeasible model has values")
	}
	must(t, m.DeleteRows([]int32{0}))
	wantClose(t, "deleted row", solve(t, m, Optimal).RowValues, 0)
}

func TestEmptyChangesAreAllowed(t *testing.T) {
	m := twoPlants(t, false)
	for _, err := range []error{
		m.AddColumns(nil), m.AddRows(nil), m.DeleteRows(nil), m.SetCosts(nil, nil), m.SetColumnBounds(nil, nil, nil),
		m.AddRows([]Row{{Upper: 1}}),
	} {
		must(t, err)
	}
	wantClose(t, "values", solve(t, m, Optimal).Values, 5, 2.5)
}

func TestMIP(t *testing.T) {
	m := twoPlants(t, true)
	must(t, m.SetOption("mip_rel_gap", 0))
	must(t, m.SetStart([]float64{0, 8}))
	s := solve(t, m, Optimal)
	wantClose(t, "objective, bound and values", append([]float64{s.Objective, s.Bound}, s.Values...), 18, 18, 4.5, 3)
	must(t, m.SetColumnBounds([]int32{1}, []float64{2.6}, []float64{2.9}))
	solve(t, m, Infeasible)
}

func TestUnbounded(t *testing.T) {
	for _, integer := range []bool{false, true} {
		m := twoPlants(t, integer)
		must(t, m.SetCosts([]int32{1}, []float64{-1}))
		solve(t, m, Unbounded)
	}
}

func TestASolveIsWarmUntilTheSolverIsCleared(t *testing.T) {
	m := marketSplit(t, 20, 40, false)
	iterations := func() (count int32) {
		solve(t, m, Optimal)
		m.api.GetIntInfoValue(m.handle, "simplex_iteration_count", &count)
		return count
	}
	cold := iterations()
	m.ClearSolver()
	again := iterations()
	if warm := iterations(); cold <= 0 || again != cold || warm != 0 {
		t.Errorf("iterations: %d cold, %d cold again, %d warm", cold, again, warm)
	}
}

func TestMisuseIsAnError(t *testing.T) {
	m, closed := twoPlants(t, false), twoPlants(t, false)
	closed.Close()
	_, solveClosed := closed.Solve(t.Context())
	for name, err := range map[string]error{
		"closed":          solveClosed,
		"NaN cost":        m.AddColumns([]Column{{Cost: math.NaN()}}),
		"NaN coefficient": m.AddRows([]Row{{Columns: []int32{0}, Values: []float64{math.NaN()}}}),
		"ragged row":      m.AddRows([]Row{{Columns: []int32{0, 1}, Values: []float64{1}}}),
		"unknown column":  m.AddRows([]Row{{Columns: []int32{7}, Values: []float64{1}}}),
		"unknown row":     m.DeleteRows([]int32{1}),
		"short bounds":    m.SetColumnBounds([]int32{0}, nil, nil),
		"short start":     m.SetStart([]float64{1}),
		"unknown option":  m.SetOption("no_such_option", 1),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	wantClose(t, "values afterwards", solve(t, m, Optimal).Values, 5, 2.5)
}

func TestModelsInGoroutinesAgree(t *testing.T) {
	want := solve(t, marketSplit(t, 2, 10, true), Optimal)
	var group sync.WaitGroup
	for range 4 {
		m := marketSplit(t, 2, 10, true)
		group.Go(func() {
			if got, err := m.Solve(t.Context()); err != nil || !slices.Equal(got.Values, want.Values) {
				t.Errorf("got %v, error %v; want %v", got.Values, err, want.Values)
			}
		})
	}
	group.Wait()
}

func TestCancelledMIPKeepsItsIncumbent(t *testing.T) {
	m := marketSplit(t, 6, 50, true)
	start := make([]float64, m.columns)
	for j := 50; j < len(start); j += 2 {
		start[j] = 25 * 50
	}
	must(t, m.SetStart(start))
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(200*time.Millisecond, cancel)
	s, err := m.Solve(ctx)
	if err != nil || s.Status != Stopped || !s.HasValues || s.Objective > 6*25*50 || s.Bound > s.Objective {
		t.Fatalf("got %+v, error %v", s, err)
	}
	// The interrupt must not linger.
	for j := range int32(42) {
		must(t, m.SetColumnBounds([]int32{j}, []float64{0}, []float64{0}))
	}
	solve(t, m, Optimal)
}

func TestDeadlineStopsAnLP(t *testing.T) {
	m := marketSplit(t, 300, 600, false)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
	defer cancel()
	if s, err := m.Solve(ctx); err != nil || s.Status != Stopped || !math.IsInf(s.Bound, -1) {
		t.Errorf("status %s, bound %g, error %v", s.Status, s.Bound, err)
	}
}

func TestWriteMPS(t *testing.T) {
	m := twoPlants(t, true)
	must(t, m.SetNames([]string{"cheap_plant", "dear_plant"}, []string{"demand"}))
	dir := t.TempDir()
	must(t, m.WriteMPS(filepath.Join(dir, "any.name")))
	text, err := os.ReadFile(filepath.Join(dir, "any.name"))
	must(t, err)
	for _, want := range []string{"cheap_plant", "demand", "INTORG", "7.5"} {
		if !strings.Contains(string(text), want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("files left behind: %v", entries)
	}
}

// BenchmarkInterruptCheck shows what a context that can end adds to a small LP.
func BenchmarkInterruptCheck(b *testing.B) {
	for name, ctx := range map[string]context.Context{"without": context.WithoutCancel(b.Context()), "with": b.Context()} {
		b.Run(name, func(b *testing.B) {
			m := marketSplit(b, 20, 40, false)
			must(b, m.SetOption("presolve", "off"))
			for b.Loop() {
				m.ClearSolver()
				_, err := m.Solve(ctx)
				must(b, err)
			}
		})
	}
}

func TestSolveDoesNotWaitForARunThatIgnoresTheInterrupt(t *testing.T) {
	m := twoPlants(t, true)
	ctx, cancel := context.WithCancel(t.Context())
	release, slow, run := make(chan struct{}), *m.api, m.api.Run
	slow.Run = func(h uintptr) int32 {
		status := run(h)
		cancel()
		<-release
		return status
	}
	m.api = &slow
	s, err := m.Solve(ctx)
	close(release)
	if err != nil || s.Status != Stopped || s.Bound > s.Objective {
		t.Fatalf("got %+v, error %v", s, err)
	}
	wantClose(t, "the incumbent", append(s.Values, s.Objective), 4.5, 3, 18)
	wantClose(t, "the next solve", solve(t, m, Optimal).Values, 4.5, 3)
}
