package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/optimizer"
)

// negligibleMW and negligibleMWh are what rounding in a solver may leave.
const negligibleMW, negligibleMWh = results.NegligibleMW, 1e-3

// answer says in a few sentences what the run found.
func (s *sortedRun) answer() []string {
	sum, m := &s.Summary, s.markets[0]
	if sum.ObjectiveEUR == nil {
		outcome := ""
		if sum.Outcome != "" {
			outcome = " (outcome " + sum.Outcome + ")"
		}
		return withoutBlanks([]string{
			fmt.Sprintf("Operating %d%s in %s costs %s, not discounted.", sum.Year, outcome, marketName(sum.Market), euros(sum.OperatingCostEUR)),
			s.operationSentence(),
			s.networkSentence(),
		})
	}
	plan := "The plan"
	if sum.Stopped() || sum.Strategy == optimizer.Investors {
		plan = role(sum)
	}
	return withoutBlanks([]string{
		fmt.Sprintf("%s costs %s over %s, discounted, %s.", plan, euros(*sum.ObjectiveEUR), s.span(), pricedBy(sum)),
		plannerSentence(sum, "this one"),
		fmt.Sprintf("It builds %s. It retires %s.", largest(s.byTechnology(m, s.sized(builtMW))), largest(s.byTechnology(m, s.sized(retiredMW)))) + s.backstopNote(),
		s.networkSentence(),
		s.operationSentence(),
		s.earningsSentence(),
		limitsSentence(sum, s.Limits, ""),
	})
}

func withoutBlanks(sentences []string) []string {
	return slices.DeleteFunc(sentences, func(sentence string) bool { return sentence == "" })
}

// isMixed reports whether the objective draws on a market and on central operation.
func isMixed(s *results.Summary) bool {
	return s.MarketCostEUR != nil && (s.Strategy == optimizer.CP2 || s.Strategy == optimizer.CP3)
}

// marketsOf is a short form of pricedBy.
func marketsOf(s *results.Summary) string {
	if isMixed(s) {
		return s.Market + " and central"
	}
	return marketName(s.Market)
}

// pricedBy says whose operating cost is in the objective.
func pricedBy(s *results.Summary) string {
	market := marketName(s.Market)
	switch {
	case s.MarketCostEUR != nil && s.Strategy == optimizer.CP2:
		return "with the larger of its operating costs in " + market + " and in central operation"
	case s.MarketWeight != nil:
		return fmt.Sprintf("with operating cost weighted %s from %s and %s from central operation",
			percent(*s.MarketWeight), market, percent(1-*s.MarketWeight))
	case s.Command == results.Evaluate && s.Estimate != nil:
		text := "in " + market + ", as the mean of " + count(s.Estimate.Samples, "sampled scenario")
		if s.WithoutRiskPremium {
			text += " and without the risk premium"
		}
		return text
	}
	return "in " + market
}

// largest names a total and its largest parts.
func largest(all []series) string {
	all = slices.DeleteFunc(all, func(s series) bool { return s.Y.sum() < negligibleMW })
	slices.SortStableFunc(all, func(a, b series) int { return cmp.Compare(b.Y.sum(), a.Y.sum()) })
	totalMW, parts := 0.0, []string{}
	for _, s := range all {
		totalMW += s.Y.sum()
		parts = append(parts, power(s.Y.sum())+" of "+s.Name)
	}
	switch len(parts) {
	case 0:
		return "nothing"
	case 1:
		return parts[0]
	}
	const most = 3
	if len(parts) > most {
		return power(totalMW) + ", led by " + list(parts[:most], most)
	}
	return power(totalMW) + ": " + list(parts, most)
}

