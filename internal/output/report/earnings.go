package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// breakEven is the share of its costs that a technology may miss and still
// count as covering them: at an optimum, what is built earns just its costs.
const breakEven = 0.005

// plantCosts are what an owner pays. The shadow price of a CO2 cap is in the
// prices, so it is charged here although it is no part of the objective.
var plantCosts = append(slices.Clone(costKinds),
	costKind{"Shadow price of the CO₂ cap", violet, func(n *results.NodeRow) float64 { return n.CO2ShadowCostEUR }})

func incomeEUR(n *results.NodeRow) float64 { return n.RevenueEUR + n.PremiumEUR }

func ownerCostEUR(n *results.NodeRow) float64 {
	total := 0.0
	for _, k := range plantCosts {
		total += k.value(n)
	}
	return total
}

// newShare is the part of a node's capacity that the plan built.
func newShare(n *results.NodeRow) float64 {
	if n.NewMW < negligibleMW {
		return 0
	}
	return n.NewMW / n.CapacityMW
}

func newIncomeEUR(n *results.NodeRow) float64 { return newShare(n) * incomeEUR(n) }

func newCostEUR(n *results.NodeRow) float64 {
	return n.AnnuityEUR + newShare(n)*(n.FixedEUR+n.OperatingCostEUR+n.CO2ShadowCostEUR)
}

// ratio is unknown where the divisor is next to nothing.
func ratio(dividends, divisors numbers) numbers {
	quotients := unknown(len(dividends))
	for i, divisor := range divisors {
		if divisor > negligibleMW {
			quotients[i] = dividends[i] / divisor
		}
	}
	return quotients
}

func (s *sortedRun) earningsSection() section {
	profit := s.marketChart("profit", "Profit by year", axis{Label: "Income less all costs", Unit: "EUR/MW a year"}, func(m marketRows) []series {
		all := s.byTechnology(m, func(n *results.NodeRow) float64 { return incomeEUR(n) - ownerCostEUR(n) })
		for i, capacity := range s.byTechnology(m, capacityMW) {
			all[i].Mark, all[i].Y = line, ratio(all[i].Y, capacity.Y)
		}
		return all
	})
	profit.Note = "Not discounted. Click a name in the legend to hide its line."
	earnings := section{
		ID: "earnings", Name: "Earnings", Title: "Does each technology earn back its costs?",
		Text: []string{
			s.verdict(),
			"Existing plants carry no annuity: what it cost to build them is not counted, so covering their costs does not mean that they repaid their investment. " +
				"New capacity pays its annuity in the years of the horizon, and later years are not seen.",
		},
		Charts: []*chart{s.earningsChart(), profit},
	}
	for _, c := range earnings.Charts {
		c.Source = "Existing plants carry no annuity" // a saved chart has no other text
	}
	if s.expected(s.markets[0], lostLoadMWh).sum() >= negligibleMWh {
		earnings.Text = append(earnings.Text, "Income includes hours of shortage, which are priced at the value of lost load. For plants that seldom run, a few such hours can decide the answer.")
	}
	if s.Summary.Market == central {
		earnings.Text = append(earnings.Text, "These earnings are at central operation's marginal costs, not at a market's prices. "+
			"To ask a market, run pgep evaluate with this plan and --market amiris.")
	}
	for i, m := range s.markets {
		t := s.earningsTable(m)
		t.Folded = i > 0
		earnings.Tables = append(earnings.Tables, t)
	}
	return earnings
}

func (s *sortedRun) earningsChart() *chart {
	c := s.technologyChart("earnings", "Income against costs", axis{Label: "Discounted mean", Unit: "EUR/MW a year"}, func(m marketRows) []series {
		standingMW := s.totals(m.nodes, discounted(capacityMW))
		perMW := func(value nodeValue) numbers { return ratio(s.totals(m.nodes, discounted(value)), standingMW) }
		return append(withData(costBars(plantCosts, perMW)), series{Name: "Income", Colour: ink, Mark: point, Y: perMW(incomeEUR)})
	})
	c.Note = "A technology covers its costs if its diamond lies beyond its bar. Income is sales less purchases, plus premiums."
	return c
}

// An account is a technology's discounted money over the horizon.
type account struct {
	name                           string
	incomeEUR, premiumEUR, costEUR float64
	newIncomeEUR, newCostEUR       float64
}

