package orchestrator

import (
	"context"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// An EvaluateRequest asks what a plan costs in one market.
type EvaluateRequest struct {
	Common
	// Plan is the path of a plan table.
	Plan string
	// Options.Market and Options.MarketJobs are Evaluate's to set.
	Options optimizer.EvaluateOptions
}

// Check reads and checks the inputs. It writes and starts nothing. With an
// empty Plan it checks the rest, for a plan that is yet to be made.
func (q EvaluateRequest) Check() (*Description, error) { return describe(q.prepare()) }

// Evaluate prices a plan and writes its run folder.
func Evaluate(ctx context.Context, request EvaluateRequest) (*Result, error) {
	if request.Plan == "" {
		return nil, system.BadInputf("--plan is missing; give the plan.csv of a solve")
	}
	return perform(ctx, request.Common, request.prepare)
}

func (q EvaluateRequest) prepare() (*run, error) {
	options := q.Options
	switch {
	case options.Market != nil:
		return nil, errOwnMarket
	case options.Scenarios < 0 || options.Scenarios > maxScenarios:
		return nil, system.BadInputf("--scenarios: got %d, want 1 to %d, or 0 for the exact expectation", options.Scenarios, maxScenarios)
	}
	r, err := newRun(results.Evaluate, q.Common, options.Jobs, options.Seed)
	if err != nil {
		return nil, err
	}
	if err := r.chooseMarket(markets.Central); err != nil {
		return nil, err
	}
	if err := r.readPlan(q.Plan); err != nil {
		return nil, err
	}
	r.record.Flags["scenarios"] = options.Scenarios
	if options.Scenarios > 0 {
		r.record.Flags["seed"] = options.Seed
	} else if slices.Contains(r.Given, "seed") {
		r.warnf("--seed has no effect: without --scenarios nothing is sampled")
	}
	r.needs = func() []need { return evaluateNeeds(r.c, options, r.choice.Name == markets.Central) }
	r.compute = func(ctx context.Context, _ *rundir.Folder, market *markets.Opened) (tabulation, error) {
		options.Market, options.MarketJobs = market.Market, market.Jobs
		evaluation, err := optimizer.Evaluate(ctx, r.c, r.plan, options)
		return func() *results.Run { return results.FromEvaluation(r.c, r.plan, evaluation) }, err
	}
	return r, nil
}

// maxScenarios is about the number of rows that a spreadsheet opens.
const maxScenarios = 1_000_000
