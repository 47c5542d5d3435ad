// Package flags defines the flags of solve, evaluate and simulate, so that the
// command line and workflows fill a request in the same way.
package flags

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
)

// A Request is a request with flags bound to it. Parse or Set fill it in.
type Request struct {
	*pflag.FlagSet
	// Common holds what is not a flag: Case, Markets and Notify.
	Common *orchestrator.Common
	// Progress may be set before Run.
	Progress func(optimizer.Progress)
	// Options is nil unless the request is a solve.
	Options *optimizer.Options

	check func() (*orchestrator.Description, error)
	run   func(context.Context) (*orchestrator.Result, error)
}

// Check checks the request without running it.
func (r *Request) Check() (*orchestrator.Description, error) {
	r.noteGiven()
	return r.check()
}

// Run runs the request.
func (r *Request) Run(ctx context.Context) (*orchestrator.Result, error) {
	r.noteGiven()
	return r.run(ctx)
}

func (r *Request) noteGiven() {
	r.Common.Given = nil
	// Visit would miss flags that were parsed as part of another set.
	r.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			r.Common.Given = append(r.Common.Given, flag.Name)
		}
	})
}

func newRequest(command string, common *orchestrator.Common) *Request {
	r := &Request{FlagSet: pflag.NewFlagSet(command, pflag.ContinueOnError), Common: common}
	r.SortFlags = false
	r.SetOutput(io.Discard)
	r.StringVar(&common.Out, "out", "", "the `DIR` for the results (default: one of its own under runs/)")
	r.StringArrayVar(&common.Settings, "set", nil, "change a key of the case for this run, as `KEY=VALUE`; may be repeated")
	return r
}

// addShared adds the flags that end the list of every command.
func (r *Request) addShared(jobs *int, seed *uint64) {
	c := r.Common
	choice(r, &c.Market.Runner, "runner", "where AMIRIS runs, by default on a local Java", markets.Runners...)
	r.StringVar(&c.Market.Image, "image", "", "the `IMAGE` for --runner container")
	r.Var(commaList{&c.Market.Workers}, "workers", "run AMIRIS on the \"pgep worker\" at each `URL,...`")
	c.Hourly = "csv"
	choice(r, &c.Hourly, "hourly", "how to keep hourly results", "csv", "parquet", "arrow", "none")
	r.IntVar(jobs, "jobs", 0, "work on `N` years at once; never changes the result (default: one a core)")
	r.Uint64Var(seed, "seed", optimizer.DefaultOptions().Seed, "the seed `N` of all sampling")
	r.BoolVar(&c.Overwrite, "overwrite", false, "replace other results in --out, or compute a finished run again")
}

// Solve returns the flags of "pgep solve".
func Solve() *Request {
	q := &orchestrator.SolveRequest{Options: optimizer.DefaultOptions()}
	r, o := newRequest("solve", &q.Common), &q.Options
	r.Options = o
	choice(r, &o.Strategy, "strategy", "whose operating cost counts", optimizer.DD, optimizer.CP1, optimizer.CP2, optimizer.CP3, optimizer.Investors)
	choice(r, &q.Market.Name, "market", "the market of every strategy but dd, by default the first", markets.Builtin, markets.AMIRIS)
	choice(r, &o.Method, "method", "how central operation is solved", optimizer.SDDP, optimizer.Sampled, optimizer.NBD, optimizer.Extensive)
	r.Float64Var(&o.Gap, "gap", o.Gap, "stop when the bounds are within this `SHARE` of the objective")
	r.IntVar(&o.MaxIterations, "max-iterations", 0, "stop after `N` iterations, the warm-up apart")
	r.DurationVar(&o.TimeLimit, "time-limit", 0, "stop after this `TIME`, such as 90s or 2h")
	choice(r, &o.Slopes, "slopes", "cp1 to cp3: follow the market's cost, as by default, or the paper's rents", optimizer.MeasuredSlopes, optimizer.RentSlopes)
	r.BoolVar(&o.ColdStart, "cold-start", false, "cp1 to cp3: ask the market from the first iteration, as the paper does")
	choice(r, &o.Order, "order", "cp2: who gives cuts first", optimizer.CentralFirst, optimizer.MarketFirst, optimizer.Alternate)
	r.Var(optionalNumber{&o.MarketWeight}, "market-weight", "cp3: fix the market's weight at `W`, from 0 to 1 (default: it moves from 0.5)")
	r.Float64Var(&o.Psi, "psi", o.Psi, "cp3: the `SHARE` of its value that a moving weight keeps each iteration")
	choice(r, &o.WeightRule, "weight-rule", "cp3: which model gains weight", optimizer.FavourSmallerGap, optimizer.FavourLargerGap)
	r.IntVar(&o.Paths, "paths", o.Paths, "sampled: `M` forward paths an iteration")
	r.IntVar(&o.MarketSamples, "market-samples", o.MarketSamples, "sampled: `N` market scenarios an iteration")
	r.addShared(&o.Jobs, &o.Seed)
	r.check = func() (*orchestrator.Description, error) { return q.Check() }
	r.run = func(ctx context.Context) (*orchestrator.Result, error) {
		o.Progress = r.Progress
		return orchestrator.Solve(ctx, *q)
	}
	return r
}

