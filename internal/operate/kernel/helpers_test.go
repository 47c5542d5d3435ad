package kernel

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/lp"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Package central holds the tests that every solver of a year must pass. Those
// here use the hours of the German case.

var effort = flag.Int("effort", 1, "multiplies the number of random years")

type dice struct{ *rand.Rand }

func newDice(seed int) dice { return dice{rand.New(rand.NewPCG(uint64(seed), 7))} }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) upTo(most float64) float64 {
	if d.oneIn(10) {
		return 0
	}
	return most * d.Float64()
}

// referenceEUR returns the least cost of a year and its future according to the LP.
func referenceEUR(t testing.TB, y *system.Year, in model.Input) float64 {
	t.Helper()
	var out model.Solution
	must(t, new(lp.Solver).Solve(t.Context(), model.Compile(y), in, &out))
	return out.CostEUR + out.FutureEUR
}

func sumOf(values []float64, indices []int) float64 {
	return (&model.Store{Plants: indices}).CapacityMW(values)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}
