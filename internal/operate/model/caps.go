package model

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// CO2Cap is the place of the CO2 cap among a year's caps. Its energy caps follow.
const CO2Cap = 0

// Shadows holds a shadow price for each cap: EUR/t for CO2, and EUR/MWh for
// energy. It may end early, and the rest are then 0.
type Shadows []float64

// Of returns the shadow price of a cap.
func (s Shadows) Of(limit int) float64 {
	if limit < len(s) {
		return s[limit]
	}
	return 0
}

// CO2EURPerT returns the shadow price of the CO2 cap.
func (s Shadows) CO2EURPerT() float64 { return s.Of(CO2Cap) }

// capsOf returns the most that each cap allows, which is +Inf for none.
func capsOf(year *system.Year) []float64 {
	caps := []float64{CO2Cap: math.Inf(1)}
	if year.CO2CapT != nil {
		caps[CO2Cap] = *year.CO2CapT
	}
	for _, limit := range year.EnergyCaps {
		caps = append(caps, limit.MaxMWh)
	}
	return caps
}

// IsCapped reports whether any cap can bind.
func (y *Year) IsCapped() bool { return slices.Min(y.Caps) < math.Inf(1) }

// CommittedEUR returns what minimum output costs, with the hour weight.
func (y *Year) CommittedEUR(capacityMW []float64) (costEUR float64) {
	for _, k := range y.minimum {
		part := &y.Parts[k]
		costEUR += float64(float64(y.HourWeight*max(0, capacityMW[part.Plant])) * part.Minimum.CostEUR)
	}
	return costEUR
}

// Committed returns what minimum output takes of a cap, with the hour weight.
func (y *Year) Committed(capacityMW []float64, limit int) (used float64) {
	for _, k := range y.minimum {
		part := &y.Parts[k]
		used += float64(float64(float64(y.HourWeight*max(0, capacityMW[part.Plant]))*part.Minimum.OutputMWh) * part.Use(limit))
	}
	return used
}

// Room returns what minimum output leaves of a cap for the steps of supply and
// the stores. That is 0 if it takes more than all: a search may probe such a plan.
func (y *Year) Room(capacityMW []float64, limit int) float64 {
	if committed := y.Committed(capacityMW, limit); committed > 0 {
		return max(0, y.Caps[limit]-committed)
	}
	return y.Caps[limit]
}

// Unmet returns the error for a cap that no operation meets.
func (y *Year) Unmet(limit int) error {
	if limit == CO2Cap {
		return system.BadInputf("no operation meets the CO2 cap of %g t; raise the cap", y.Caps[limit])
	}
	return system.BadInputf("no operation meets the energy limit %.200q of %g MWh; raise the cap", y.EnergyCaps[limit-1].Name, y.Caps[limit])
}

// Used returns what an operation of a year takes of each of its caps.
func Used(year *system.Year, operation *system.Operation) []float64 {
	used := make([]float64, 1+len(year.EnergyCaps))
	used[CO2Cap] = operation.EmissionsT
	for k := range year.EnergyCaps {
		for i := range year.Plants {
			if year.EnergyCaps[k].Counts(&year.Plants[i]) {
				used[1+k] += operation.Plants[i].EnergyMWh
			}
		}
	}
	return used
}

// A Levy is what a plant pays for the CO2 cap and for the energy caps.
type Levy struct{ CO2EUR, EnergyEUR float64 }

// EUR returns both together.
func (l Levy) EUR() float64 { return l.CO2EUR + l.EnergyEUR }

// LevyOf returns what plant i pays at some shadow prices.
func LevyOf(year *system.Year, i int, operation *system.PlantOperation, shadows Shadows) Levy {
	return Levy{shadows.CO2EURPerT() * year.Outlay(i, operation).EmissionsT, shadows.onOutput(limitsOf(year, &year.Plants[i])) * operation.EnergyMWh}
}

// Levied returns a year as a market gets it: the shadow prices are part of the
// price of CO2 and of the variable costs, in every hour alike.
func Levied(year *system.Year, shadows Shadows) *system.Year {
	levied := *year
	levied.EnergyCaps = nil
	if !slices.ContainsFunc(shadows, func(shadow float64) bool { return shadow != 0 }) {
		return &levied
	}
	levied.Plants, levied.Series = slices.Clone(year.Plants), maps.Clone(year.Series)
	type raise struct {
		profile     string
		value, levy float64
	}
	columns := map[raise]string{}
	add := func(value *float64, profile *string, levy float64) {
		if levy == 0 || *profile == "" {
			*value += levy
			return
		}
		// The profile becomes the price itself, as the levy must not be scaled by it.
		key := raise{*profile, *value, levy}
		if columns[key] == "" {
			name, prices := fmt.Sprintf("levied price %d", len(columns)+1), slices.Clone(year.Series[*profile])
			for levied.Series[name] != nil {
				name += "'"
			}
			for h := range prices {
				prices[h] = float64(*value*prices[h]) + levy
			}
			columns[key], levied.Series[name] = name, prices
		}
		*value, *profile = 1, columns[key]
	}
	add(&levied.CO2EURPerT, &levied.CO2Profile, shadows.CO2EURPerT())
	for i := range levied.Plants {
		p := &levied.Plants[i]
		add(&p.VariableEURPerMWh, &p.VariableProfile, shadows.onOutput(limitsOf(year, p)))
	}
	return &levied
}

// Unlevied returns a market's operation of a Levied year without the levies,
// which are transfers. Prices and rents keep them.
func Unlevied(year *system.Year, levied *system.Operation, shadows Shadows) *system.Operation {
	operation := *levied
	operation.Plants = slices.Clone(levied.Plants)
	for limit, used := range Used(year, levied) {
		operation.CostEUR -= shadows.Of(limit) * used
	}
	for i := range operation.Plants {
		if plant := &operation.Plants[i]; !year.HasOneRate(i) {
			levy := LevyOf(year, i, plant, shadows)
			plant.Outlay.CostEUR -= levy.EUR()
			plant.Outlay.CO2PaymentsEUR -= levy.CO2EUR
		}
	}
	return &operation
}
