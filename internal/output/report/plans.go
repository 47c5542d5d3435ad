package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
)

const (
	plannersPlan = "The planner's plan"
	notRecorded  = "not recorded"
	busPayments  = "Consumers pay the price of their own bus, which covers the plants' revenue and the links' congestion income. An hour counts as one of lost load if any bus loses some."
)

// breakable lets the long name of a sweep's run wrap.
var breakable = strings.NewReplacer(", ", ", ", ",", ", ")

// A plan is one of those that stand side by side.
type plan struct {
	name string
	*results.Figures
	planner *results.Figures // in the same market, or nil
}

// role says which question a run's plan answers.
func role(s *results.Summary) string {
	if s.Stopped() {
		return "The best plan so far"
	}
	switch s.Strategy {
	case "":
		return "The given plan"
	case optimizer.DD:
		return plannersPlan
	case optimizer.Investors:
		return "The investors' plan"
	case optimizer.CP1:
		return "The best found for the market"
	}
	return "The plan of " + string(s.Strategy)
}

func (s *sortedRun) plansSection() section {
	sum := &s.Summary
	if sum.ObjectiveEUR == nil {
		return section{}
	}
	plans := []plan{{role(sum), s.Figures(), sum.Planner}}
	if sum.Planner != nil {
		plans = slices.Insert(plans, 0, plan{name: plannersPlan, Figures: sum.Planner})
	}
	money := plansSection(plans, fmt.Sprint(s.lastYear()))
	if s.hasBuses() {
		money.Text = append(money.Text, busPayments)
	}
	return money
}

// plansSection shows the planner's plan in the market of a run that carries it,
// in place of the same plan's central figures. A sweep of cases gets no such rows.
func (c *comparison) plansSection() section {
	var plans []plan
	runs := lists.Filter(c.finished, func(d *digest) bool { return d.summary.ObjectiveEUR != nil })
	for _, ofCase := range lists.GroupBy(runs, func(d *digest) string { return d.caseID }) {
		var planners, others []plan
		hasDD := slices.ContainsFunc(ofCase, func(d *digest) bool { return d.summary.Strategy == optimizer.DD })
		for _, d := range ofCase {
			p := d.summary.Planner
			if p != nil && (hasDD || len(ofCase) == len(runs)) &&
				!slices.ContainsFunc(planners, func(q plan) bool { return q.Market == p.Market && isSamePlan(q.Figures, p) }) {
				planners = append(planners, plan{name: plannersPlan + ", from " + d.Label, Figures: p})
			}
		}
		for _, d := range ofCase {
			i := slices.IndexFunc(planners, func(p plan) bool { return isSamePlan(p.Figures, d.figures) })
			if d.summary.Strategy == optimizer.DD && i >= 0 {
				planners[i].name = d.Label
			} else {
				others = append(others, plan{d.Label, d.figures, d.summary.Planner})
			}
		}
		plans = slices.Concat(plans, planners, others)
	}
	if len(plans) == 0 {
		return section{}
	}
	money := plansSection(plans, c.lastYear())
	if c.hasLinks() {
		money.Text = append(money.Text, busPayments)
	}
	return money
}

func isSamePlan(a, b *results.Figures) bool {
	return a.PlanCostEUR == b.PlanCostEUR && slices.EqualFunc(a.Technologies, b.Technologies, func(a, b results.TechnologyFigures) bool {
		return a.Name == b.Name && a.CapacityMW == b.CapacityMW && a.CostEURPerMW == b.CostEURPerMW
	})
}

func plansSection(plans []plan, lastYear string) section {
	for i, p := range plans {
		plans[i].name = breakable.Replace(p.name)
	}
	s := section{ID: "plans", Name: "Plans", Title: "Who pays, and who earns"}
	if len(lists.Distinct(plans, func(p plan) string { return p.Market })) > 1 {
		s.Text = append(s.Text, "The figures come from different markets, and only those of one market compare. pgep evaluate prices a plan in another.")
	}
	if slices.ContainsFunc(plans, func(p plan) bool { return p.ConsumerCostEUR == nil }) {
		s.Text = append(s.Text, "An earlier pgep did not record all figures. The command that made a run computes them with --overwrite.")
	}
	isOpen := func(t results.TechnologyFigures) bool { return t.MarginEURPerMW != nil && marginOf(t).isOpen() }
	if open := lists.Filter(plans, func(p plan) bool { return slices.ContainsFunc(p.Technologies, isOpen) }); len(open) > 0 {
		s.Text = append(s.Text, "Where demand ends exactly at a plant's capacity, the price is open within a range. That decides margins, and moves consumer cost too, in: "+
			list(lists.Map(open, func(p plan) string { return p.name }), 3)+".")
	}
	shown := spread(plans, maxPanels)
	capacity := technologyTable("plan-capacity", "Capacity in "+lastYear+", in MW", shown, func(t results.TechnologyFigures) string { return megawatts(t.CapacityMW) })
	margins := technologyTable("plan-margins", "Margin / annuities and fixed costs, in EUR/MW a year", shown, marginAgainstCost)
	margins.Note = "A margin is revenue, premiums and capacity payments less fuel, CO₂ and variable cost and any shortfall, as a discounted mean over what stands. " +
		"It is a range where open prices decide whether it covers the costs. Existing plants carry no annuity." + shownOf(len(shown), len(plans))
	s.Tables = []*table{planTable(plans, lastYear), capacity, margins}
	return s
}

