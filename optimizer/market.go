package optimizer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/margin"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
	"github.com/pgep-model/pgep/system"
)

// A marketModel prices plans in a market, each year and outcome by itself, and
// never runs a year twice with the same capacities.
type marketModel struct {
	market   system.Market
	operator *sddp.Operator
	jobs     int
	journal  journal
	reporter *reporter
	// measure weighs the outcomes for the cuts, by paths if any were sampled.
	measure cuts.Measure
	paths   [][]int
	// shown weighs the outcomes for the Evaluation that is handed out.
	shown cuts.Measure

	// wantsMargins has each run note what investors earn.
	wantsMargins bool

	runs  map[string]*marketRun
	held  []*marketRun              // those that may have a result
	plans map[string][][]*marketRun // by year and outcome
	audit audit
}

// A marketRun is one year and outcome with given capacities.
type marketRun struct {
	year, outcome int
	capacityMW    []float64
	shadows       model.Shadows
	key           string

	finished bool
	audited  bool
	summary  runSummary
	// result is large, so it is kept for the best plan only.
	result YearResult
}

// A runSummary is what the search needs of a run, and what the journal keeps.
type runSummary struct {
	CostEUR      float64
	ExcessEUR    float64 // as in cuts.Pricing
	RentEURPerMW []float64
	// MarginEURPerMW, if wanted, is what investors earn, capacity payments apart.
	MarginEURPerMW []float64
	// Exact is true if the cut is known to overstate no cost.
	Exact bool
}

func (r runSummary) chargedEUR() float64 { return r.CostEUR + r.ExcessEUR }

func newMarketModel(market system.Market, operator *sddp.Operator, jobs, marketJobs int, reporter *reporter) *marketModel {
	return &marketModel{
		market: market, operator: operator, jobs: cmp.Or(marketJobs, jobs), reporter: reporter,
		measure: operator.Measure, shown: operator.Measure, runs: map[string]*marketRun{}, plans: map[string][][]*marketRun{},
	}
}

func (m *marketModel) sample(paths [][]int) {
	m.paths, m.measure = paths, m.operator.Measure.OfPaths(paths)
}

func (m *marketModel) capped() bool { return m.operator.Case.IsCapped() }

func (m *marketModel) isAMIRIS() bool { return m.market.Name() == "amiris" }

// couplesRoughly reports whether the market is known to miss the best use of the links.
func (m *marketModel) couplesRoughly() bool {
	return m.isAMIRIS() && len(m.operator.Case.Buses) > 0
}

// mayBeatCentral reports whether the market may cost less than central operation:
// by breaking a cap, or since it finds a store at its start level that central
// operation has to fill, because it opens after the first year.
func (m *marketModel) mayBeatCentral() bool {
	c := m.operator.Case
	return m.capped() || !c.CyclicStores && slices.ContainsFunc(c.Nodes, func(n system.Node) bool { return n.Storage.StartLevel > 0 && n.Opens > c.FirstYear })
}

// operate returns the finished runs of a plan, by year and outcome.
func (m *marketModel) operate(ctx context.Context, t *trial) ([][]*marketRun, error) {
	runs, err := m.runsOf(ctx, t.capacityMW, t.planCostEUR)
	if err != nil {
		return nil, err
	}
	return runs, m.complete(ctx, weighed(runs, m.measure), func(run *marketRun) bool { return !run.finished })
}

// cost is the market's model without cuts.
func (m *marketModel) cost(ctx context.Context, capacityMW cuts.Capacities, effort sddp.Effort) (cuts.Pricing, error) {
	runs, err := m.operate(ctx, &trial{capacityMW: capacityMW, planCostEUR: effort.PlanCostEUR})
	if err != nil {
		return cuts.Pricing{}, err
	}
	ideal, err := m.operator.Detached(ctx, capacityMW, m.measure)
	if err != nil {
		return cuts.Pricing{}, err
	}
	pricing := m.total(func(t, o int) runSummary { return runs[t][o].summary })
	pricing.SamplesEUR = m.pathCostsEUR(runs)
	// The ideal market's cuts no longer bound a market that is cheaper than it.
	pricing.Heuristic = pricing.CostEUR < ideal.CostEUR-1e-7*math.Abs(ideal.CostEUR)
	m.audit.undercut = m.audit.undercut || pricing.Heuristic
	return pricing, nil
}

// total returns the cost of all years.
func (m *marketModel) total(year func(t, outcome int) runSummary) cuts.Pricing {
	costEUR := m.measure.OfYears(func(t, o int) float64 { return year(t, o).CostEUR })
	chargedEUR := m.measure.OfYears(func(t, o int) float64 { return year(t, o).chargedEUR() })
	return cuts.Pricing{CostEUR: costEUR, ExcessEUR: chargedEUR - costEUR}
}

// price is the market's model with the paper's cuts (51)-(53). They pass through
// the market's cost with the slope −μ, whose sign is put right.
func (m *marketModel) price(ctx context.Context, capacityMW cuts.Capacities, effort sddp.Effort) (cuts.Pricing, error) {
	pricing, err := m.cost(ctx, capacityMW, effort)
	if err != nil {
		return cuts.Pricing{}, err
	}
	due := weighed(m.plans[digest("", capacityMW...)], m.measure)
	for _, run := range due {
		cut := cuts.Year{
			Year: run.year, Outcome: run.outcome, RentEURPerMW: run.summary.RentEURPerMW,
			ConstantEUR: run.summary.CostEUR + cuts.Dot(run.summary.RentEURPerMW, run.capacityMW),
		}
		pricing.Years = append(pricing.Years, cut)
		pricing.Heuristic = pricing.Heuristic || !run.summary.Exact
		if !run.audited {
			run.audited = true
			m.audit.observe(cut, run.capacityMW)
		}
	}
	return pricing, nil
}

