package sddp

import (
	"cmp"
	"context"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/openprice"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/system"
)

// A Detail is the operation of one year and outcome, expected over the levels
// that the year starts from. Its hours are those of the likeliest start.
type Detail struct {
	Operation *system.Operation // nil for an outcome that was not visited
	Shadows   model.Shadows
	// Levies holds, by plant, what it is expected to pay for the caps. That is not
	// the expected output at the expected shadow prices. It is nil without a cap.
	Levies []model.Levy
	// OpenEURPerMW is nil unless the policy seeks open prices and finds any.
	OpenEURPerMW []openprice.Range
}

// A visit is a branch with its probability.
type visit struct {
	branch
	probability float64
}

// An Extent says how much of a year's operation is wanted.
type Extent int

// The extents, of which each has more than the one before.
const (
	ShadowsOnly Extent = iota // the Operation is empty
	WithPrices                // it lacks Technologies and Links
	WithHours
)

// Details returns the policy's operation by year and outcome.
func (p *Policy) Details(ctx context.Context, extent func(t, outcome int) Extent) ([][]Detail, error) {
	var visits []visit
	for _, layer := range p.layers {
		for _, s := range layer {
			for o := range s.solvedWith {
				visits = append(visits, visit{branch{s, o}, s.probability})
			}
		}
	}
	return p.details(ctx, visits, extent)
}

// PathCostsEUR returns the discounted costs of sampled paths.
func (p *Policy) PathCostsEUR(ctx context.Context, paths [][]int) ([]float64, error) {
	walked, err := p.lattice.walk(ctx, paths)
	if err != nil {
		return nil, err
	}
	return p.lattice.pathCostsEUR(walked), nil
}

// Follow operates sampled paths and returns their costs, and their details as
// Details does.
func (p *Policy) Follow(ctx context.Context, paths [][]int, extent func(t, outcome int) Extent) ([]float64, [][]Detail, error) {
	walked, err := p.lattice.walk(ctx, paths)
	if err != nil {
		return nil, nil, err
	}
	all := slices.Concat(walked...)
	count := map[branch]float64{}
	for _, b := range all {
		count[b]++
	}
	var visits []visit
	for _, b := range distinct(all) {
		visits = append(visits, visit{b, count[b]})
	}
	details, err := p.details(ctx, visits, extent)
	return p.lattice.pathCostsEUR(walked), details, err
}

func (p *Policy) details(ctx context.Context, visits []visit, extent func(t, outcome int) Extent) ([][]Detail, error) {
	type yearOutcome struct{ year, outcome int }
	var order []yearOutcome
	visitsOf := map[yearOutcome][]visit{}
	for _, v := range visits {
		key := yearOutcome{v.state.year, v.outcome}
		order = append(order, key)
		visitsOf[key] = append(visitsOf[key], v)
	}
	order = distinct(order)

	l := p.lattice
	details := make([][]Detail, l.Case.Years)
	for t := range details {
		details[t] = make([]Detail, len(l.Case.Outcomes[t]))
	}
	err := parallel.Each(ctx, l.jobs, len(order), func(ctx context.Context, worker, k int) (err error) {
		t, o := order[k].year, order[k].outcome
		wanted := extent(t, o)
		if details[t][o], err = p.detail(ctx, worker, visitsOf[order[k]], wanted == WithHours); err == nil && wanted == ShadowsOnly {
			details[t][o].Operation = &system.Operation{}
		}
		return err
	})
	return details, err
}

