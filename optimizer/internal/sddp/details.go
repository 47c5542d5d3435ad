package sddp

import (
	"cmp"
	"context"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/system"
)

// A Detail is the operation of one year and outcome, expected over the levels
// that the year starts from. Its hours are those of the likeliest start.
type Detail struct {
	Operation        *system.Operation // nil for an outcome that was not visited
	CO2ShadowEURPerT float64
}

// A visit is a branch with its probability.
type visit struct {
	branch
	probability float64
}

// Details returns the policy's operation by year and outcome. Each is handed to
// trim as soon as it is known, so that it can drop hours that nobody needs.
func (p *Policy) Details(ctx context.Context, trim func(t, outcome int, operation *system.Operation)) ([][]Detail, error) {
	var visits []visit
	for _, layer := range p.layers {
		for _, s := range layer {
			for o := range s.solvedWith {
				visits = append(visits, visit{branch{s, o}, s.probability})
			}
		}
	}
	return p.lattice.details(ctx, visits, trim)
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
func (p *Policy) Follow(ctx context.Context, paths [][]int, trim func(t, outcome int, operation *system.Operation)) ([]float64, [][]Detail, error) {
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
	details, err := p.lattice.details(ctx, visits, trim)
	return p.lattice.pathCostsEUR(walked), details, err
}

func (l *lattice) details(ctx context.Context, visits []visit, trim func(int, int, *system.Operation)) ([][]Detail, error) {
	type yearOutcome struct{ year, outcome int }
	var order []yearOutcome
	visitsOf := map[yearOutcome][]visit{}
	for _, v := range visits {
		key := yearOutcome{v.state.year, v.outcome}
		order = append(order, key)
		visitsOf[key] = append(visitsOf[key], v)
	}
	order = distinct(order)

	details := make([][]Detail, l.Case.Years)
	for t := range details {
		details[t] = make([]Detail, len(l.Case.Outcomes[t]))
	}
	err := parallel.Each(ctx, l.jobs, len(order), func(ctx context.Context, worker, k int) (err error) {
		t, o := order[k].year, order[k].outcome
		if details[t][o], err = l.detail(ctx, worker, visitsOf[order[k]]); err == nil {
			trim(t, o, details[t][o].Operation)
		}
		return err
	})
	return details, err
}

func (l *lattice) detail(ctx context.Context, worker int, visits []visit) (Detail, error) {
	slices.SortStableFunc(visits, func(a, b visit) int { return cmp.Compare(b.probability, a.probability) })
	var detail Detail
	var solution model.Solution
	total := 0.0
	for _, v := range visits {
		if err := l.solveBranch(ctx, worker, l.capacityMW, v.branch, &solution); err != nil {
			return Detail{}, err
		}
		operation := l.solvers[worker].Operation()
		total += v.probability
		if detail.Operation == nil {
			detail = Detail{Operation: operation, CO2ShadowEURPerT: solution.CO2ShadowEURPerT}
		} else if v.probability > 0 {
			detail.blend(operation, solution.CO2ShadowEURPerT, v.probability/total)
		}
	}
	return detail, nil
}

// blend moves the totals a share of the way to those of another operation.
func (d *Detail) blend(other *system.Operation, shadowEURPerT, share float64) {
	move := func(mean *float64, value float64) { *mean += share * (value - *mean) }
	move(&d.CO2ShadowEURPerT, shadowEURPerT)
	move(&d.Operation.CostEUR, other.CostEUR)
	move(&d.Operation.LostLoadMWh, other.LostLoadMWh)
	move(&d.Operation.EmissionsT, other.EmissionsT)
	for i, plant := range other.Plants {
		mean := &d.Operation.Plants[i]
		move(&mean.EnergyMWh, plant.EnergyMWh)
		move(&mean.ChargedMWh, plant.ChargedMWh)
		move(&mean.CurtailedMWh, plant.CurtailedMWh)
		move(&mean.RevenueEUR, plant.RevenueEUR)
		move(&mean.PremiumEUR, plant.PremiumEUR)
		move(&mean.RentEURPerMW, plant.RentEURPerMW)
	}
}