func recorded(x *float64, word func(float64) string) string {
	if x == nil {
		return notRecorded
	}
	return word(*x)
}

func planTable(plans []plan, lastYear string) *table {
	largestEUR := 0.0
	for _, p := range plans {
		largestEUR = max(largestEUR, math.Abs(p.ObjectiveEUR))
	}
	money, unit := moneyColumn(largestEUR)
	t := &table{
		ID: "plan-table", Title: "Expected and discounted sums, in " + unit, TextColumns: 2, Folded: len(plans) > maxBars,
		Header: []string{"Plan", "Figures from", "Cost", "Above the planner's", "CO₂ payments", "Consumer cost", "Support", "Lost load (h a year)", "Firm in " + lastYear + " (MW)"},
		Note: "Cost is the system's in that market alone, with the CO₂ payments and without transfers. Consumer cost is price × served demand. " +
			"Support is premiums and capacity payments, and comes on top of it." + shownOf(min(len(plans), maxRunRows), len(plans)),
	}
	for _, p := range plans[:min(len(plans), maxRunRows)] {
		above := notKnown
		if p.planner != nil {
			above = money(p.ObjectiveEUR - p.planner.ObjectiveEUR)
		}
		t.Rows = append(t.Rows, []string{
			p.name, marketName(p.Market), money(p.ObjectiveEUR), above, recorded(p.CO2PaymentsEUR, money), recorded(p.ConsumerCostEUR, money),
			recorded(p.SupportEUR, money), recorded(p.LostLoadHours, func(hours float64) string { return significant(hours, 2) }), recorded(p.FirmMW, megawatts),
		})
	}
	return t
}

// technologyTable has a column for each plan.
func technologyTable(id, title string, plans []plan, cell func(results.TechnologyFigures) string) *table {
	t := &table{ID: id, Title: title, TextColumns: 1, Header: []string{"Technology"}, Rows: [][]string{{"Figures from"}}}
	rowOf := map[string]int{}
	for k, p := range plans {
		t.Header, t.Rows[0] = append(t.Header, p.name), append(t.Rows[0], marketName(p.Market))
		for _, technology := range p.Technologies {
			if rowOf[technology.Name] == 0 {
				rowOf[technology.Name] = len(t.Rows)
				t.Rows = append(t.Rows, append([]string{technology.Name}, slices.Repeat([]string{"none"}, len(plans))...))
			}
			t.Rows[rowOf[technology.Name]][1+k] = cell(technology)
		}
	}
	if len(t.Rows) > 1+maxTechnologyRows {
		t.Rows, t.Title = t.Rows[:1+maxTechnologyRows], fmt.Sprintf("%s; the first %d technologies", title, maxTechnologyRows)
	}
	return t
}

func marginOf(t results.TechnologyFigures) earning {
	return earning{*t.MarginEURPerMW, t.OpenLowEURPerMW, t.OpenHighEURPerMW, t.CostEURPerMW}
}

func marginAgainstCost(t results.TechnologyFigures) string {
	perMW := func(eur float64) string {
		return grouped(eur, decimalsFor(max(t.CostEURPerMW, math.Abs(results.OrZero(t.MarginEURPerMW)), 1)))
	}
	return recorded(t.MarginEURPerMW, func(float64) string { return marginOf(t).word(perMW) }) + " / " + perMW(t.CostEURPerMW)
}

// plannerSentence is empty unless the market has run the planner's plan.
func plannerSentence(s *results.Summary, plan string) string {
	if s.AbovePlannerEUR == nil {
		return ""
	}
	text := fmt.Sprintf("In %s, the planner's plan (strategy dd) costs %s, and %s ", marketName(s.Planner.Market), euros(s.Planner.ObjectiveEUR), plan)
	side := "more"
	switch aboveEUR := *s.AbovePlannerEUR; {
	case math.Abs(aboveEUR) <= 1e-9*math.Abs(s.Planner.ObjectiveEUR): // rounding
		return text + "the same."
	case aboveEUR < 0:
		side = "less"
	}
	return fmt.Sprintf("%s%s (%s) %s.", text, euros(math.Abs(*s.AbovePlannerEUR)), percent(math.Abs(results.OrNaN(s.AbovePlanner))), side)
}

// limitsSentence is empty for runs that are no solves.
func limitsSentence(s *results.Summary, limits []results.LimitRow, scope string) string {
	whom, worth := s.LimitsMeaning()
	switch {
	case s.Command != results.Solve:
		return ""
	case s.LimitsGap == nil:
		return "Which limits bind is " + notRecorded + scope + "."
	case len(limits) == 0:
		return "No limit was found to bind for " + whom + scope + "."
	}
	text := fmt.Sprintf("These limits bind for %s%s, each with what %s: %s.", whom, scope, worth, strings.Join(results.DescribeLimits(limits), "; "))
	if *s.LimitsGap > 0 {
		text += " The amounts are estimates, read at a gap of " + percent(*s.LimitsGap) + "."
	}
	return text
}
