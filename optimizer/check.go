package optimizer

import (
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/extensive"
	"github.com/pgep-model/pgep/system"
)

const (
	mostSamples = 1_000_000
	// mostNestedValues bounds tree nodes × case nodes for NBD, and so its memory.
	mostNestedValues = 15_000_000
)

// Check reports what is wrong with the options for a case, without solving
// anything. It does not look at Market.
func (o Options) Check(c *system.Case) error {
	faults := []error{
		oneOf("strategy", o.Strategy, DD, CP1, CP2, CP3, Investors),
		oneOf("method", o.Method, SDDP, Sampled, NBD, Extensive),
		oneOf("order", o.Order, CentralFirst, MarketFirst, Alternate),
		oneOf("weight rule", o.WeightRule, FavourSmallerGap, FavourLargerGap),
		within("gap (a share: 0.001 is 0.1 %)", o.Gap, 0, 1),
		within("psi", o.Psi, 0, 1),
		within("number of paths", o.Paths, 1, mostSamples),
		within("number of market samples", o.MarketSamples, 1, mostSamples),
		within("iteration limit", o.MaxIterations, 0, math.MaxInt32),
		within("number of jobs", o.Jobs, 0, 1<<16),
		o.checkMethod(c),
	}
	if o.Slopes != "" {
		faults = append(faults, oneOf("slopes", o.Slopes, MeasuredSlopes, RentSlopes))
	}
	if o.MarketWeight != nil {
		faults = append(faults, within("market weight", *o.MarketWeight, 0, 1))
	}
	if o.TimeLimit < 0 {
		faults = append(faults, system.BadInputf("the time limit is %v; give a positive time such as 2h, or 0 for none", o.TimeLimit))
	}
	return errors.Join(faults...)
}

func (o Options) checkMethod(c *system.Case) error {
	switch {
	case o.Method == Extensive && o.Strategy != DD:
		return system.BadInputf("method extensive holds no market, so it cannot solve strategy %s; use method sddp", o.Strategy)
	case o.SlopesInUse() == MeasuredSlopes && (o.ColdStart || o.Method == Sampled):
		return system.BadInputf("a cold start and method sampled belong to the paper's cuts, which measured slopes do not use; leave the slopes out, or use rents")
	case o.Strategy == Investors && o.Method == Sampled:
		return system.BadInputf("method sampled proves no bound, so it cannot give the regret of strategy investors; use method sddp")
	case o.Method == Extensive:
		return extensive.CheckSize(c)
	case o.Method == Sampled && c.Risk.CVaRWeight > 0:
		return system.BadInputf("method sampled averages paths, which cannot estimate a nested CVaR; use method sddp, or set risk.cvar_weight to 0")
	case o.Method == NBD:
		scenarios, treeNodes := 1.0, 0.0
		for _, outcomes := range c.Outcomes {
			scenarios *= float64(len(outcomes))
			treeNodes += scenarios
		}
		if most := mostNestedValues / max(len(c.Nodes), 50); treeNodes > float64(most) {
			return system.BadInputf("the tree has %.6g scenarios and %.6g nodes, and method nbd takes at most %d nodes for this case; use method sddp",
				scenarios, treeNodes, most)
		}
	}
	return nil
}

func oneOf[T comparable](what string, value T, allowed ...T) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	return system.BadInputf("unknown %s \"%v\"; use one of %v", what, value, allowed)
}

func within[T int | float64](what string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	return system.BadInputf("the %s is %v; it must lie between %v and %v", what, value, least, most)
}
