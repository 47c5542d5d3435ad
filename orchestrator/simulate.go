package orchestrator

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// A SimulateRequest asks for the hours of one year. Its stores begin empty,
// unless operation is central and the case makes them cyclic.
type SimulateRequest struct {
	Common
	// Year is a calendar year, and Outcome the name of one of its outcomes;
	// the first if empty.
	Year    int
	Outcome string
	// Plan is the path of a plan table; if empty, nothing is built or retired.
	Plan string
	// CheckDuals compares each technology's rent with what a step of StepMW in
	// its capacity does to the cost. At 0 the step is 0.1 % of peak demand.
	CheckDuals bool
	StepMW     float64
	// Jobs is the number of years run at once, or 0 for one a core.
	Jobs int
	// Seed is only recorded: no market draws random numbers.
	Seed uint64
	// Progress hears of the years of the dual check. It may be nil.
	Progress func(optimizer.Progress)
}

// Check reads and checks the inputs. It writes and starts nothing.
func (q SimulateRequest) Check() (*Description, error) { return describe(q.prepare()) }

// Simulate operates one year and writes its run folder.
func Simulate(ctx context.Context, request SimulateRequest) (*Result, error) {
	return perform(ctx, request.Common, request.prepare)
}

func (q SimulateRequest) prepare() (*run, error) {
	if q.StepMW < 0 || math.IsNaN(q.StepMW) || math.IsInf(q.StepMW, 0) {
		return nil, system.BadInputf("--step-mw: got %g, want a capacity above 0", q.StepMW)
	}
	// A script's unset variable must not pass for the plan that does nothing.
	if q.Plan == "" && slices.Contains(q.Given, "plan") {
		return nil, system.BadInputf("--plan is empty; name a file, or leave the flag out for the existing capacity")
	}
	r, err := newRun(results.Simulate, q.Common, q.Jobs, q.Seed)
	if err != nil {
		return nil, err
	}
	t, outcome, err := cmdline.FindYear(r.c, q.Year, q.Outcome)
	if err != nil {
		return nil, err
	}
	if err := r.chooseMarket(markets.Central); err != nil {
		return nil, err
	}
	if err := r.readPlan(q.Plan); err != nil {
		return nil, err
	}
	r.record.Flags["year"], r.record.Flags["outcome"] = q.Year, r.c.Outcomes[t][outcome].Name
	r.record.Flags["check-duals"], r.layout.CheckDuals = q.CheckDuals, q.CheckDuals
	keepIf(r, q.CheckDuals, "step-mw", &q.StepMW, 0, "--check-duals")
	if slices.Contains(r.Given, "seed") {
		r.warnf("--seed has no effect: a simulation samples nothing")
	}
	if r.layout.Hourly == results.NoHourly {
		r.warnf("--hourly none has no effect: a simulation always writes hours.csv")
		r.layout.Hourly = results.CSV
	}
	r.needs = func() []need { return sizeOf(r.c).resultNeeds(1, 1, 1) }
	r.compute = func(ctx context.Context, _ *rundir.Folder, market *markets.Opened) (tabulation, error) {
		return q.simulate(ctx, r, market, t, outcome)
	}
	return r, nil
}

func (q SimulateRequest) simulate(ctx context.Context, r *run, market *markets.Opened, t, outcome int) (tabulation, error) {
	year := r.c.Year(t, outcome, r.c.CapacityMW(r.plan, t))
	s := &simulator{market: market.Market, isCyclic: r.c.CyclicStores, jobs: cmp.Or(market.Jobs, q.Jobs), progress: q.Progress}
	result, err := s.operate(ctx, year)
	if err != nil {
		return nil, err
	}
	var checks []results.DualCheckRow
	var warnings []string
	if q.CheckDuals {
		stepMW := cmp.Or(q.StepMW, defaultStepShare*slices.Max(year.DemandMW), 1)
		open, err := openDirections(year, stepMW, func(text string) { warnings = append(warnings, text) })
		if err != nil {
			return nil, err
		}
		if checks, err = s.checkDuals(ctx, year, open, result.Operation, stepMW); err != nil {
			return nil, err
		}
	}
	for i := range checks {
		checks[i].Market = r.choice.Name
	}
	return func() *results.Run {
		computed := results.FromSimulation(r.c, r.plan, t, outcome, r.choice.Name, result, checks)
		computed.Summary.MarketRuns = s.state.MarketRuns
		computed.Summary.Warnings = append(computed.Summary.Warnings, warnings...)
		return computed
	}, nil
}
