// Package sddp operates a plan centrally over the years, with stores carrying
// energy from one year into the next unless the case makes them cyclic.
package sddp

import (
	"context"
	"maps"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/central"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/system"
)

// An Operator prices plans of one case. It is not safe for concurrent use, and
// its answers depend neither on the number of jobs nor, unless it StartsWarm, on earlier calls.
type Operator struct {
	Case       *model.Case
	Measure    cuts.Measure
	StartsWarm bool // see the function

	central  manner // of the case
	yearWork int
	solves   int // so far
	jobs     int
	solvers  []model.Solver // by worker
	bases    map[manner]Bases

	// The latest detached years are kept, as two models may ask for them in turn.
	detachedMW cuts.Capacities
	detached   []*state

	// One cap of one year may be raised; see RaiseCap.
	raisedYear, raisedCap int
	raisedBy              float64
}

// New returns the operator of a case.
func New(c *system.Case, jobs int) *Operator {
	return newOperator(model.NewCase(c), jobs)
}

// Twin returns an operator of the same case that may work at the same time.
func (op *Operator) Twin() *Operator {
	twin := newOperator(op.Case, op.jobs)
	maps.Copy(twin.bases, op.bases)
	return twin
}

func newOperator(c *model.Case, jobs int) *Operator {
	op := &Operator{Case: c, Measure: cuts.MeasureOf(c.Case), StartsWarm: StartsWarm(c.Case), yearWork: workOfYear(c.Case), jobs: jobs, bases: map[manner]Bases{}}
	op.central.isCyclic = c.CyclicStores && len(c.Stores) > 0
	for range parallel.Workers(jobs) {
		op.solvers = append(op.solvers, central.NewSolver())
	}
	return op
}

// branchesIn returns the number of outcomes of all years.
func branchesIn(c *system.Case) (count int) {
	for _, outcomes := range c.Outcomes {
		count += len(outcomes)
	}
	return count
}

func (op *Operator) branches() int { return branchesIn(op.Case.Case) }

// A manner says how a year is solved, as in model.Input.
type manner struct {
	isCyclic, isRough bool
	// isAlone has each year begin and end at the start levels, and not just the horizon.
	isAlone bool
}

// A state is a year with the levels that it starts from, and its operation in
// each outcome.
type state struct {
	manner
	year     int
	startMWh []float64
	// futures holds, by outcome, what is known of the cost of later years.
	futures   []*future
	solutions []model.Solution
	// solvedWith holds, by outcome, the number of cuts that its solution knew.
	solvedWith []int
	// warm holds, by outcome, a basis from which its solution is found again.
	warm       []model.Basis
	isDetached bool

	probability float64
	next        []onward // by outcome
}

// onward says from which states the next year goes on.
type onward struct {
	lower, upper *state
	upperShare   float64
}

const unsolved = -1

func (op *Operator) newState(how manner, t int, startMWh []float64, shared *future) *state {
	outcomes := len(op.Case.Outcomes[t])
	return &state{
		manner: how, year: t, startMWh: startMWh,
		futures:    slices.Repeat([]*future{shared}, outcomes),
		solutions:  make([]model.Solution, outcomes),
		solvedWith: slices.Repeat([]int{unsolved}, outcomes),
		warm:       make([]model.Basis, outcomes),
		next:       make([]onward, outcomes),
	}
}

func (op *Operator) empty() []float64 { return make([]float64, len(op.Case.Stores)) }

// A branch is a state in one outcome.
type branch struct {
	state   *state
	outcome int
}

func (b branch) solution() *model.Solution { return &b.state.solutions[b.outcome] }

func branchesOf(states []*state) []branch {
	var branches []branch
	for _, s := range states {
		for o := range s.solutions {
			branches = append(branches, branch{s, o})
		}
	}
	return branches
}

// solve brings distinct branches up to date with their futures.
func (op *Operator) solve(ctx context.Context, capacityMW cuts.Capacities, branches []branch) error {
	stale := slices.DeleteFunc(slices.Clone(branches), func(b branch) bool {
		return b.state.solvedWith[b.outcome] == len(b.state.futures[b.outcome].cuts)
	})
	op.solves += len(stale)
	for _, wave := range op.waves(stale) {
		err := parallel.Each(ctx, op.jobs, len(wave), func(ctx context.Context, worker, k int) error {
			b := wave[k]
			b.state.solvedWith[b.outcome], b.state.warm[b.outcome] = len(b.state.futures[b.outcome].cuts), op.warmFor(b)
			err := op.solveBranch(ctx, worker, capacityMW, b, b.solution())
			if err != nil {
				b.state.solvedWith[b.outcome] = unsolved
			}
			return err
		})
		if err != nil {
			return err
		}
		op.keepBases(wave)
	}
	return nil
}