func (p *Policy) detail(ctx context.Context, worker int, visits []visit, hasHours bool) (Detail, error) {
	slices.SortStableFunc(visits, func(a, b visit) int { return cmp.Compare(b.probability, a.probability) })
	var detail Detail
	var solution model.Solution
	l, total := p.lattice, 0.0
	for _, v := range visits {
		if v.probability == 0 && detail.Operation != nil {
			break
		}
		if err := l.solveBranch(ctx, worker, l.capacityMW, v.branch, &solution); err != nil {
			return Detail{}, err
		}
		next := p.settle(l.solvers[worker], v.branch, &solution, hasHours && detail.Operation == nil)
		if year := l.yearOf(v.branch); year.IsCapped() {
			for i := range year.Plants {
				next.Levies = append(next.Levies, model.LevyOf(year.Year, i, &next.Operation.Plants[i], next.Shadows))
			}
		}
		// The start of a long year touches few of its hours, so the likeliest stands for all.
		const longYearHours = 1000
		if detail.Operation != nil && len(detail.Operation.PriceEURPerMWh) > longYearHours {
			next.OpenEURPerMW = detail.OpenEURPerMW
		} else if p.SeeksOpenPrices {
			var err error
			if next.OpenEURPerMW, err = openprice.Central(ctx, l.solvers[worker], l.yearOf(v.branch), l.inputOf(v.branch, l.capacityMW), &solution); err != nil {
				return Detail{}, err
			}
		}
		total += v.probability
		if detail.Operation == nil {
			detail = next
		} else {
			detail.blend(next, v.probability/total)
		}
	}
	return detail, nil
}

// settle returns the detail of a branch that has just been solved.
func (p *Policy) settle(solver model.Solver, b branch, solution *model.Solution, hasHours bool) Detail {
	d := Detail{Shadows: slices.Clone(solution.Shadows)}
	switch prices := p.supporting[b]; {
	case prices != nil:
		d = Detail{Operation: solver.OperationAt(slices.Clone(prices.eurPerMWh), prices.shadows), Shadows: slices.Clone(prices.shadows)}
	case hasHours:
		d.Operation = solver.Operation()
	default:
		d.Operation = solver.Totals(solution)
	}
	if !hasHours {
		model.DropDispatch(d.Operation)
	}
	return d
}

// blend moves the totals a share of the way to those of another detail.
func (d *Detail) blend(next Detail, share float64) {
	other := next.Operation
	move := func(mean *float64, value float64) { *mean += share * (value - *mean) }
	for limit := range d.Shadows {
		move(&d.Shadows[limit], next.Shadows.Of(limit))
	}
	for i, levy := range next.Levies {
		move(&d.Levies[i].CO2EUR, levy.CO2EUR)
		move(&d.Levies[i].EnergyEUR, levy.EnergyEUR)
	}
	if d.OpenEURPerMW == nil && next.OpenEURPerMW != nil {
		d.OpenEURPerMW = make([]openprice.Range, len(other.Plants))
	}
	for i := range d.OpenEURPerMW {
		var open openprice.Range
		if next.OpenEURPerMW != nil {
			open = next.OpenEURPerMW[i]
		}
		move(&d.OpenEURPerMW[i].Low, open.Low)
		move(&d.OpenEURPerMW[i].High, open.High)
	}
	move(&d.Operation.CostEUR, other.CostEUR)
	move(&d.Operation.LostLoadMWh, other.LostLoadMWh)
	move(&d.Operation.EmissionsT, other.EmissionsT)
	move(&d.Operation.DumpedMWh, other.DumpedMWh)
	move(&d.Operation.ShortfallMWh, other.ShortfallMWh)
	for b, bus := range other.Buses {
		move(&d.Operation.Buses[b].LostLoadMWh, bus.LostLoadMWh)
	}
	for i, plant := range other.Plants {
		mean := &d.Operation.Plants[i]
		move(&mean.EnergyMWh, plant.EnergyMWh)
		move(&mean.ChargedMWh, plant.ChargedMWh)
		move(&mean.CurtailedMWh, plant.CurtailedMWh)
		move(&mean.RevenueEUR, plant.RevenueEUR)
		move(&mean.PremiumEUR, plant.PremiumEUR)
		move(&mean.DumpedMWh, plant.DumpedMWh)
		move(&mean.ShortfallMWh, plant.ShortfallMWh)
		move(&mean.SentBackMWh, plant.SentBackMWh)
		move(&mean.CongestedHours, plant.CongestedHours)
		move(&mean.Outlay.CostEUR, plant.Outlay.CostEUR)
		move(&mean.Outlay.CO2PaymentsEUR, plant.Outlay.CO2PaymentsEUR)
		move(&mean.Outlay.EmissionsT, plant.Outlay.EmissionsT)
		move(&mean.RentEURPerMW, plant.RentEURPerMW)
	}
}
