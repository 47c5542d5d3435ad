package optimizer

import (
	"context"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// An objective is what a search minimises: the cost of a plan, plus that of
// its operation in one subproblem or a blend of two.
type objective struct {
	central, market subproblem // one may be nil
	// larger takes the dearer of the two, as CP2 does. Otherwise they are weighed.
	larger       bool
	marketWeight float64
	// tilt may be nil. It counts from what it comes to at one plan, so that gaps stay shares of a real cost.
	tilt          tilt
	tiltOriginEUR float64
}

// A trial is a plan with its price.
type trial struct {
	capacityMW      cuts.Capacities
	planCostEUR     float64
	central, market cuts.Pricing
}

func newTrial(c *system.Case, plan *system.Plan) *trial {
	return &trial{capacityMW: master.CapacitiesOf(c, plan), planCostEUR: c.PlanCostEUR(plan)}
}

// price solves the subproblems of a trial.
func (o objective) price(ctx context.Context, t *trial, effort sddp.Effort) (err error) {
	effort.PlanCostEUR = t.planCostEUR
	if o.central != nil {
		t.central, err = o.central(ctx, t.capacityMW, effort)
	}
	if o.market != nil && err == nil {
		t.market, err = o.market(ctx, t.capacityMW, effort)
	}
	return err
}

// marketShare returns the weight of the market's cost in a trial's value.
func (o objective) marketShare(t *trial) float64 {
	switch {
	case o.market == nil:
		return 0
	case o.central == nil:
		return 1
	case !o.larger:
		return o.marketWeight
	case t.market.CostEUR >= t.central.CostEUR:
		return 1
	}
	return 0
}

func (o objective) valueEUR(t *trial) float64 {
	share := o.marketShare(t)
	return t.planCostEUR + share*t.market.CostEUR + (1-share)*t.central.CostEUR + (o.tilt.costEUR(t.capacityMW) - o.tiltOriginEUR)
}

// models names the subproblems for Iteration.Models.
func (o objective) models() string {
	switch {
	case o.market == nil:
		return "central"
	case o.central == nil:
		return "market"
	}
	return "both"
}
