package results

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// An EnergyLimitRow holds an energy limit in one market, year and outcome.
type EnergyLimitRow struct {
	Market      string  `csv:"market"`
	Year        int     `csv:"year"`
	Outcome     string  `csv:"outcome"`
	Limit       string  `csv:"limit"`
	Probability float64 `csv:"probability"`
	OutputMWh   float64 `csv:"output_mwh"`
	// MaxMWh is nil in a year without a cap.
	MaxMWh          *float64 `csv:"max_mwh"`
	ShadowEURPerMWh float64  `csv:"shadow_eur_per_mwh"`
	ExcessMWh       float64  `csv:"excess_mwh"`
}

func energyUses(result optimizer.YearResult) []optimizer.EnergyUse {
	if result.EnergyLimits == nil {
		return nil
	}
	return *result.EnergyLimits
}

func energyLimitRows(year *system.Year, market string, result optimizer.YearResult) []EnergyLimitRow {
	return lists.Map(energyUses(result), func(use optimizer.EnergyUse) EnergyLimitRow {
		row := EnergyLimitRow{
			Market: market, Year: year.CalendarYear, Outcome: year.Outcome, Limit: use.Name, Probability: result.Probability,
			OutputMWh: use.OutputMWh, MaxMWh: known(use.MaxMWh), ShadowEURPerMWh: use.ShadowEURPerMWh,
		}
		if rounding := max(1e-7*use.MaxMWh, NegligibleMW*year.HourWeight); use.OutputMWh > use.MaxMWh+rounding {
			row.ExcessMWh = use.OutputMWh - use.MaxMWh
		}
		return row
	})
}

// WorstExcesses returns, for each energy limit that a market exceeds, the row in which it does so most.
func (r *Run) WorstExcesses(market string) []EnergyLimitRow {
	exceeded := lists.Filter(r.EnergyLimits, func(row EnergyLimitRow) bool { return row.Market == market && row.ExcessMWh > 0 })
	return lists.Map(lists.GroupBy(exceeded, func(row EnergyLimitRow) string { return row.Limit }), func(rows []EnergyLimitRow) EnergyLimitRow {
		return slices.MaxFunc(rows, func(a, b EnergyLimitRow) int { return cmp.Compare(a.ExcessMWh, b.ExcessMWh) })
	})
}

// bindingEnergyLimits gives the expected shadow prices of a year, for a run that seeks no limits.
func (r *Run) bindingEnergyLimits(year int) []LimitRow {
	binding := lists.Filter(r.EnergyLimits, func(row EnergyLimitRow) bool {
		return row.Market == r.Summary.Market && row.Year == year && row.ShadowEURPerMWh > 0
	})
	return lists.Map(lists.GroupBy(binding, func(row EnergyLimitRow) string { return row.Limit }), func(rows []EnergyLimitRow) LimitRow {
		shadowEUR := total(rows, func(row EnergyLimitRow) float64 { return row.Probability * row.ShadowEURPerMWh })
		return LimitRow{Limit: energyLimit, Subject: rows[0].Limit, Year: &year, ShadowEUR: shadowEUR}
	})
}

// warnOfEnergyLimits is for a plan that was given. A solve warns by itself.
func (r *Run) warnOfEnergyLimits() {
	s := &r.Summary
	for _, worst := range r.WorstExcesses(s.Market) {
		s.Warnings = append(s.Warnings, fmt.Sprintf("Market %s exceeds the energy limit %q of %.4g MWh by %.4g MWh at worst (%d, outcome %s), because it sees only the limit's shadow price.",
			s.Market, worst.Limit, *worst.MaxMWh, worst.ExcessMWh, worst.Year, worst.Outcome))
	}
}
