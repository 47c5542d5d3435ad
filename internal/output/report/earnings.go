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

// plantCosts are what an owner pays. The shadow prices of a CO2 cap and of energy
// limits are in the prices, so they are charged here although they are no part of the objective.
var plantCosts = append(slices.Clone(costKinds),
	costKind{shortfallName, shortfallColour, func(n *results.NodeRow) float64 { return results.OrZero(n.ShortfallCostEUR) }},
	costKind{"Shadow price of the CO₂ cap", violet, func(n *results.NodeRow) float64 { return n.CO2ShadowCostEUR }},
	costKind{"Shadow price of energy limits", teal, func(n *results.NodeRow) float64 { return results.OrZero(n.EnergyShadowCostEUR) }})

// runningCostEUR is what a margin is net of.
func runningCostEUR(n *results.NodeRow) float64 {
	return n.OperatingCostEUR + results.OrZero(n.ShortfallCostEUR) + n.CO2ShadowCostEUR + results.OrZero(n.EnergyShadowCostEUR)
}

// incomeEUR is sales less purchases, plus support. Taken from the margin, it is
// adjusted for risk as that is.
func incomeEUR(n *results.NodeRow) float64 {
	if n.MarginEURPerMW == nil {
		return n.RevenueEUR + n.PremiumEUR
	}
	return *n.MarginEURPerMW*n.CapacityMW + runningCostEUR(n)
}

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