func covers(incomeEUR, costEUR float64) bool { return incomeEUR >= costEUR-breakEven*math.Abs(costEUR) }

func (a account) isNew() bool      { return a.newCostEUR != 0 || a.newIncomeEUR != 0 }
func (a account) isShort() bool    { return !covers(a.incomeEUR, a.costEUR) }
func (a account) isNewShort() bool { return !covers(a.newIncomeEUR, a.newCostEUR) }

// accounts leaves out technologies that neither earn nor cost.
func (s *sortedRun) accounts(m marketRows) []account {
	accounts := make([]account, len(s.technologies))
	for _, n := range m.nodes {
		a := &accounts[s.layerOf[n.Technology]]
		a.name = n.Technology
		a.incomeEUR += n.Discount * incomeEUR(n)
		a.premiumEUR += n.Discount * n.PremiumEUR
		a.costEUR += n.Discount * ownerCostEUR(n)
		a.newIncomeEUR += n.Discount * newIncomeEUR(n)
		a.newCostEUR += n.Discount * newCostEUR(n)
	}
	return slices.DeleteFunc(accounts, func(a account) bool { return a.incomeEUR == 0 && a.costEUR == 0 })
}

// earningsSentence is the verdict in brief, for the top of the page.
func (s *sortedRun) earningsSentence() string {
	accounts := s.accounts(s.markets[0])
	return fmt.Sprintf("Income in %s covers the costs of %d of %d technologies; existing plants carry no annuity.",
		marketName(s.Summary.Market), len(accounts)-len(lists.Filter(accounts, account.isShort)), len(accounts))
}

func (s *sortedRun) verdict() string {
	accounts := s.accounts(s.markets[0])
	short, builtShort := lists.Filter(accounts, account.isShort), lists.Filter(accounts, account.isNewShort)
	const named = 12
	name := func(a account) string { return a.name }
	text := fmt.Sprintf("In %s, every technology covers its costs over %s.", marketName(s.Summary.Market), s.span())
	if len(short) > 0 {
		text = fmt.Sprintf("In %s, income over %s falls short of the costs for %d of %d technologies: %s.",
			marketName(s.Summary.Market), s.span(), len(short), len(accounts), list(lists.Map(short, name), named))
	}
	switch {
	case len(builtShort) > 0:
		return text + " Taken alone, new capacity falls short for " + list(lists.Map(builtShort, name), named) + "."
	case slices.ContainsFunc(accounts, account.isNew):
		return text + " Each technology's new capacity covers its costs, annuity included."
	}
	return text
}

func (s *sortedRun) earningsTable(m marketRows) *table {
	t := &table{
		ID: "earnings-" + m.name, Title: "Discounted earnings in " + marketName(m.name) + ", " + s.span(), TextColumns: 2,
		Header: []string{"Technology", "Covers its costs", "Income", "Of it premiums", "Costs", "Profit", "Income ÷ costs", "New capacity alone"},
		Note: fmt.Sprintf("Falling short by up to %g %% counts as covering the costs. ", 100*breakEven) +
			"The last column is income ÷ costs, annuity included, of what the plan builds.",
	}
	share := func(incomeEUR, costEUR float64) string {
		if costEUR <= 0 {
			return notKnown
		}
		return grouped(100*incomeEUR/costEUR, 1) + "\u00a0%"
	}
	accounts := s.accounts(m)
	if len(accounts) > maxTechnologyRows {
		accounts, t.Note = accounts[:maxTechnologyRows], t.Note+" Not all technologies are listed."
	}
	largestEUR := 0.0
	for _, a := range accounts {
		largestEUR = max(largestEUR, math.Abs(a.costEUR))
	}
	unitEUR, decimals, unit := 1.0, decimalsFor(largestEUR), " (EUR)"
	if largestEUR >= 1e8 {
		unitEUR, decimals, unit = 1e6, 1, " (million EUR)"
	}
	t.Title += unit
	money := func(eur float64) string { return grouped(eur/unitEUR, decimals) }
	for _, a := range accounts {
		answer := "yes"
		if a.isShort() {
			answer = "no"
		}
		t.Rows = append(t.Rows, []string{
			a.name, answer, money(a.incomeEUR), money(a.premiumEUR), money(a.costEUR), money(a.incomeEUR - a.costEUR),
			share(a.incomeEUR, a.costEUR), share(a.newIncomeEUR, a.newCostEUR),
		})
	}
	return t
}
