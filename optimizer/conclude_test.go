package optimizer

import (
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

func TestALooseUpperBoundGetsASampledEstimateBesideIt(t *testing.T) {
	file, err := casefile.Load("../testdata/cases/storage-tree")
	if err != nil {
		t.Fatal(err)
	}
	s := &solver{c: file.Case, options: DefaultOptions(), operator: sddp.New(file.Case, 0)}
	exact, policy, err := newEvaluator(s.c, s.c.NewPlan(), s.operator).central(t.Context(), false)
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