func (op *Operator) inputOf(b branch, capacityMW cuts.Capacities) model.Input {
	t, known := b.state.year, b.state.solvedWith[b.outcome]
	input := model.Input{CapacityMW: capacityMW[t], StartMWh: b.state.startMWh, Future: b.state.futures[b.outcome].cuts[:known], Warm: b.state.warm[b.outcome]}
	if input.Cyclic, input.Rough = b.state.isCyclic, b.state.isRough; !b.state.isAlone {
		input.Follows, input.IsFollowed = t > 0, t+1 < op.Case.Years
	}
	return input
}

func (op *Operator) solveBranch(ctx context.Context, worker int, capacityMW cuts.Capacities, b branch, into *model.Solution) error {
	return op.solvers[worker].Solve(ctx, op.yearOf(b), op.inputOf(b, capacityMW), into)
}

func (op *Operator) yearOf(b branch) *model.Year {
	year := op.Case.Year(b.state.year, b.outcome)
	if op.raisedBy == 0 || b.state.year != op.raisedYear {
		return year
	}
	raised := *year
	raised.Caps = slices.Clone(year.Caps)
	raised.Caps[op.raisedCap] += op.raisedBy
	return &raised
}

// RaiseCap operates year t with a cap that lies above the case's, until the next call.
func (op *Operator) RaiseCap(t, limit int, by float64) {
	op.raisedYear, op.raisedCap, op.raisedBy, op.detachedMW = t, limit, by, nil
}

// Work counts the effort so far, as hours solved at one bus with at most one store. A year
// that was looked up counts too, so that no count depends on earlier calls.
func (op *Operator) Work() int { return op.solves * op.yearWork }

// LeastWork returns the Work of operating each year and outcome once.
func (op *Operator) LeastWork() int { return op.branches() * op.yearWork }

// SmallWork is the most Work that operates a plan of a small case.
const SmallWork = 100_000

func workOfYear(c *system.Case) int {
	const overhead = 100
	rows := c.Rows() * len(c.Demands())
	if len(c.Year(0, 0, nil).Stores()) > 1 {
		rows *= severalStoresFactor
	}
	return rows + overhead
}

// detach operates every year by itself, so that none is handed any energy.
func (op *Operator) detach(ctx context.Context, capacityMW cuts.Capacities, how manner) ([]*state, error) {
	if slices.EqualFunc(op.detachedMW, capacityMW, slices.Equal) && op.detached[0].manner == how {
		op.solves += op.branches()
		return op.detached, nil
	}
	states := make([]*state, op.Case.Years)
	for t := range slices.Backward(states) {
		states[t] = op.newState(how, t, op.empty(), &future{})
		states[t].probability, states[t].isDetached = 1, true
		if t+1 < len(states) {
			states[t].next = slices.Repeat([]onward{{lower: states[t+1]}}, len(op.Case.Outcomes[t]))
		}
	}
	if err := op.solve(ctx, capacityMW, branchesOf(states)); err != nil {
		return nil, err
	}
	op.detachedMW, op.detached = capacityMW, states
	return states, nil
}

// Detached prices a plan as a market with perfect foresight would: each year
// by itself. No market operates the plan more cheaply.
func (op *Operator) Detached(ctx context.Context, capacityMW cuts.Capacities, measure cuts.Measure) (cuts.Pricing, error) {
	states, err := op.detach(ctx, capacityMW, manner{isAlone: op.Case.HasStartLevels()})
	if err != nil {
		return cuts.Pricing{}, err
	}
	yearsEUR := make([][]float64, len(states))
	for _, b := range branchesOf(states) {
		yearsEUR[b.state.year] = append(yearsEUR[b.state.year], b.solution().CostEUR)
	}
	return cuts.Pricing{
		CostEUR: measure.OfYears(func(t, o int) float64 { return yearsEUR[t][o] }), YearsEUR: yearsEUR, Years: yearCuts(states),
	}, nil
}

func yearCuts(states []*state) []cuts.Year {
	var all []cuts.Year
	for _, b := range branchesOf(states) {
		s := b.solution()
		all = append(all, cuts.Year{
			Year: b.state.year, Outcome: b.outcome,
			ConstantEUR:         s.ConstantEUR,
			RentEURPerMW:        slices.Clone(s.RentEURPerMW),
			StartValueEURPerMWh: slices.Clone(s.StartValueEURPerMWh),
			EndValueEURPerMWh:   slices.Clone(s.EndValueEURPerMWh),
			Shadows:             slices.Clone(s.Shadows),
		})
	}
	return all
}

// sizesMWh returns the size of each store in year t.
func (op *Operator) sizesMWh(capacityMW cuts.Capacities, t int) []float64 {
	sizes := op.empty()
	for k, nodes := range op.Case.Stores {
		for _, i := range nodes {
			sizes[k] += capacityMW[t][i] * op.Case.Nodes[i].Storage.Hours
		}
	}
	return sizes
}
