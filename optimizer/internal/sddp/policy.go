package sddp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A Policy is a way to operate a plan in all scenarios.
type Policy struct {
	// CostEUR is what the policy costs; no policy costs less than BoundEUR.
	// Neither is sampled.
	CostEUR, BoundEUR float64
	// SeeksOpenPrices adds their ranges to the details.
	SeeksOpenPrices bool

	lattice *lattice
	layers  [][]*state
	// The year cuts come from the states in cutFrom, and the horizon's from dual.
	cutFrom []*state
	horizon *cuts.Horizon
	dual    *dual
	// supporting replaces the prices of some branches; see Support.
	supporting map[branch]*blend
}

// An Effort says how hard Optimise tries.
type Effort struct {
	// Gap is the distance between cost and bound that is good enough, as a
	// share of the cost plus PlanCostEUR.
	Gap, PlanCostEUR float64
	// Hurried gives up early on a gap that is hard to close, and does not even
	// begin if that could take long. The policy's bound shows what is left.
	Hurried bool
}

func (e Effort) suffices(p *Policy) bool {
	return p.CostEUR-p.BoundEUR <= e.Gap*math.Abs(p.CostEUR+e.PlanCostEUR)
}

const (
	firstStates = 4
	mostStates  = 2048
	mostPasses  = 200
	// mostRows bounds the hours solved for one policy. Counting them instead of
	// seconds keeps the answer the same on every machine.
	mostRows = 200_000_000
	// An hour with several stores costs as much as this many with one.
	severalStoresFactor = 10
	hurriedPasses       = 3
	// hurriedRows bounds the hours, of all years and outcomes, for which a
	// hurried policy with several stores runs any pass.
	hurriedRows = 20_000
)

// Optimise finds a policy by SDDP. It runs no pass at all if carrying energy
// between the years cannot be worth more than the gap.
func (op *Operator) Optimise(ctx context.Context, capacityMW cuts.Capacities, effort Effort) (*Policy, error) {
	p, err := op.yearByYear(ctx, capacityMW, op.central)
	if err != nil || op.central.isCyclic || effort.suffices(p) || effort.Hurried && p.lattice.hasSlowPasses() {
		return p, err
	}
	return p, p.improve(ctx, effort)
}

// Quickly finds a policy in a time that no store can stretch: each year is
// operated once, with its stores in turn. Its cost and bound are true, but may
// lie far apart, and its cuts are valid.
func (op *Operator) Quickly(ctx context.Context, capacityMW cuts.Capacities) (*Policy, error) {
	return op.yearByYear(ctx, capacityMW, manner{isCyclic: op.central.isCyclic, isRough: true})
}

// yearByYear returns the policy that carries nothing between the years. Its
// bound lets every year but the first start with full stores.
func (op *Operator) yearByYear(ctx context.Context, capacityMW cuts.Capacities, how manner) (*Policy, error) {
	detached, err := op.detach(ctx, capacityMW, how)
	if err != nil {
		return nil, err
	}
	p := &Policy{lattice: op.newLattice(capacityMW, how), cutFrom: slices.Clone(detached)}
	for _, s := range detached {
		p.layers = append(p.layers, []*state{s})
	}
	p.CostEUR = op.costEUR(p.layers)
	p.BoundEUR = op.Measure.OfYears(func(t, o int) float64 {
		solution := &detached[t].solutions[o]
		boundEUR := solution.CostEUR
		if how.isRough {
			boundEUR = min(boundEUR, solution.At(capacityMW[t]))
		}
		if t > 0 {
			boundEUR -= cuts.Dot(solution.StartValueEURPerMWh, op.sizesMWh(capacityMW, t-1))
		}
		return boundEUR
	})
	return p, nil
}

func (p *Policy) improve(ctx context.Context, effort Effort) error {
	l := p.lattice
	layers := make([][]*state, l.Case.Years)
	for t := range layers {
		layers[t] = []*state{l.stateAt(t, l.empty())}
	}
	states, passes, widened := firstStates, mostPasses, false
	lastSolve := l.solves + l.affordableSolves()
	if effort.Hurried {
		passes = hurriedPasses
	}
	for range passes {
		learnt, err := l.backward(ctx, layers)
		if err != nil {
			return err
		}
		first := l.valueOf(layers[0][0], l.capacityMW)
		gainEUR := first.costEUR - p.BoundEUR
		p.BoundEUR, p.horizon, p.dual = max(p.BoundEUR, first.costEUR), first.horizonCut(l.capacityMW), first.dual

		var thinned bool
		if layers, thinned, err = l.forward(ctx, states); err != nil {
			return err
		}
		if costEUR := l.costEUR(layers); costEUR < p.CostEUR {
			p.CostEUR, p.layers = costEUR, snapshot(layers)
		}
		stuck := !widened && (!learnt || thinned && gainEUR < (p.CostEUR-p.BoundEUR)/20)
		if effort.suffices(p) || stuck && (!thinned || states >= mostStates) || l.solves >= lastSolve {
			break
		}
		if widened = stuck; widened {
			states *= 2
		}
	}
	p.cutFrom = append(p.cutFrom, likeliest(layers)...)
	return nil
}

// affordableSolves returns how many years may be solved for one policy.
func (l *lattice) affordableSolves() int {
	solves := mostRows / l.Case.Year(0, 0).Hours
	if l.hasSeveralStores() {
		solves /= severalStoresFactor
	}
	// However many outcomes there are, a few passes are due.
	return max(solves, 16*firstStates*l.branches())
}

// hasSlowPasses reports whether a single pass could keep a stopped solve waiting.
func (l *lattice) hasSlowPasses() bool {
	return l.hasSeveralStores() && l.branches()*l.Case.Year(0, 0).Hours > hurriedRows
}

func (l *lattice) hasSeveralStores() bool {
	for t := range l.Case.Years {
		if built := slices.DeleteFunc(l.sizesMWh(l.capacityMW, t), func(size float64) bool { return size == 0 }); len(built) > 1 {
			return true
		}
	}
	return false
}

// snapshot keeps what is needed to solve the layers again as they are now.
func snapshot(layers [][]*state) [][]*state {
	copies, copyOf := make([][]*state, len(layers)), map[*state]*state{}
	for t, layer := range slices.Backward(layers) {
		for _, s := range layer {
			kept := s.asSolved()
			for _, next := range s.next {
				kept.next = append(kept.next, onward{copyOf[next.lower], copyOf[next.upper], next.upperShare})
			}
			copies[t], copyOf[s] = append(copies[t], kept), kept
		}
	}
	return copies
}

// asSolved keeps what is needed to solve a state again as it is now.
func (s *state) asSolved() *state {
	return &state{
		manner: s.manner, year: s.year, startMWh: s.startMWh, futures: s.futures,
		solvedWith: slices.Clone(s.solvedWith), warm: slices.Clone(s.warm), probability: s.probability,
	}
}

// likeliest returns the few states of each year whose cuts the master gets.
func likeliest(layers [][]*state) []*state {
	const most = 3
	var states []*state
	for _, layer := range layers {
		ranked := slices.Clone(layer)
		slices.SortStableFunc(ranked, func(a, b *state) int { return cmp.Compare(b.probability, a.probability) })
		states = append(states, ranked[:min(most, len(ranked))]...)
	}
	return states
}

// Pricing returns the policy's cost with valid cuts.
func (p *Policy) Pricing() cuts.Pricing {
	return cuts.Pricing{CostEUR: p.CostEUR, Years: yearCuts(p.cutFrom), Horizon: p.horizon}
}