func (s *sortedRun) operationSentence() string {
	m := s.markets[0]
	emitted, lostMWh := s.expected(m, emissionsT), s.expected(m, lostLoadMWh).sum()
	expected, scope, average := "", "", ""
	if len(m.outcomes) > len(s.years) {
		expected, average = "expected ", " on average"
	}
	if s.isSampled() {
		expected, scope, average = "mean ", " in the sampled scenarios", " on average"
	}
	text := fmt.Sprintf("In %s, %sCO₂ emissions are %s", marketName(m.name), expected, mass(emitted[0]))
	if len(s.years) > 1 {
		text = fmt.Sprintf("In %s, %sCO₂ emissions go from %s in %d to %s in %d",
			marketName(m.name), expected, mass(emitted[0]), s.firstYear(), mass(emitted[len(emitted)-1]), s.lastYear())
	}
	if lostMWh < negligibleMWh {
		text += ", and all demand is served" + scope + "."
	} else {
		text += fmt.Sprintf(". In all, %s of demand (%s) is not served%s.", energy(lostMWh), percent(lostMWh/s.expected(m, demandMWh).sum()), average)
	}
	if mwh := s.byYear(m, dumpedMWh).sum(); mwh >= negligibleMWh {
		text += fmt.Sprintf(" %s of minimum output is dumped%s.", energy(mwh), average)
	}
	if mwh := s.byYear(m, shortfallMWh).sum(); mwh >= negligibleMWh {
		text += fmt.Sprintf(" Stores end %s below their start levels%s.", energy(mwh), average)
	}
	return text
}

func (s *sortedRun) tiles() []tile {
	sum := &s.Summary
	market := marketsOf(sum)
	if sum.ObjectiveEUR == nil {
		return []tile{numberTile("Operating cost", euros(sum.OperatingCostEUR), market, "operating_cost_eur", sum.OperatingCostEUR)}
	}
	planEUR := results.OrNaN(sum.PlanCostEUR)
	tiles := []tile{
		numberTile("Objective", euros(*sum.ObjectiveEUR), "discounted, "+s.span(), "objective_eur", *sum.ObjectiveEUR),
		numberTile("Plan cost", euros(planEUR), "annuities, fixed and retirement costs", "plan_cost_eur", planEUR),
		numberTile("Operating cost", euros(sum.OperatingCostEUR), market, "operating_cost_eur", sum.OperatingCostEUR),
	}
	premium := ""
	if sum.WithoutRiskPremium {
		tiles[0] = numberTile("Expectation alone", euros(*sum.ObjectiveEUR), "sampled, without the risk premium", "objective_eur", *sum.ObjectiveEUR)
		premium = ", with the risk premium"
	}
	if exactEUR := sum.ExactObjectiveEUR; exactEUR != nil {
		tiles = append(tiles, numberTile("Exact objective", euros(*exactEUR), "over all scenarios"+premium, "exact_objective_eur", *exactEUR))
	}
	if sum.RegretEUR != nil {
		tiles = append(tiles, numberTile("Regret", euros(*sum.RegretEUR), percent(results.OrNaN(sum.Regret))+" of the objective", "regret_eur", *sum.RegretEUR))
	} else if sum.LowerBoundEUR != nil {
		detail := fmt.Sprintf("%s, gap %s", sum.BoundKind, percent(results.OrNaN(sum.Gap)))
		tiles = append(tiles, numberTile("Lower bound", euros(*sum.LowerBoundEUR), detail, "lower_bound_eur", *sum.LowerBoundEUR))
	}
	return tiles
}

// trust says what the bound, or an evaluation's cost, is worth.
func (s *sortedRun) trust() (title string, text []string) {
	sum := &s.Summary
	if sum.Strategy == optimizer.Investors {
		return "What the equilibrium is worth", slices.Concat(regretWorth(sum), statusWorth(sum), couplingWorth(sum), marketWorth(sum))
	}
	if sum.Command == results.Solve {
		return "What the bound is worth", slices.Concat(boundWorth(sum), statusWorth(sum), couplingWorth(sum), marketWorth(sum))
	}
	switch e := sum.Estimate; {
	case sum.Command == results.Simulate:
		text = []string{"This is one outcome of one year, whose stores take over nothing from the year before."}
	case e == nil:
		text = []string{"The cost is taken over all outcomes, with no sampling error."}
	case e.LowEUR == nil || e.HighEUR == nil:
		text = []string{"The sample holds " + count(e.Samples, "scenario") + " and only one cost, so it has no confidence interval."}
	default:
		text = []string{fmt.Sprintf("The cost is sampled: its 95\u00a0%% confidence interval runs from %s to %s.", euros(*e.LowEUR), euros(*e.HighEUR))}
	}
	text = append(text, "The plan was given, so there is no bound: another plan may cost less.")
	return "What the cost is worth", append(text, marketWorth(sum)...)
}

