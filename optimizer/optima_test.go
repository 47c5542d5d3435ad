package optimizer_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/optimizer/internal/extensive"
	"github.com/pgep-model/pgep/system"
)

func load(t testing.TB, source string, settings ...string) *system.Case {
	t.Helper()
	file, err := casefile.Load(source, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return file.Case
}

func known(t testing.TB, name string, settings ...string) (*system.Case, float64) {
	t.Helper()
	for _, k := range testcase.Optima(t) {
		if k.Name == name {
			return load(t, k.Dir, settings...), k.OptimumEUR
		}
	}
	t.Fatalf("no case %s", name)
	return nil, 0
}

func solve(t testing.TB, c *system.Case, change func(*optimizer.Options)) *optimizer.Result {
	t.Helper()
	options := optimizer.DefaultOptions()
	change(&options)
	result, err := optimizer.Solve(t.Context(), c, options)
	if err != nil {
		t.Fatal(err)
	}
	if err := c.CheckPlan(result.Plan); err != nil {
		t.Fatalf("the plan breaks the case: %v", err)
	}
	return result
}

func exactly(method optimizer.Method) func(*optimizer.Options) {
	return func(o *optimizer.Options) { o.Method, o.Gap = method, 5e-7 }
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-9) {
		t.Errorf("%s is %.12g, want %.12g (off by %.2g)", what, got, want, got/want-1)
	}
}

// proves checks a result against the true optimum.
func proves(t *testing.T, result *optimizer.Result, optimumEUR float64) {
	t.Helper()
	if result.Status != optimizer.Converged || result.BoundKind != optimizer.ProvenBound {
		t.Errorf("status %s with a %s bound after %d iterations, want converged and proven", result.Status, result.BoundKind, len(result.Iterations))
	}
	near(t, "the objective", result.ObjectiveEUR, optimumEUR, 1e-6)
	lowerEUR := math.Inf(-1)
	for _, it := range result.Iterations {
		slackEUR := 1e-7*math.Abs(optimumEUR) + 1e-9
		if it.LowerBoundEUR < lowerEUR-slackEUR || it.LowerBoundEUR > optimumEUR+slackEUR || it.UpperBoundEUR < optimumEUR-slackEUR {
			t.Fatalf("iteration %d has the bounds %.12g and %.12g after %.12g; the optimum is %.12g",
				it.Number, it.LowerBoundEUR, it.UpperBoundEUR, lowerEUR, optimumEUR)
		}
		lowerEUR = it.LowerBoundEUR
	}
}

func TestExactMethodsReachTheKnownOptima(t *testing.T) {
	for _, k := range testcase.Optima(t) {
		for _, method := range []optimizer.Method{optimizer.SDDP, optimizer.NBD, optimizer.Extensive} {
			if method == optimizer.Extensive && (k.Name == "storage-tree" || k.Name == "two-stores") {
				continue // slow, and the extensive form's own tests reach them
			}
			t.Run(k.Name+"/"+string(method), func(t *testing.T) {
				t.Parallel()
				proves(t, solve(t, load(t, k.Dir), exactly(method)), k.OptimumEUR)
			})
		}
	}
}

func TestHydrogenReachesItsOptimumWithACarriedCavern(t *testing.T) {
	c, _ := known(t, "hydrogen")
	c.CyclicStores = false
	proves(t, solve(t, c, exactly(optimizer.SDDP)), 1110161682.2244)
}

func undecomposed(t testing.TB, c *system.Case, fixed *system.Plan) float64 {
	t.Helper()
	return oracle(t, c, extensive.Options{Gap: 1e-8, Fixed: fixed}).ObjectiveEUR
}

func oracle(t testing.TB, c *system.Case, options extensive.Options) extensive.Result {
	t.Helper()
	library, err := highs.Load(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	result, err := extensive.Solve(t.Context(), library, c, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestRandomCasesAgreeWithTheExtensiveForm(t *testing.T) {
	agreeWithTheExtensiveForm(t, testcase.Random)
}

func TestRandomCasesWithPlantsAgreeWithTheExtensiveForm(t *testing.T) {
	agreeWithTheExtensiveForm(t, testcase.RandomWithPlants)
}

func agreeWithTheExtensiveForm(t *testing.T, draw func(seed uint64) *system.Case) {
	for seed := range seeds() {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := draw(seed)
			optimumEUR := undecomposed(t, c, nil)
			result := solve(t, c, exactly(optimizer.SDDP))
			proves(t, result, optimumEUR)
			near(t, "the objective of the plan", result.ObjectiveEUR, undecomposed(t, c, result.Plan), 1e-7)
			if seed%4 == 0 {
				proves(t, solve(t, c, exactly(optimizer.NBD)), optimumEUR)
			}
		})
	}
}

var seedCount = flag.Uint64("seeds", 24, "the number of random cases")

func seeds() uint64 { return *seedCount }
