package report

import (
	"fmt"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A limitYears is one energy limit in one market. All but the excess is expected.
type limitYears struct {
	market, name                                  string
	outputMWh, maxMWh, shadowEURPerMWh, excessMWh numbers // by year
}

func (s *sortedRun) energyLimits() []limitYears {
	type key struct{ market, limit string }
	groups := lists.GroupBy(s.EnergyLimits, func(row results.EnergyLimitRow) key { return key{row.Market, row.Limit} })
	return lists.Map(groups, func(rows []results.EnergyLimitRow) limitYears {
		zeros := func() numbers { return make(numbers, len(s.years)) }
		l := limitYears{rows[0].Market, rows[0].Limit, zeros(), zeros(), zeros(), zeros()}
		for _, row := range rows {
			t := s.stage(row.Year)
			l.outputMWh[t] += row.Probability * row.OutputMWh
			l.maxMWh[t] += row.Probability * results.OrNaN(row.MaxMWh)
			l.shadowEURPerMWh[t] += row.Probability * row.ShadowEURPerMWh
			l.excessMWh[t] = max(l.excessMWh[t], row.ExcessMWh)
		}
		return l
	})
}

func (s *sortedRun) energyLimitSection() section {
	if len(s.EnergyLimits) == 0 {
		return section{}
	}
	c := &chart{
		ID: "energy-limits", Title: "Output against its limit", File: chartsFile, X: yearAxis, Y: axis{Label: "Energy", Unit: "MWh"},
		Choices: []string{marketChoice, "Limit"}, Note: "Output includes what is dumped. A limit may bind in one outcome although the bar stays below the mark.",
	}
	t := &table{
		ID: "energy-limit-table", Title: "Energy limits by year", TextColumns: 3, Note: "energy_limits.csv has each outcome.",
		Header: []string{"Limit", "In", "Year", "Output", "Cap", "Largest excess", "Shadow price (EUR/MWh)"},
	}
	for _, l := range s.energyLimits() {
		c.Views = append(c.Views, view{Choice: []string{l.market, l.name}, X: s.years, Series: []series{
			{Name: "Output", Colour: blue, Mark: bar, Y: l.outputMWh}, {Name: "Cap", Colour: ink, Mark: point, Y: l.maxMWh},
		}})
		for i, year := range s.years {
			excess := notKnown
			if l.excessMWh[i] > 0 {
				excess = energy(l.excessMWh[i])
			}
			t.Rows = append(t.Rows, []string{
				l.name, marketName(l.market), fmt.Sprint(year), energy(l.outputMWh[i]), energy(l.maxMWh[i]), excess, grouped(l.shadowEURPerMWh[i], 2),
			})
		}
	}
	t.Folded, t.Rows = len(t.Rows) > 2*maxPanels, t.Rows[:min(len(t.Rows), maxNodeRows)]
	text := []string{"Central operation keeps each limit in every outcome. A market sees only its shadow price, on top of the variable cost, and so may exceed it."}
	for _, m := range s.markets {
		for _, worst := range s.WorstExcesses(m.name) {
			text = append(text, fmt.Sprintf("In %s, output exceeds the limit %s by up to %s, in %d.", marketName(m.name), worst.Limit, energy(worst.ExcessMWh), worst.Year))
		}
	}
	return section{ID: "limits", Name: "Energy limits", Title: "Energy limits", Text: append(text, s.expectationNote()...), Charts: []*chart{c}, Tables: []*table{t}}
}