func regretWorth(s *results.Summary) []string {
	if s.RegretEUR == nil {
		return []string{"The regret is not known, so nothing says that investors would choose this plan."}
	}
	return []string{
		fmt.Sprintf("The regret is %s, or %s of the cost. At an equilibrium it is 0: at the margins that the plan causes, no investor would build or retire anything else. "+
			"There may be other equilibria.", euros(*s.RegretEUR), percent(results.OrNaN(s.Regret))),
	}
}

func boundWorth(s *results.Summary) []string {
	if s.LowerBoundEUR == nil {
		return []string{"There is no lower bound yet, so nothing says how good this plan is."}
	}
	bound := euros(*s.LowerBoundEUR)
	var text []string
	switch {
	case s.BoundKind == optimizer.ProvenBound:
		text = []string{fmt.Sprintf("The bound is proven: in this model no plan costs less than %s, so the best plan is at most %s cheaper than this one.",
			bound, percent(max(0, results.OrNaN(s.Gap))))}
	case s.BoundKind == optimizer.SampledBound:
		text = []string{fmt.Sprintf("The bound of %s is not proven: it rests on sampled scenarios, and another seed gives another.", bound)}
	case s.Slopes == optimizer.MeasuredSlopes:
		text = []string{fmt.Sprintf("The bound of %s is that of central operation, and is not proven for this market. A cheaper plan may exist.", bound)}
	default:
		text = []string{fmt.Sprintf("The bound of %s is heuristic, not proven: it rests on cuts from the market, which may overstate a cost. A cheaper plan may exist.", bound)}
	}
	if e := s.Estimate; e != nil && s.BoundKind != optimizer.ProvenBound {
		text = append(text, fmt.Sprintf("The gap compares it with %s, the mean of %s.", euros(e.MeanEUR), count(e.Samples, "sampled scenario")))
	}
	return text
}

func statusWorth(s *results.Summary) []string {
	const resume = "The same command, with room to run, goes on from here."
	switch s.Status {
	case optimizer.BoundsCrossed:
		return []string{"The bounds crossed: a cut overstated the cost of the best plan, so the gap says nothing."}
	case optimizer.LocalOptimum:
		return []string{"The plan is a local optimum: the search found no cheaper one nearby. The bound is central operation's, which a market need not reach."}
	case optimizer.Stalled:
		if s.Strategy == optimizer.Investors {
			return []string{"The search stalled above the regret that was asked for. This is the plan of least regret that it found."}
		}
		return []string{"The search stalled before the gap closed: the cuts led to no new plan."}
	case optimizer.IterationLimit:
		return []string{"The solve did not converge: it reached its iteration limit. " + resume}
	case optimizer.TimeLimit:
		return []string{"The solve did not converge: it reached its time limit. " + resume}
	case optimizer.Interrupted:
		return []string{"The solve did not converge: it was interrupted. " + resume}
	}
	return nil
}

func couplingWorth(s *results.Summary) []string {
	c := s.Coupling
	if c == nil {
		return nil
	}
	var text []string
	switch {
	case c.CentralBoundEUR == nil || s.BoundKind == optimizer.ProvenBound && s.RegretEUR == nil || s.Slopes == optimizer.MeasuredSlopes:
	case c.CentralBoundIsProven:
		text = append(text, fmt.Sprintf("Central operation proves that no plan costs less than %s, which is %s below the objective.",
			euros(*c.CentralBoundEUR), percent(max(0, results.OrNaN(c.CentralBoundGap)))))
	default:
		text = append(text, fmt.Sprintf("Central operation gives a bound of %s, which is not proven for this objective.", euros(*c.CentralBoundEUR)))
	}
	if share := results.OrNaN(c.MarketAboveCentral); results.IsFinite(share) {
		side := "more"
		if share < 0 {
			side, share = "less", -share
		}
		text = append(text, fmt.Sprintf("Operating this plan costs %s %s in %s than centrally.", percent(share), side, marketName(s.Market)))
	}
	return text
}

func marketWorth(s *results.Summary) []string {
	if s.Market == "builtin" {
		return []string{"The built-in market is pgep's own model of AMIRIS; AMIRIS itself was not run."}
	}
	return couplingExcessWorth(s)
}
