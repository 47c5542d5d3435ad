package optimizer

import (
	"context"
	"slices"

	"github.com/pgep-model/pgep/dispatch"
)

// A survey tells a search how the market would operate a plan, and counts the
// work. For AMIRIS it asks the built-in market, which models it and is a hundred
// times quicker, and adds AMIRIS's own difference from it. Any other market is
// asked itself.
type survey struct {
	market, guide *marketModel
	// The market and the guide gave these runs for one plan. Both are nil if the guide is the market.
	marketRuns, guideRuns [][]*marketRun

	seen map[*marketRun]bool
	// Work is counted in rows of a year, and never by the clock, so that every machine gives the same plan.
	yearRows, planRows, rowsDone, rowsAllowed int
}

const (
	// A survey may operate this many rows or this many plans, whichever is more.
	surveyRows, surveyPlans = 25_000_000, 95
	// However short a year is, it takes as long as this many rows, and more with a store to plan.
	leastYearRows, leastStoreRows = 100, 1000
)

func newSurvey(market *marketModel, jobs int) *survey {
	c := market.operator.Case
	s := &survey{market: market, guide: market, seen: map[*marketRun]bool{}, yearRows: max(c.Rows()*len(c.Demands()), leastYearRows)}
	if c.HasStores() {
		s.yearRows = max(s.yearRows, leastStoreRows)
	}
	if market.isAMIRIS() {
		s.guide = newMarketModel(dispatch.Builtin{}, market.operator, jobs, 0, &reporter{})
		s.guide.journal, s.guide.wantsMargins = market.journal.under("guide"), market.wantsMargins
	}
	for _, outcomes := range c.Outcomes {
		s.planRows += len(outcomes) * s.yearRows
	}
	s.rowsAllowed = max(surveyRows, surveyPlans*s.planRows)
	return s
}

func (s *survey) hasStandIn() bool { return s.guide != s.market }

// shareDone returns how much of the allowed work is done.
func (s *survey) shareDone() float64 { return float64(s.rowsDone) / float64(s.rowsAllowed) }

// countCentral counts a central operation of all years.
func (s *survey) countCentral() { s.rowsDone += s.planRows / 2 }

// calibrate takes the market's difference from the guide at a plan that the market has run.
func (s *survey) calibrate(ctx context.Context, t *trial) (err error) {
	if !s.hasStandIn() {
		return nil
	}
	if s.marketRuns, err = s.market.operate(ctx, t); err == nil {
		s.guideRuns, err = s.guide.operate(ctx, t)
	}
	return err
}

// years returns what each year and outcome of a plan comes to: what the market
// gave, if it has run that year, and otherwise the guide's corrected answer.
func (s *survey) years(ctx context.Context, plan *trial) ([][]runSummary, error) {
	runs, err := s.guide.operate(ctx, plan)
	if err != nil {
		return nil, err
	}
	if s.rowsDone += leastYearRows / 2; s.guide.capped() {
		s.countCentral() // for the cap's shadow price
	}
	if s.hasStandIn() {
		s.guide.keepOnly()
	}
	years := make([][]runSummary, len(runs))
	for t := range runs {
		for o, run := range runs[t] {
			if !s.seen[run] {
				s.seen[run], s.rowsDone = true, s.rowsDone+s.yearRows
			}
			years[t] = append(years[t], s.corrected(run, t, o))
		}
	}
	return years, nil
}

func (s *survey) corrected(run *marketRun, t, outcome int) runSummary {
	if s.marketRuns == nil {
		return run.summary
	}
	if own := s.market.runs[run.key]; own != nil && own.finished {
		return own.summary
	}
	year, market, guide := run.summary, s.marketRuns[t][outcome].summary, s.guideRuns[t][outcome].summary
	year.CostEUR += market.CostEUR - guide.CostEUR
	year.ExcessEUR = max(0, year.ExcessEUR+market.ExcessEUR-guide.ExcessEUR)
	year.MarginEURPerMW = slices.Clone(year.MarginEURPerMW)
	for i := range year.MarginEURPerMW {
		year.MarginEURPerMW[i] += market.MarginEURPerMW[i] - guide.MarginEURPerMW[i]
	}
	return year
}

// price sets the market's cost of a trial.
func (s *survey) price(ctx context.Context, t *trial) error {
	years, err := s.years(ctx, t)
	if err == nil {
		t.market = s.market.total(func(t, o int) runSummary { return years[t][o] })
	}
	return err
}