func newCostEUR(n *results.NodeRow) float64 {
	return n.AnnuityEUR + newShare(n)*(n.FixedEUR+runningCostEUR(n))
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
	if s.hasBuses() {
		earnings.Text = append(earnings.Text, "A plant is paid the price of its own bus, and a technology sums its plants at all buses, so it may gain at one and lose at another. "+
			"A link earns its congestion income: the price where it delivers less the price where it takes.")
	}
	if s.expected(s.markets[0], lostLoadMWh).sum() >= negligibleMWh {
		earnings.Text = append(earnings.Text, "Income includes hours of shortage, which are priced at the value of lost load or at a market's price cap. For plants that seldom run, a few such hours can decide the answer.")
	}
	if s.costIn(s.Summary.Market).RiskPremiumEUR != 0 && len(s.Nodes) > 0 && s.Nodes[0].MarginEURPerMW != nil {
		earnings.Text = append(earnings.Text, "The case is averse to risk, so income is adjusted until income less running costs is the margin at risk-adjusted probabilities.")
	}
	if losing := s.losingByRunning(); len(losing) > 0 {
		earnings.Text = append(earnings.Text, "In at least one year, "+list(losing, namedAccounts)+" had a node with a negative rent: even before fixed costs, a MW loses money at these prices. "+
			"Minimum output runs whatever the price, and a store must return to its start level. Income from heat is not counted.")
	}
	if s.Summary.PricesSupportPlan {
		earnings.Text = append(earnings.Text, "Where a price is open, it is the one at which all that is built within its limits just earns its costs.")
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

// losingByRunning names the technologies with standing capacity whose rent is negative in some year.
func (s *sortedRun) losingByRunning() []string {
	losing := lists.Filter(s.markets[0].nodes, (*results.NodeRow).HasNegativeRent)
	return lists.Distinct(losing, (*results.NodeRow).Kind)
}

func (s *sortedRun) earningsChart() *chart {
	c := s.technologyChart("earnings", "Income against costs", axis{Label: "Discounted mean", Unit: "EUR/MW a year"}, func(m marketRows) []series {
		standingMW := s.totals(m.nodes, discounted(capacityMW))
		perMW := func(value nodeValue) numbers { return ratio(s.totals(m.nodes, discounted(value)), standingMW) }
		return append(withData(costBars(plantCosts, perMW)), series{Name: "Income", Colour: ink, Mark: point, Y: perMW(incomeEUR)})
	})
	c.Note = "A technology covers its costs if its diamond lies beyond its bar. Income is sales less purchases, plus premiums and capacity payments."
	return c
}

// An earning is an income against its cost. Open prices could add from lowEUR ≤ 0 to highEUR ≥ 0.
type earning struct{ incomeEUR, lowEUR, highEUR, costEUR float64 }

func (e *earning) add(n *results.NodeRow, share, costEUR float64) {
	e.incomeEUR += n.Discount * share * incomeEUR(n)
	e.lowEUR += n.Discount * share * n.CapacityMW * results.OrZero(n.OpenLowEURPerMW)
	e.highEUR += n.Discount * share * n.CapacityMW * results.OrZero(n.OpenHighEURPerMW)
	e.costEUR += n.Discount * costEUR
}

func (e earning) covers(addedEUR float64) bool {
	return e.incomeEUR+addedEUR >= e.costEUR-breakEven*math.Abs(e.costEUR)
}

func (e earning) isShort() bool { return !e.covers(e.highEUR) }
func (e earning) isOpen() bool  { return e.covers(e.highEUR) && !e.covers(e.lowEUR) }

// word gives the income, or its range if open prices decide the verdict.
func (e earning) word(number func(eur float64) string) string {
	if e.isOpen() {
		return number(e.incomeEUR+e.lowEUR) + " to " + number(e.incomeEUR+e.highEUR)
	}
	return number(e.incomeEUR)
}

func (e earning) share() string {
	if e.costEUR <= 0 {
		return notKnown
	}
	return e.word(func(eur float64) string { return grouped(100*eur/e.costEUR, 1) + "\u00a0%" })
}

// An account is a technology's discounted money over the horizon.
type account struct {
	name       string
	supportEUR float64
	earning
	built earning // of its new capacity alone
}

// accounts leaves out technologies that neither earn nor cost.
func (s *sortedRun) accounts(m marketRows) []account {
	accounts := make([]account, len(s.technologies))
	for _, n := range m.nodes {
		a := &accounts[s.layerOf[n.Kind()]]
		a.name = n.Kind()
		a.supportEUR += n.Discount * (n.PremiumEUR + results.OrZero(n.CapacityPaymentEUR))
		a.add(n, 1, ownerCostEUR(n))
		a.built.add(n, newShare(n), newCostEUR(n))
	}
	return slices.DeleteFunc(accounts, func(a account) bool { return a.incomeEUR == 0 && a.costEUR == 0 })
}

// namedAccounts is how many technologies a sentence lists.
const namedAccounts = 12

// openSentence follows a verdict, and gives the range of those that have none.
func openSentence(opening string, accounts []account, of func(account) earning) string {
	open := lists.Filter(accounts, func(a account) bool { return of(a).isOpen() })
	if len(open) == 0 {
		return ""
	}
	return " " + opening + " " + list(lists.Map(open, func(a account) string { return a.name + " (" + of(a).share() + " of its costs)" }), namedAccounts) + "."
}

func (s *sortedRun) openVerdict(accounts []account) string {
	return openSentence("Hours whose price is open within a range decide it for", accounts, func(a account) earning { return a.earning })
}

// earningsSentence is the verdict in brief, for the top of the page.
func (s *sortedRun) earningsSentence() string {
	accounts := s.accounts(s.markets[0])
	covered, open, certainly := lists.Filter(accounts, func(a account) bool { return a.covers(a.lowEUR) }), s.openVerdict(accounts), ""
	if open != "" {
		certainly = "at least "
	}
	if open != "" && len(covered) == 0 {
		return fmt.Sprintf("In %s, no technology is sure to cover its costs.%s", marketName(s.Summary.Market), open)
	}
	return fmt.Sprintf("Income in %s covers the costs of %s%d of %d technologies; existing plants carry no annuity.%s",
		marketName(s.Summary.Market), certainly, len(covered), len(accounts), open)
}

func (s *sortedRun) verdict() string {
	accounts, market := s.accounts(s.markets[0]), marketName(s.Summary.Market)
	short, builtShort := lists.Filter(accounts, account.isShort), lists.Filter(accounts, func(a account) bool { return a.built.isShort() })
	names := func(accounts []account) string {
		return list(lists.Map(accounts, func(a account) string { return a.name }), namedAccounts)
	}
	text, open := fmt.Sprintf("In %s, every technology covers its costs over %s.", market, s.span()), s.openVerdict(accounts)
	if len(short) > 0 {
		text = fmt.Sprintf("In %s, income over %s falls short of the costs for %d of %d technologies: %s.", market, s.span(), len(short), len(accounts), names(short))
	} else if open != "" {
		text = fmt.Sprintf("In %s, every technology may cover its costs over %s.", market, s.span())
	}
	builtOpen := openSentence("For new capacity alone, open prices decide it for", accounts, func(a account) earning { return a.built })
	switch text += open; {
	case len(builtShort) > 0:
		text += " Taken alone, new capacity falls short for " + names(builtShort) + "."
	case builtOpen == "" && slices.ContainsFunc(accounts, func(a account) bool { return a.built != earning{} }):
		text += " Each technology's new capacity covers its costs, annuity included."
	}
	return text + builtOpen
}

func (s *sortedRun) earningsTable(m marketRows) *table {
	t := &table{
		ID: "earnings-" + m.name, Title: "Discounted earnings in " + marketName(m.name) + ", " + s.span(), TextColumns: 2,
		Header: []string{"Technology", "Covers its costs", "Income", "Of it support", "Costs", "Profit", "Income ÷ costs", "New capacity alone"},
		Note: fmt.Sprintf("Falling short by up to %g %% counts as covering the costs. ", 100*breakEven) +
			"The last column is income ÷ costs, annuity included, of what the plan builds.",
	}
	accounts := s.accounts(m)
	if len(accounts) > maxTechnologyRows {
		accounts, t.Note = accounts[:maxTechnologyRows], t.Note+" Not all technologies are listed."
	}
	largestEUR := 0.0
	for _, a := range accounts {
		largestEUR = max(largestEUR, math.Abs(a.costEUR))
	}
	money, unit := moneyColumn(largestEUR)
	t.Title += " (" + unit + ")"
	for _, a := range accounts {
		answer := "yes"
		if a.isShort() {
			answer = "no"
		} else if a.isOpen() {
			answer = "open"
		}
		t.Rows = append(t.Rows, []string{
			a.name, answer, a.word(money), money(a.supportEUR), money(a.costEUR), a.word(func(eur float64) string { return money(eur - a.costEUR) }),
			a.share(), a.built.share(),
		})
	}
	return t
}
