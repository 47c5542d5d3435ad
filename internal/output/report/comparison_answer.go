package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
)

// maxWarnings is how many runs' faults a comparison spells out.
const maxWarnings = 10

// maxPlannerSentences is how many runs the opening sets against the planner's plan.
const maxPlannerSentences = 3

func (c *comparison) answer() []string {
	if len(c.finished) == 0 {
		return []string{"No run has results."}
	}
	byCost := func(a, b *digest) int { return cmp.Compare(a.costEUR(), b.costEUR()) }
	low, high := slices.MinFunc(c.finished, byCost), slices.MaxFunc(c.finished, byCost)
	text := []string{fmt.Sprintf("The objective is %s in every run that has results.", euros(low.costEUR()))}
	if difference := high.costEUR() - low.costEUR(); difference > 0 {
		text = []string{fmt.Sprintf("The objective runs from %s (%s; %s) to %s (%s; %s), a difference of %s or %s.",
			euros(low.costEUR()), low.Label, marketsOf(&low.summary), euros(high.costEUR()), high.Label, marketsOf(&high.summary),
			euros(difference), percent(difference/math.Abs(low.costEUR())))}
		paidEUR := results.OrNaN(high.figures.CO2PaymentsEUR) - results.OrNaN(low.figures.CO2PaymentsEUR)
		if paidEUR > 0.01*difference && high.summary.Market == low.summary.Market {
			text[0] += fmt.Sprintf(" The dearer run pays %s more for CO₂, which is part of its cost.", euros(paidEUR))
		}
	}
	if beside := lists.Filter(c.finished, func(d *digest) bool { return d.summary.Planner != nil }); len(beside) <= maxPlannerSentences {
		text = append(text, lists.Map(beside, func(d *digest) string { return plannerSentence(&d.summary, d.Label) })...)
	}
	if len(c.finished) > 1 {
		text = append(text, c.capacitySentence()+c.linkSentence())
	}
	text = append(text, c.limitsSentences()...)
	if i := slices.IndexFunc(c.finished, func(d *digest) bool { return d.backstopNote != "" }); i >= 0 {
		text = append(text, "Capacities are summed by technology."+c.finished[i].backstopNote)
	}
	if failed := len(c.all) - len(c.finished); failed > 0 {
		text = append(text, fmt.Sprintf("The charts leave out %s without results.", count(failed, "run")))
	}
	return text
}

func (c *comparison) capacitySentence() string {
	var name string
	var leastMW, mostMW float64
	for _, t := range c.technologies {
		values := lists.Map(c.finished, func(d *digest) float64 { return d.lastMW[t.name] })
		if low, high := slices.Min(values), slices.Max(values); high-low > mostMW-leastMW {
			name, leastMW, mostMW = t.name, low, high
		}
	}
	if mostMW-leastMW < negligibleMW {
		return "In " + c.lastYear() + ", all plans hold the same capacity of each technology" + c.linksApart() + "."
	}
	return fmt.Sprintf("In %s the plans differ most in %s: by %s, from %s to %s.", c.lastYear(), name, power(mostMW-leastMW), power(roundOff(leastMW)), power(mostMW))
}

// limitsSentences pools the limits of the solves in which they mean the same.
func (c *comparison) limitsSentences() []string {
	solves := lists.Filter(c.finished, func(d *digest) bool { return d.summary.Command == results.Solve })
	kind := func(d *digest) string {
		if d.summary.LimitsGap == nil {
			return ""
		}
		whom, _ := d.summary.LimitsMeaning()
		return fmt.Sprint(whom, len(d.limits) > 0)
	}
	return lists.Map(lists.GroupBy(solves, kind), func(runs []*digest) string {
		widest := slices.MaxFunc(runs, func(a, b *digest) int {
			return cmp.Compare(results.OrZero(a.summary.LimitsGap), results.OrZero(b.summary.LimitsGap))
		})
		limits := slices.Concat(lists.Map(runs, func(d *digest) []results.LimitRow { return d.limits })...)
		return limitsSentence(&widest.summary, limits, fmt.Sprintf(" in %d of %s", len(runs), count(len(solves), "solve")))
	})
}

func (c *comparison) countIf(holds func(*results.Summary) bool) int {
	return len(lists.Filter(c.finished, func(d *digest) bool { return holds(&d.summary) }))
}

// trust says whether the objectives measure the same thing, and how exactly.
func (c *comparison) trust() []string {
	if len(c.finished) == 0 {
		return nil
	}
	text := slices.Concat(c.likeness(), c.precision())
	if slices.Contains(c.markets(), "builtin") {
		text = append(text, "The built-in market is pgep's own model of AMIRIS, not AMIRIS itself.")
	}
	if inexact := lists.Filter(c.finished, func(d *digest) bool { return d.summary.CouplesInexactly() }); len(inexact) > 0 {
		mostEUR := slices.Max(lists.Map(inexact, func(d *digest) float64 { return *d.summary.CouplingExcessEUR }))
		text = append(text, fmt.Sprintf("In %s the market's coupling missed the best use of the links, by up to %s. No cut from its prices is proven.", count(len(inexact), "run"), euros(mostEUR)))
	}
	return text
}

