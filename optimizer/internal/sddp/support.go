package sddp

import (
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A dual gives prices to one year in each outcome, and through later duals to
// every path from there on. Each cut of the horizon is the Lagrangian bound of one.
type dual struct{ outcomes []dualOutcome }

type dualOutcome struct {
	weight float64 // its risk-adjusted probability
	later  []dualShare

	// Prices are large, so they are found again from these when they are needed.
	capacityMW cuts.Capacities
	branch     branch
	prices     *blend
}

type dualShare struct {
	dual  *dual
	share float64
}

// A blend is a weighted mean of prices.
type blend struct {
	weight    float64
	eurPerMWh []float64
	shadows   model.Shadows
}

func (b *blend) add(other *blend, weight float64) {
	if b.eurPerMWh == nil {
		b.eurPerMWh = make([]float64, len(other.eurPerMWh))
	}
	b.weight += weight
	// In this form a price on which all agree keeps its bits.
	share := weight / b.weight
	b.shadows = append(b.shadows, make([]float64, max(0, len(other.shadows)-len(b.shadows)))...)
	for limit := range b.shadows {
		b.shadows[limit] += share * (other.shadows.Of(limit) - b.shadows[limit])
	}
	for h, price := range other.eurPerMWh {
		b.eurPerMWh[h] += share * (price - b.eurPerMWh[h])
	}
}

// Support gives the policy's details the mean prices of the cuts that bind in a
// master, which must come from Optimise. A Lagrangian bound is concave in its
// prices, so theirs is at least the master's. If that is the cost of this
// policy's plan, they are optimal duals of the whole problem.
//
// It returns the discounted money by which the generators' and links' profits at these
// prices miss their rents, which is 0 at optimal prices.
func (p *Policy) Support(ctx context.Context, bindings []cuts.Binding) (missEUR float64, err error) {
	l := p.lattice
	roots, err := l.dualsOf(ctx, bindings)
	if err != nil {
		return 0, err
	}
	var layer meetings
	for _, root := range roots {
		layer.add(p.layers[0][0], root.dual, root.share)
	}
	p.supporting = map[branch]*blend{}
	for len(layer.order) > 0 {
		if layer, err = p.meet(ctx, layer); err != nil {
			return 0, err
		}
	}
	return p.missEUR(ctx)
}

// dualsOf returns a dual for each cut of the horizon, and one for all year cuts.
func (op *Operator) dualsOf(ctx context.Context, bindings []cuts.Binding) ([]dualShare, error) {
	byYear := make([]*dual, op.Case.Years)
	for t := range byYear {
		byYear[t] = &dual{make([]dualOutcome, len(op.Case.Outcomes[t]))}
	}
	roots, policies := []dualShare{{byYear[0], 1}}, map[*cuts.Trial]*Policy{}
	for _, b := range bindings {
		if b.Trial != nil && policies[b.Trial] == nil {
			policy, err := op.Optimise(ctx, b.Trial.CapacityMW, Effort{Gap: b.Trial.Gap, PlanCostEUR: b.Trial.PlanCostEUR})
			if err != nil {
				return nil, err
			}
			policies[b.Trial] = policy
		}
		if b.Index == cuts.OfHorizon {
			roots[0].share -= b.Weight
			roots = append(roots, dualShare{policies[b.Trial].dual, b.Weight})
			continue
		}
		prices, err := op.pricesOfCut(ctx, b.Source, policies[b.Trial])
		if err != nil {
			return nil, err
		}
		outcome := &byYear[b.Year].outcomes[b.Outcome]
		if outcome.prices == nil {
			outcome.prices = &blend{}
		}
		outcome.prices.add(prices, b.Weight)
		outcome.weight += b.Weight
	}
	chain(byYear)
	return roots, nil
}

// chain scales the weights of each year to probabilities, and lets the next year follow.
func chain(byYear []*dual) {
	for t, year := range byYear {
		total := 0.0
		for _, outcome := range year.outcomes {
			total += outcome.weight
		}
		for o := range year.outcomes {
			if outcome := &year.outcomes[o]; outcome.weight > 0 {
				if outcome.weight /= total; t+1 < len(byYear) {
					outcome.later = []dualShare{{byYear[t+1], 1}}
				}
			}
		}
	}
}

func (op *Operator) pricesOfCut(ctx context.Context, source cuts.Source, trial *Policy) (*blend, error) {
	if trial == nil {
		year := op.Case.Year(source.Year, source.Outcome)
		return &blend{eurPerMWh: slices.Repeat([]float64{source.FlatEURPerMWh}, year.Hours*year.BusCount())}, nil
	}
	return op.pricesOf(ctx, 0, trial.lattice.capacityMW, branchesOf(trial.cutFrom)[source.Index])
}

func (op *Operator) pricesOf(ctx context.Context, worker int, capacityMW cuts.Capacities, b branch) (*blend, error) {
	var solution model.Solution
	if err := op.solveBranch(ctx, worker, capacityMW, b, &solution); err != nil {
		return nil, err
	}
	return &blend{eurPerMWh: model.PricesOf(op.solvers[worker].Totals(&solution)), shadows: solution.Shadows}, nil
}

// A meeting stands for the paths on which the policy is in a state and the prices are a dual's.
type meeting struct {
	state *state
	dual  *dual
}

// meetings are those of one year, in a fixed order.
type meetings struct {
	order  []meeting
	weight map[meeting]float64
}

func (m *meetings) add(s *state, d *dual, weight float64) {
	if weight <= 0 {
		return
	}
	if m.weight == nil {
		m.weight = map[meeting]float64{}
	}
	if m.weight[meeting{s, d}] == 0 {
		m.order = append(m.order, meeting{s, d})
	}
	m.weight[meeting{s, d}] += weight
}

// meet adds one year's prices to the states that they meet, and returns the next year's meetings.
func (p *Policy) meet(ctx context.Context, layer meetings) (later meetings, err error) {
	for _, m := range layer.order {
		for o := range m.dual.outcomes {
			outcome, at := &m.dual.outcomes[o], branch{m.state, o}
			weight := layer.weight[m] * outcome.weight
			if weight == 0 {
				continue
			}
			if outcome.prices == nil {
				if outcome.prices, err = p.lattice.pricesOf(ctx, 0, outcome.capacityMW, outcome.branch); err != nil {
					return later, err
				}
			}
			if p.supporting[at] == nil {
				p.supporting[at] = &blend{}
			}
			p.supporting[at].add(outcome.prices, weight)
			next := m.state.next[o]
			for _, then := range outcome.later {
				later.add(next.lower, then.dual, weight*then.share*(1-next.upperShare))
				later.add(next.upper, then.dual, weight*then.share*next.upperShare)
			}
		}
	}
	return later, nil
}

func (p *Policy) missEUR(ctx context.Context) (float64, error) {
	l, totalEUR := p.lattice, 0.0
	var solution model.Solution
	for _, s := range slices.Concat(p.layers...) {
		for o := range s.solvedWith {
			b := branch{s, o}
			if p.supporting[b] == nil {
				continue
			}
			if err := l.solveBranch(ctx, 0, l.capacityMW, b, &solution); err != nil {
				return 0, err
			}
			year, detail := l.yearOf(b), p.settle(l.solvers[0], b, &solution, false)
			for i, plant := range detail.Operation.Plants {
				if !year.Plants[i].Storage.IsStore() {
					profitEUR := plant.RevenueEUR - year.Outlay(i, &plant).CostEUR - model.LevyOf(year.Year, i, &plant, detail.Shadows).EUR()
					totalEUR += p.supporting[b].weight * l.Measure.Discount[s.year] * math.Abs(profitEUR-plant.RentEURPerMW*l.capacityMW[s.year][i])
				}
			}
		}
	}
	return totalEUR, nil
}