const marketUsage = "who operates the plants, by default the first"

// Evaluate returns the flags of "pgep evaluate".
func Evaluate() *Request {
	q := &orchestrator.EvaluateRequest{}
	r := newRequest("evaluate", &q.Common)
	r.StringVar(&q.Plan, "plan", "", "the `FILE` with the plan, such as a solve's plan.csv (required)")
	choice(r, &q.Market.Name, "market", marketUsage, markets.Names...)
	r.IntVar(&q.Options.Scenarios, "scenarios", 0, "sample `N` paths through the years (default: the exact expectation)")
	r.addShared(&q.Options.Jobs, &q.Options.Seed)
	r.check = func() (*orchestrator.Description, error) { return q.Check() }
	r.run = func(ctx context.Context) (*orchestrator.Result, error) {
		q.Options.Progress = r.Progress
		return orchestrator.Evaluate(ctx, *q)
	}
	return r
}

// Simulate returns the flags of "pgep simulate".
func Simulate() *Request {
	q := &orchestrator.SimulateRequest{}
	r := newRequest("simulate", &q.Common)
	r.IntVar(&q.Year, "year", 0, "the calendar `YEAR` (required)")
	r.StringVar(&q.Outcome, "outcome", "", "the `NAME` of the year's outcome (default: the first)")
	r.StringVar(&q.Plan, "plan", "", "the `FILE` with a plan (default: existing capacity)")
	choice(r, &q.Market.Name, "market", marketUsage, markets.Names...)
	r.BoolVar(&q.CheckDuals, "check-duals", false, "compare each technology's rent with finite differences of the market's cost")
	r.Float64Var(&q.StepMW, "step-mw", 0, "the step of --check-duals in `MW` (default: 0.1 % of peak demand)")
	r.addShared(&q.Jobs, &q.Seed)
	r.check = func() (*orchestrator.Description, error) { return q.Check() }
	r.run = func(ctx context.Context) (*orchestrator.Result, error) {
		q.Progress = r.Progress
		return orchestrator.Simulate(ctx, *q)
	}
	return r
}

// Choices returns the values that shell completion offers for a flag.
func Choices(flag *pflag.Flag) []string { return flag.Annotations[choicesKey] }

const choicesKey = "choices"

// choice adds a flag that takes one of a few words. The request's check
// refuses the others.
func choice[T ~string](r *Request, value *T, name, usage string, choices ...T) {
	r.Var(word[T]{value}, name, usage+": ")
	flag := r.Lookup(name)
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	flag.Usage += strings.Join(words, ", ")
	flag.Annotations = map[string][]string{choicesKey: words}
}

type word[T ~string] struct{ value *T }

func (w word[T]) String() string { return string(*w.value) }
func (w word[T]) Type() string   { return "NAME" }
func (w word[T]) Set(text string) error {
	*w.value = T(text)
	return nil
}

// A commaList grows when its flag is repeated.
type commaList struct{ items *[]string }

func (l commaList) String() string { return strings.Join(*l.items, ",") }
func (l commaList) Type() string   { return "list" }
func (l commaList) Set(text string) error {
	if text != "" {
		*l.items = append(*l.items, strings.Split(text, ",")...)
	}
	return nil
}

// An optionalNumber is nil until it is set.
type optionalNumber struct{ value **float64 }

func (n optionalNumber) Type() string { return "float" }
func (n optionalNumber) String() string {
	if *n.value == nil {
		return ""
	}
	return fmt.Sprint(**n.value)
}

func (n optionalNumber) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err == nil {
		*n.value = &number
	}
	return err
}