func (c *comparison) likeness() []string {
	var text []string
	const remedy = "To rank the plans, evaluate them all in one market."
	// What an objective mixes: dd and cp1 count one market, as an evaluation does.
	mixes := lists.Distinct(c.finished, func(d *digest) string {
		if s := &d.summary; isMixed(s) {
			return fmt.Sprint(s.Strategy, results.OrNaN(s.MarketWeight))
		}
		return ""
	})
	if markets := c.markets(); len(markets) > 1 {
		text = append(text, fmt.Sprintf("The objectives come from different markets (%s), so a lower one does not mean a better plan. %s", list(markets, 4), remedy))
	} else if len(mixes) > 1 {
		text = append(text, "The objectives mix the market's and the central operating cost in different ways, so a lower one does not mean a better plan. "+remedy)
	}
	if cases := lists.Distinct(c.finished, func(d *digest) string { return d.summary.Case }); len(cases) > 1 {
		text = append(text, fmt.Sprintf("The objectives come from different cases (%s), so they do not rank the plans.", list(cases, 4)))
	} else if len(lists.Distinct(c.finished, func(d *digest) string { return d.caseID })) > 1 {
		text = append(text, "The objectives come from different cases: the name is the same, but files or settings differ. They show what those changes cost, and do not rank the plans.")
	}
	if n := c.countIf(func(s *results.Summary) bool { return s.ObjectiveEUR == nil }); n > 0 {
		text = append(text, fmt.Sprintf("For %s, the objective shown is one year's operating cost, not discounted.", count(n, "simulation")))
	}
	if n := c.countIf(func(s *results.Summary) bool { return s.WithoutRiskPremium }); n > 0 {
		text = append(text, fmt.Sprintf("For %s, the objective shown is the expectation alone, without the case's risk premium.", count(n, "sampled evaluation")))
	}
	if len(text) == 0 {
		first := c.finished[0].summary
		first.Estimate = nil // precision speaks of sampling
		return []string{"All objectives come from the same case, " + pricedBy(&first) + "."}
	}
	return text
}

func (c *comparison) precision() []string {
	var text []string
	if solves := c.countIf(func(s *results.Summary) bool { return s.Command == results.Solve }); solves > 0 {
		proven := c.countIf(func(s *results.Summary) bool { return s.BoundKind == optimizer.ProvenBound && s.LowerBoundEUR != nil })
		text = append(text, fmt.Sprintf("The lower bound is proven in %d of %s.", proven, count(solves, "solve"))+c.gaps())
	}
	if n := c.countIf((*results.Summary).Stopped); n > 0 {
		text = append(text, count(n, "solve")+" stopped before converging.")
	}
	return append(text, c.samplingError()...)
}

// gaps leaves out crossed and missing bounds, which would pass for a gap of 0.
func (c *comparison) gaps() string {
	var gaps, regrets numbers
	without := 0
	for _, d := range c.finished {
		switch s := &d.summary; {
		case s.Command != results.Solve:
		case s.Regret != nil:
			regrets = append(regrets, *s.Regret)
		case s.Gap == nil || s.Status == optimizer.BoundsCrossed:
			without++
		default:
			gaps = append(gaps, max(0, *s.Gap))
		}
	}
	var text string
	if len(gaps) > 0 {
		text = fmt.Sprintf(" The widest gap is %s; a smaller difference may come from where a search stopped.", percent(slices.Max(gaps)))
	}
	if len(regrets) > 0 {
		text += fmt.Sprintf(" Investors minimise no cost; their largest regret is %s, and there may be other equilibria.", percent(slices.Max(regrets)))
	}
	if without > 0 {
		text += fmt.Sprintf(" In %s the bounds crossed or one is missing, so no gap says how good the plan is.", count(without, "solve"))
	}
	return text
}

func (c *comparison) samplingError() []string {
	sampled, widestEUR := 0, 0.0
	for _, d := range c.finished {
		if e := d.summary.Estimate; e != nil && d.summary.Command == results.Evaluate {
			sampled++
			if e.HighEUR != nil {
				widestEUR = max(widestEUR, *e.HighEUR-e.MeanEUR)
			}
		}
	}
	if sampled == 0 {
		return nil
	}
	text := fmt.Sprintf("In %s the objective is a mean over sampled scenarios.", count(sampled, "evaluation"))
	if widestEUR > 0 {
		text += fmt.Sprintf(" The widest 95\u00a0%% interval is ±\u00a0%s. A smaller difference counts only between plans that met the same scenarios, and needs a paired test.",
			euros(widestEUR))
	}
	return []string{text}
}

func (c *comparison) warnings() []string {
	var warnings []string
	for _, d := range c.all {
		if d.failure != "" {
			warnings = append(warnings, d.Label+" has no results: "+d.failure)
		}
	}
	// Runs of a sweep tend to share their warnings.
	runs := map[string][]string{}
	var texts []string
	for _, d := range c.finished {
		for _, text := range d.summary.Warnings {
			if runs[text] == nil {
				texts = append(texts, text)
			}
			runs[text] = append(runs[text], d.Label)
		}
	}
	for _, text := range texts {
		who := runs[text][0]
		if len(runs[text]) > 1 {
			who = count(len(runs[text]), "run")
		}
		warnings = append(warnings, who+": "+text)
	}
	if len(warnings) > maxWarnings {
		return append(warnings[:maxWarnings], fmt.Sprintf("And %d more; see the runs' own folders.", len(warnings)-maxWarnings))
	}
	return warnings
}
