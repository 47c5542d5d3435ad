package optimizer_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

type memoryCheckpoint struct{ steps sync.Map }

func (m *memoryCheckpoint) Load(key string) ([]byte, bool) {
	value, found := m.steps.Load(key)
	saved, _ := value.([]byte)
	return saved, found
}

func (m *memoryCheckpoint) Save(key string, value []byte) error {
	m.steps.Store(key, value)
	return nil
}

func TestAnInterruptedSolveGivesAPlanAndResumesToTheSameEnd(t *testing.T) {
	c, _ := known(t, "storage-tree")
	eachCoupling(t, func(t *testing.T, coupled coupling) {
		want := solve(t, c, coupled.with(&tampered{}, 1e-3))
		options := optimizer.DefaultOptions()
		coupled.with(&tampered{}, 1e-3)(&options)
		options.Checkpoint = &memoryCheckpoint{}
		provenEUR := math.Inf(-1)
		for stopAfter := 1; ; stopAfter += 7 {
			result := solveUntil(t, c, options, stopAfter)
			if result.Status != optimizer.Interrupted {
				sameAnswer(t, result, want)
				return
			}
			if err := c.CheckPlan(result.Plan); err != nil || !(result.Coupling.CentralBoundEUR <= result.ObjectiveEUR) {
				t.Fatalf("stopped after %d reports: objective %g, plan %v", stopAfter, result.ObjectiveEUR, err)
			}
			if math.IsInf(result.LowerBoundEUR, 0) || result.Coupling.CentralBoundEUR < provenEUR {
				t.Fatalf("stopped after %d reports: bound %g; the central one fell from %g to %g",
					stopAfter, result.LowerBoundEUR, provenEUR, result.Coupling.CentralBoundEUR)
			}
			provenEUR = result.Coupling.CentralBoundEUR
		}
	})
}

