package orchestrator

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/version"
	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// A SolveRequest asks for the plan of least cost.
type SolveRequest struct {
	Common
	// Options start from optimizer.DefaultOptions. Market, MarketJobs, MPSFile,
	// Checkpoint and Notify are Solve's to set.
	Options optimizer.Options
}

// Check reads and checks the inputs. It writes and starts nothing.
func (q SolveRequest) Check() (*Description, error) { return describe(q.prepare()) }

// Solve finds a plan and writes its run folder. If ctx is cancelled, it
// writes the best plan so far.
func Solve(ctx context.Context, request SolveRequest) (*Result, error) {
	return perform(ctx, request.Common, request.prepare)
}

var errOwnMarket = system.BadInputf("a request chooses its market by name; pass a market of your own to package optimizer")

func (q SolveRequest) prepare() (*run, error) {
	options := q.Options
	if options.Market != nil {
		return nil, errOwnMarket
	}
	r, err := newRun(results.Solve, q.Common, options.Jobs, options.Seed)
	if err != nil {
		return nil, err
	}
	if err := options.Check(r.c); err != nil {
		return nil, err
	}
	if err := r.chooseSolveMarket(options.Strategy); err != nil {
		return nil, err
	}
	if options.Gap >= 0.1 {
		r.warnf("--gap %g accepts a gap of %.4g %%; for %g %% write %.4g", options.Gap, 100*options.Gap, options.Gap, options.Gap/100)
	}
	r.options = options
	if options.Slopes == "" && options.SlopesInUse() == optimizer.MeasuredSlopes {
		r.withRents = new(*r)
		r.withRents.options.Slopes, r.withRents.record.Flags, r.withRents.warnings = optimizer.RentSlopes, maps.Clone(r.record.Flags), slices.Clone(r.warnings)
		r.withRents.recordOptions()
	}
	r.recordOptions()
	if options.Method == optimizer.Extensive {
		r.early = []string{results.MPSFile}
	}
	r.needs = func() []need { return solveNeeds(r.c, r.options) }
	r.compute = r.solve
	return r, nil
}

func (r *run) chooseSolveMarket(strategy optimizer.Strategy) error {
	if strategy != optimizer.DD {
		if r.Market.Name == markets.Central {
			return system.BadInputf("--strategy %s needs --market builtin or amiris; central operation alone is --strategy dd", strategy)
		}
		return r.chooseMarket(markets.Builtin)
	}
	if _, _, err := r.Market.resolve(markets.Central); err != nil {
		return err
	}
	if name := r.Market.Name; name != "" && name != markets.Central {
		r.warnf("--market %s has no effect: strategy dd plans with central operation alone; use --strategy cp1 or investors, "+
			"or pgep evaluate --market %[1]s on the plan", name)
	}
	r.Market.Name = markets.Central
	return r.chooseMarket(markets.Central)
}

// recordOptions notes the options that apply. It warns of the others and
// resets them, so that they can change neither the result nor the identity.
func (r *run) recordOptions() {
	o := &r.options
	r.record.Flags["strategy"], r.record.Flags["method"] = o.Strategy, o.Method
	r.record.Flags["gap"], r.record.Flags["seed"] = o.Gap, o.Seed
	r.record.OtherFlags["time-limit"] = o.TimeLimit.String()

	defaults := optimizer.DefaultOptions()
	slopes := o.SlopesInUse()
	coupled, rents, sampled := slopes != "", slopes == optimizer.RentSlopes, o.Method == optimizer.Sampled
	moving := rents && o.Strategy == optimizer.CP3 && o.MarketWeight == nil
	const needsCoupled, needsMoving = "--strategy cp1, cp2 or cp3", "--strategy cp3 with --slopes rents and without --market-weight"
	if coupled {
		o.Slopes = slopes
	}
	keepIf(r, coupled, "slopes", &o.Slopes, "", needsCoupled)
	keepIf(r, coupled, "cold-start", &o.ColdStart, false, needsCoupled)
	keepIf(r, rents && o.Strategy == optimizer.CP2, "order", &o.Order, defaults.Order, "--strategy cp2 with --slopes rents")
	keepIf(r, moving, "psi", &o.Psi, defaults.Psi, needsMoving)
	keepIf(r, moving, "weight-rule", &o.WeightRule, defaults.WeightRule, needsMoving)
	keepIf(r, sampled, "paths", &o.Paths, defaults.Paths, "--method sampled")
	keepIf(r, sampled && coupled, "market-samples", &o.MarketSamples, defaults.MarketSamples, "--method sampled with --strategy cp1, cp2 or cp3")
	if o.Strategy != optimizer.CP3 {
		keepIf(r, false, "market-weight", &o.MarketWeight, nil, "--strategy cp3")
	} else if o.MarketWeight != nil {
		r.record.Flags["market-weight"] = *o.MarketWeight
	}
	if o.Method == optimizer.Extensive {
		keepIf(r, false, "max-iterations", &o.MaxIterations, 0, "a --method that iterates")
	}
	r.record.OtherFlags["max-iterations"] = o.MaxIterations
}

// keepIf records a flag that applies, and resets one that does not.
func keepIf[T comparable](r *run, applies bool, flag string, value *T, fallback T, needs string) {
	if applies {
		r.record.Flags[flag] = *value
		return
	}
	if *value != fallback || slices.Contains(r.Given, flag) {
		r.warnf("--%s has no effect: it needs %s", flag, needs)
	}
	*value = fallback
}

func (r *run) solve(ctx context.Context, folder *rundir.Folder, market *markets.Opened) (tabulation, error) {
	options := r.options
	journal, err := folder.Journal(strings.TrimSpace("pgep " + version.String() + " " + market.Fingerprint))
	if err != nil {
		return nil, err
	}
	if journal.Resumed() {
		r.Notify(fmt.Sprintf("resuming from the checkpoint in %s", r.Out))
	}
	options.Market, options.MarketJobs = market.Market, market.Jobs
	options.Checkpoint, options.Notify, options.MPSFile = journal, r.Notify, ""
	if options.Method == optimizer.Extensive {
		options.MPSFile = folder.Place(results.MPSFile)
	}
	result, err := optimizer.Solve(ctx, r.c, options)
	if err != nil {
		return nil, err
	}
	resumed := journal.Resumed()
	return func() *results.Run {
		computed := results.FromSolve(r.c, options, result)
		computed.Summary.Resumed = resumed
		return computed
	}, nil
}
