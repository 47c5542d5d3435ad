package optimizer

import (
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
)

func TestALooseUpperBoundGetsASampledEstimateBesideIt(t *testing.T) {
	file, err := casefile.Load("../testdata/cases/storage-tree")
	if err != nil {
		t.Fatal(err)
	}
	s, first, err := newSolver(t.Context(), file.Case, DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	exact, policy, err := newEvaluator(s.c, s.space.Plan(first), s.operator).central(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	r := &Result{PlanCostEUR: exact.PlanCostEUR}
	if err := s.sampleUpperBound(t.Context(), r, policy); err != nil {
		t.Fatal(err)
	}
	if e := r.Estimate; !(e.LowEUR < exact.ObjectiveEUR && exact.ObjectiveEUR < e.HighEUR) || !strings.Contains(r.Warnings[0], "Sampled on 200 paths") {
		t.Errorf("the estimate %+v misses %g, or is not labelled: %q", *e, exact.ObjectiveEUR, r.Warnings)
	}
}