func solveUntil(t *testing.T, c *system.Case, options optimizer.Options, reports int) *optimizer.Result {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(optimizer.Progress) {
		if reports--; reports == 0 {
			cancel()
		}
	}
	result, err := optimizer.Solve(ctx, c, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestAResumedSolveNeverFallsBehind(t *testing.T) {
	c, _ := known(t, "storage-tree")
	checkpoint := &memoryCheckpoint{}
	first := solve(t, c, func(o *optimizer.Options) { o.Checkpoint, o.MaxIterations = checkpoint, 6 })
	again := solve(t, c, func(o *optimizer.Options) { o.Checkpoint, o.TimeLimit = checkpoint, time.Nanosecond })
	if first.Status != optimizer.IterationLimit || again.Status != optimizer.TimeLimit || len(again.Iterations) != 6 ||
		again.LowerBoundEUR != first.LowerBoundEUR {
		t.Errorf("%s at %g, then %s at %g after %d iterations", first.Status, first.LowerBoundEUR, again.Status, again.LowerBoundEUR, len(again.Iterations))
	}
}

func TestHundredsOfCandidatesEndAtTheTimeLimitWithAPlan(t *testing.T) {
	c, _ := known(t, "storage-tree")
	random := rand.New(rand.NewPCG(1, 1))
	for k := range 400 {
		node := c.Nodes[3+k%4]
		node.Name, node.ExistingMW, node.UnitMW = fmt.Sprint("candidate", k), 0, 20+100*random.Float64()
		node.VariableEURPerMWh = system.Yearly{node.VariableEURPerMWh.At(0) + random.Float64(), random.Float64(), 50 * random.Float64()}
		c.Nodes = append(c.Nodes, node)
	}
	for _, method := range []optimizer.Method{optimizer.SDDP, optimizer.Extensive} {
		if method == optimizer.Extensive {
			c.Nodes = c.Nodes[:100]
		}
		result := solve(t, c, func(o *optimizer.Options) { o.Method, o.Gap, o.TimeLimit = method, 0, 50*time.Millisecond })
		if result.Status != optimizer.TimeLimit || !(result.LowerBoundEUR <= result.ObjectiveEUR) || math.IsInf(result.LowerBoundEUR, 0) {
			t.Errorf("%s: %s with %g ≥ %g", method, result.Status, result.ObjectiveEUR, result.LowerBoundEUR)
		}
	}
}

func TestAStopDoesNotWaitForTheFirstIteration(t *testing.T) {
	c, optimumEUR := known(t, "storage-tree")
	for _, method := range []optimizer.Method{optimizer.SDDP, optimizer.NBD, optimizer.Sampled} {
		checkpoint := &memoryCheckpoint{}
		stopped := solve(t, c, func(o *optimizer.Options) { o.Method, o.Checkpoint, o.TimeLimit = method, checkpoint, time.Nanosecond })
		if stopped.Status != optimizer.TimeLimit || len(stopped.Iterations) != 0 ||
			!(0 < stopped.LowerBoundEUR && stopped.LowerBoundEUR < optimumEUR && optimumEUR < stopped.ObjectiveEUR) {
			t.Errorf("%s: %s with %g ≥ %g after %d iterations", method, stopped.Status, stopped.ObjectiveEUR, stopped.LowerBoundEUR, len(stopped.Iterations))
		}
		resumed := solve(t, c, func(o *optimizer.Options) { o.Method, o.Checkpoint, o.MaxIterations = method, checkpoint, 1 })
		if resumed.LowerBoundEUR < stopped.LowerBoundEUR*(1-1e-9) {
			t.Errorf("%s: the bound fell from %g to %g", method, stopped.LowerBoundEUR, resumed.LowerBoundEUR)
		}
	}
}

// seasonal returns a case whose store reaches more levels than a hurried pricing follows.
func seasonal() *system.Case {
	c := tiny()
	c.Years, c.DemandScale, c.Outcomes = 7, slices.Repeat(system.Yearly{1}, 7), nil
	for i := range c.Nodes {
		node := &c.Nodes[i]
		node.ExistingMW, node.MaxBuildMW, node.AnnuityEURPerMW, node.FixedEURPerMW = 70, 0, nil, nil
		node.VariableEURPerMWh = slices.Repeat(system.Yearly{node.VariableEURPerMWh.At(0)}, c.Years)
	}
	c.Nodes[battery].Storage.Hours = 20
	for t := range c.Years {
		c.Technologies[t%3].MaxRetireShare = 0
		c.Outcomes = append(c.Outcomes, []system.Outcome{
			{Probability: 0.4, DemandFactor: 0.5 + 0.03*float64(t)}, {Probability: 0.3, DemandFactor: 1.1}, {Probability: 0.3, DemandFactor: 1.9},
		})
	}
	return c
}

func TestAStopDoesNotWaitForTheFinalPricing(t *testing.T) {
	c, options := seasonal(), optimizer.DefaultOptions()
	options.Gap, options.Checkpoint = 0.01, &memoryCheckpoint{}
	want := solve(t, c, func(o *optimizer.Options) { o.Gap = options.Gap })
	stopped := solveUntil(t, c, options, len(want.Iterations))
	if want.Status != optimizer.Converged || stopped.Status != optimizer.Interrupted || stopped.Central.StorageExcessEUR <= want.Central.StorageExcessEUR {
		t.Errorf("%s with an excess of %g; undisturbed, %s with %g", stopped.Status, stopped.Central.StorageExcessEUR, want.Status, want.Central.StorageExcessEUR)
	}
	sameAnswer(t, solveUntil(t, c, options, 0), want)
}

func TestAStopWithNoTimeLeftGivesAPlanWithATrueCost(t *testing.T) {
	optimizer.WithoutGrace(t)
	c, optimumEUR := known(t, "two-stores")
	for _, strategy := range []optimizer.Strategy{optimizer.DD, optimizer.CP3} {
		options := optimizer.DefaultOptions()
		options.Strategy, options.Market = strategy, &tampered{}
		result := solveUntil(t, c, options, 3)
		exactEUR := undecomposed(t, c, result.Plan)
		if result.Status != optimizer.Interrupted || result.LowerBoundEUR > optimumEUR ||
			result.ObjectiveEUR < exactEUR*(1-1e-9) || result.ObjectiveEUR-result.Central.StorageExcessEUR > exactEUR*(1+1e-9) {
			t.Errorf("%s: %s at %g less up to %g, with a bound of %g; the plan costs %g",
				strategy, result.Status, result.ObjectiveEUR, result.Central.StorageExcessEUR, result.LowerBoundEUR, exactEUR)
		}
	}
}
