package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

const co2Cap, energyLimit = "co2_cap_t", "energy"

func limitRow(limit optimizer.Limit) LimitRow {
	row := LimitRow{Limit: limit.Name, Subject: limit.Subject, ShadowEUR: limit.ShadowEUR}
	if limit.Year != 0 {
		row.Year = &limit.Year
	}
	return row
}

// LimitsMeaning says for whom a solve's limits bind, and what their shadow prices are.
func (s *Summary) LimitsMeaning() (whom, worth string) {
	if s.Strategy == optimizer.Investors {
		return "investors", "more room would earn"
	}
	return "the planner", "more room would save"
}

// DescribeLimits has a phrase for each kind of limit, such as
// "co2_cap_t in 2030–2032 (up to 120 EUR/t)".
func DescribeLimits(limits []LimitRow) []string {
	return lists.Map(lists.GroupBy(limits, func(l LimitRow) string { return l.Limit }), func(rows []LimitRow) string {
		text, unit, upTo := rows[0].Limit, "MW", ""
		switch text {
		case co2Cap:
			unit = "t"
		case energyLimit:
			unit = "MWh"
		}
		slices.SortStableFunc(rows, func(a, b LimitRow) int { return cmp.Compare(b.ShadowEUR, a.ShadowEUR) })
		if rows[0].Subject != "" {
			text += " of " + legible.List(lists.Distinct(rows, func(l LimitRow) string { return l.Subject }), 3)
		}
		if rows[0].Year != nil {
			text += " in " + spans(lists.Distinct(rows, func(l LimitRow) int { return *cmp.Or(l.Year, rows[0].Year) }))
		}
		if len(rows) > 1 {
			upTo = "up to "
		}
		mostEUR := rows[0].ShadowEUR
		return fmt.Sprintf("%s (%s%s EUR/%s)", text, upTo, legible.Grouped(mostEUR, legible.Decimals(mostEUR, 3), "-"), unit)
	})
}

// spans writes years as in "2020–2023, 2027".
func spans(years []int) string {
	slices.Sort(years)
	var parts []string
	for i, year := range years {
		switch {
		case i == 0 || years[i-1] != year-1:
			parts = append(parts, fmt.Sprint(year))
		case i == len(years)-1 || years[i+1] != year+1:
			parts[len(parts)-1] += fmt.Sprint("–", year)
		}
	}
	return strings.Join(parts, ", ")
}

// muchLostLoad is a share of a year's demand, many times what grids plan for.
const muchLostLoad = 0.001

// warnOfLostLoad names the worst year if it loses much load, and what binds up to it.
func (r *Run) warnOfLostLoad(c *system.Case) {
	s := &r.Summary
	worstShare, worstYear := muchLostLoad, []OutcomeRow(nil)
	own := lists.Filter(r.Outcomes, func(o OutcomeRow) bool { return o.Market == s.Market })
	lostShare := func(rows []OutcomeRow) float64 {
		return total(rows, func(o OutcomeRow) float64 { return o.Probability * o.LostLoadMWh }) /
			total(rows, func(o OutcomeRow) float64 { return o.Probability * o.DemandMWh })
	}
	years := lists.GroupBy(own, func(o OutcomeRow) int { return o.Year })
	for _, rows := range years {
		if share := lostShare(rows); share > worstShare {
			worstShare, worstYear = share, rows
		}
	}
	atBus := r.worstBusLoss()
	if worstYear == nil {
		if atBus != "" {
			s.Warnings = append(s.Warnings, atBus)
		}
		return
	}
	year := worstYear[0].Year
	text := fmt.Sprintf("%.3g %% of demand is not served in %d", 100*worstShare, year)
	if len(years) > 1 {
		text += fmt.Sprintf(", and %.3g %% over all years", 100*lostShare(own))
	}
	limits := lists.Filter(r.Limits, func(l LimitRow) bool { return l.Year == nil || *l.Year <= year })
	// A run that seeks no limits still knows the shadow price of the cap.
	shadowEURPerT := total(worstYear, func(o OutcomeRow) float64 { return o.Probability * o.CO2ShadowEURPerT })
	if shadowEURPerT > 0 && !slices.ContainsFunc(limits, func(l LimitRow) bool { return l.Limit == co2Cap }) {
		limits = append(limits, LimitRow{Limit: co2Cap, Year: &year, ShadowEUR: shadowEURPerT})
	}
	if !slices.ContainsFunc(limits, func(l LimitRow) bool { return l.Limit == energyLimit }) {
		limits = append(limits, r.bindingEnergyLimits(year)...)
	}
	causes := DescribeLimits(limits)
	if capEUR := c.Market.PriceCapEURPerMWh; s.Strategy == optimizer.Investors && capEUR > 0 && capEUR < c.LostLoadEURPerMWh {
		causes = slices.Insert(causes, 0, fmt.Sprintf("market.price_cap (%g EUR/MWh)", capEUR))
	}
	switch {
	case len(causes) > 0:
		text += ". What binds: " + strings.Join(causes, "; ") + "."
	case s.Command == Solve && !s.Stopped():
		text += fmt.Sprintf(". Check what may be built by then, and value_of_lost_load (%g EUR/MWh).", c.LostLoadEURPerMWh)
	default:
		text += fmt.Sprintf(". The plan has too little that runs for less than value_of_lost_load (%g EUR/MWh).", c.LostLoadEURPerMWh)
	}
	s.Warnings = append(s.Warnings, strings.TrimSpace(text+" "+atBus))
}

// worstBusLoss names the bus and year that lose most, if that is much. The sum over all buses can hide it.
func (r *Run) worstBusLoss() (text string) {
	worstShare := muchLostLoad
	own := lists.Filter(r.BusOutcomes, func(b BusRow) bool { return b.Market == r.Summary.Market })
	for _, rows := range lists.GroupBy(own, func(b BusRow) string { return fmt.Sprint(b.Year, " ", b.Bus) }) {
		share := total(rows, func(b BusRow) float64 { return b.Probability * b.LostLoadMWh }) / total(rows, func(b BusRow) float64 { return b.Probability * b.DemandMWh })
		if share > worstShare && IsFinite(share) {
			worstShare, text = share, fmt.Sprintf("Bus %s loses %.3g %% of its demand in %d, the most of any bus and year; buses that are short together could share that differently.", rows[0].Bus, 100*share, rows[0].Year)
		}
	}
	return text
}
