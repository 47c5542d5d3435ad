package optimizer

import (
	"context"
	"time"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// leastGap is the narrowest gap that the solvers' tolerances can prove.
const leastGap = 1e-8

// A solver holds what the stages of one solve share.
type solver struct {
	c        *system.Case
	options  Options
	library  *highs.Library
	operator *sddp.Operator
	space    *master.Space
	market   *marketModel // nil for DD
	history  history
	masters  []*master.Master

	// latest is the last search that priced a plan of whole units.
	latest *search
	// alone is the DD search that a coupled solve begins with.
	alone *search
}

// Solve finds the plan of least cost. Cancelling ctx is no error: the result
// then has the status Interrupted and the best plan so far. If the limits rule
// out every plan, the error names them and matches system.ErrBadInput.
func Solve(ctx context.Context, c *system.Case, options Options) (*Result, error) {
	if err := options.Check(c); err != nil {
		return nil, err
	}
	if options.Strategy != DD && options.Market == nil {
		return nil, system.BadInputf("strategy %s needs a market", options.Strategy)
	}
	options.Gap = max(options.Gap, leastGap)
	s, first, err := newSolver(ctx, c, options)
	if err != nil {
		return nil, err
	}
	defer s.close()

	limited := ctx
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithDeadlineCause(ctx, s.history.began.Add(options.TimeLimit), errTimeLimit)
		defer cancel()
	}
	var status Status
	switch {
	case options.Method == Extensive:
		return s.solveExtensive(limited, first)
	case options.Strategy == DD:
		_, status, err = s.searchAlone(limited, options.Method, first)
	default:
		status, err = s.searchCoupled(limited, first)
	}
	if err != nil {
		return nil, err
	}
	return s.conclude(limited, status)
}

func newSolver(ctx context.Context, c *system.Case, options Options) (*solver, master.Point, error) {
	s := &solver{c: c, options: options, space: master.NewSpace(c)}
	s.history = history{journal: journal{options.Checkpoint}, reporter: &reporter{listener: options.Progress}}
	var err error
	if s.library, err = highs.Load(ctx, options.Notify); err != nil {
		return nil, nil, err
	}
	s.history.began = time.Now()
	s.operator = sddp.New(c, options.Jobs)
	if options.Strategy != DD {
		s.market = newMarketModel(options.Market, s.operator, options.Jobs, options.MarketJobs, s.history.reporter)
		s.market.journal = s.history.journal
		if options.Method == Sampled {
			s.market.sample(s.operator.Measure.Paths(options.MarketSamples, options.Seed, marketStream))
		}
	}
	first, err := s.space.FirstPlan(ctx, s.library)
	return s, first, err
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

// searchAlone is strategy DD.
func (s *solver) searchAlone(ctx context.Context, method Method, first master.Point) (*search, Status, error) {
	central, measure := s.centralModel(method)
	m, err := s.newMaster(master.Objective{Central: &measure})
	if err != nil {
		return nil, "", err
	}
	alone := &search{
		solver: s, master: m, bounds: newBounds(method == Sampled),
		stage: stage{askCentral: central, gap: s.options.Gap, cheap: true, warmUp: s.options.Strategy != DD},
	}
	status, err := alone.run(ctx, first)
	return alone, status, err
}

func (s Status) isStop() bool { return s == IterationLimit || s == TimeLimit || s == Interrupted }
