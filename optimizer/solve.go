package optimizer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// A solver holds what the stages of one solve share.
type solver struct {
	c        *system.Case
	options  Options
	library  *highs.Library
	operator *sddp.Operator
	space    *master.Space
	market   *marketModel // nil for DD
	history  history
	chain    chain
	masters  []*master.Master

	// first is a plan within the limits that changes little, or that of a sketch.
	first master.Point
	// dd is the search of strategy DD, with which a coupled solve begins too.
	// last is the latest search that has priced a plan, or else dd.
	dd, last *benders
	// planner is the plan of DD, once the market has run it.
	planner   *system.Plan
	investors *investors // nil unless that search has begun
	notes     []string   // the searches' warnings
}

// Solve finds the plan of least cost. Cancelling ctx is no error once a first
// plan is known: the result then has the status Interrupted and the best plan so
// far. If the limits rule out every plan, the error names them and matches
// system.ErrBadInput.
func Solve(ctx context.Context, c *system.Case, options Options) (*Result, error) {
	if err := options.Check(c); err != nil {
		return nil, err
	}
	if options.Strategy != DD && options.Market == nil {
		return nil, system.BadInputf("strategy %s needs a market", options.Strategy)
	}
	options.Gap = max(options.Gap, leastGap)
	library, err := highs.Load(ctx, options.Notify)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	ctx, grace, cancel := limited(ctx, c, options.TimeLimit)
	defer cancel()

	s := &solver{c: c, options: options, library: library, history: history{
		journal: journal{checkpoint: options.Checkpoint}, reporter: &reporter{listener: options.Progress},
		began: began, maxIterations: options.MaxIterations, grace: grace,
	}}
	_, err = parallel.Await(grace, "setting up the master problem", options.Notify, func() (any, error) { return nil, s.prepare(grace) })
	if wasStopped(grace, err) {
		err = fmt.Errorf("stopped before there was a first plan: %w", context.Cause(ctx))
	}
	if err != nil {
		return nil, err
	}
	defer s.close()

	var stop Status
	switch {
	case options.Method == Extensive:
		return s.solveExtensive(ctx)
	case options.Strategy == DD:
		stop, err = s.runDD(ctx)
	case options.Strategy == Investors:
		stop, err = s.searchInvestors(ctx)
	default:
		stop, err = s.searchCoupled(ctx)
	}
	if err = errors.Join(err, s.chain.save()); err != nil {
		return nil, err
	}
	return s.conclude(ctx, stop)
}

func (s *solver) prepare(ctx context.Context) (err error) {
	options := s.options
	s.operator = sddp.New(s.c, options.Jobs)
	s.chain = chain{journal: &s.history.journal, operator: s.operator}
	err = parallel.Each(ctx, options.Jobs, 2, func(ctx context.Context, _, task int) (err error) {
		if task == 1 {
			s.operator.Case.Compile(ctx)
			return nil
		}
		s.space = master.NewSpace(s.c)
		s.first, err = s.space.FirstPlan(ctx, s.library)
		return err
	})
	if err != nil {
		return err
	}
	if options.Strategy != DD {
		operator := s.operator
		if operator.StartsWarm {
			operator = operator.Twin() // what the market asks is not journaled, and must not move the chain
		}
		s.market = newMarketModel(options.Market, operator, options.Jobs, options.MarketJobs, s.history.reporter)
		s.market.journal = s.history.journal
		if options.Method == Sampled {
			s.market.sample(s.operator.Measure.Paths(options.MarketSamples, options.Seed, marketStream))
		}
		options.Method = SDDP // the central bound of a coupled solve is always proven
	}
	central, measure := s.central(options.Method)
	m, err := s.newMaster(master.Objective{Central: &measure})
	if err != nil {
		return err
	}
	s.dd = s.newBenders(stage{objective: objective{central: central}, gap: options.Gap, warmUp: options.Strategy != DD},
		m, newLowerBounds(options.Method == Sampled))
	s.last = s.dd
	return nil
}

func (s *solver) newBenders(st stage, m *master.Master, lower *lowerBounds) *benders {
	return &benders{stage: st, c: s.c, master: m, lower: lower, history: &s.history}
}

func (s *solver) newMaster(objective master.Objective) (*master.Master, error) {
	m, err := master.New(s.library, s.space, s.operator.Case, objective)
	if err != nil {
		return nil, err
	}
	s.masters = append(s.masters, m)
	if m.Central != nil {
		m.Central.AddDemandInequality()
	}
	return m, nil
}

func (s *solver) close() {
	for _, m := range s.masters {
		m.Close()
	}
}