func (m *marketModel) pathCostsEUR(runs [][]*marketRun) []float64 {
	var costEUR []float64
	for _, path := range m.paths {
		pathEUR := 0.0
		for t, o := range path {
			pathEUR += m.measure.Discount[t] * runs[t][o].summary.CostEUR
		}
		costEUR = append(costEUR, pathEUR)
	}
	return costEUR
}

// runsOf returns the runs of a plan by year and outcome, finished or not.
func (m *marketModel) runsOf(ctx context.Context, capacityMW cuts.Capacities, planCostEUR float64) ([][]*marketRun, error) {
	key := digest("", capacityMW...)
	if runs, known := m.plans[key]; known {
		return runs, nil
	}
	var central [][]sddp.Detail
	if m.capped() {
		policy, err := m.operator.Optimise(ctx, capacityMW, sddp.Effort{Gap: exactGap, PlanCostEUR: planCostEUR})
		if err != nil {
			return nil, err
		}
		if central, err = policy.Details(ctx, func(_, _ int) sddp.Extent { return sddp.ShadowsOnly }); err != nil {
			return nil, err
		}
	}
	runs := make([][]*marketRun, len(capacityMW))
	for t := range runs {
		for o := range m.operator.Case.Outcomes[t] {
			run := &marketRun{year: t, outcome: o, capacityMW: capacityMW[t]}
			if central != nil {
				run.shadows = central[t][o].Shadows
			}
			place := []float64{float64(t), float64(o)}
			for limit := range 1 + len(m.operator.Case.Limits.Energy) {
				place = append(place, run.shadows.Of(limit))
			}
			run.key = digest("market", place, capacityMW[t])
			if m.runs[run.key] == nil {
				run.finished = m.journal.load(run.key, &run.summary)
				m.runs[run.key] = run
			}
			runs[t] = append(runs[t], m.runs[run.key])
		}
	}
	m.plans[key] = runs
	return runs, nil
}

// weighed returns the runs that a measure gives any weight.
func weighed(runs [][]*marketRun, measure cuts.Measure) []*marketRun {
	return slices.DeleteFunc(slices.Concat(runs...), func(run *marketRun) bool {
		return measure.Probability[run.year][run.outcome] == 0
	})
}

// complete asks the market for the runs that lack something.
func (m *marketModel) complete(ctx context.Context, runs []*marketRun, lacks func(*marketRun) bool) error {
	due := slices.DeleteFunc(slices.Clone(runs), func(run *marketRun) bool { return !lacks(run) })
	m.held = append(m.held, due...)
	m.reporter.update(func(p *Progress) { p.WarmUp, p.YearsDone, p.YearsDue = false, len(runs)-len(due), len(runs) })
	return parallel.Each(ctx, m.jobs, len(due), func(ctx context.Context, _, k int) error { return m.run(ctx, due[k]) })
}

func (m *marketModel) run(ctx context.Context, run *marketRun) error {
	year := m.operator.Case.Year(run.year, run.outcome)
	result, err := simulateMarket(ctx, year.With(run.capacityMW), m.market, run.shadows)
	if err != nil {
		return err
	}
	operation, whole := result.Operation, *result.Operation
	if !keepsHours(m.shown, run.year, run.outcome) {
		model.DropDispatch(operation)
	}
	run.result = result
	m.reporter.update(func(p *Progress) {
		p.YearsDone++
		if !operation.Cached {
			p.MarketRuns++
		}
	})
	if run.finished {
		return nil
	}
	run.finished = true
	run.summary = runSummary{
		CostEUR: operation.CostEUR, ExcessEUR: result.excessEUR(),
		RentEURPerMW: rentsOf(operation), Exact: !m.couplesRoughly() && cutIsExact(year, run.capacityMW, operation),
	}
	if m.wantsMargins {
		if !slices.ContainsFunc(whole.Plants, func(p system.PlantOperation) bool { return p.EnergyMWh != 0 }) && whole.LostLoadMWh == 0 && year.DemandMWh > 0 {
			return fmt.Errorf("market %s gives no plant's EnergyMWh and RevenueEUR, from which investors' margins follow", m.market.Name())
		}
		run.summary.MarginEURPerMW = margin.Of(year.With(run.capacityMW), &whole, run.shadows)
		for i := range year.Plants {
			// More turbines bring no more water, so the average says nothing of one more MW.
			if year.Plants[i].Storage.HasInflow() {
				run.summary.MarginEURPerMW[i] = run.summary.RentEURPerMW[i]
			}
		}
	}
	return m.journal.save(run.key, run.summary)
}

// keepOnly frees the results of all plans but some.
func (m *marketModel) keepOnly(plans ...cuts.Capacities) {
	m.held = slices.DeleteFunc(m.held, func(run *marketRun) bool {
		isKept := slices.ContainsFunc(plans, func(plan cuts.Capacities) bool { return slices.Equal(run.capacityMW, plan[run.year]) })
		if !isKept {
			run.result = YearResult{}
		}
		return !isKept
	})
}
