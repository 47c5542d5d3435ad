package system

import (
	"math"
	"slices"
)

// A MinimumLoad is what minimum output alone takes of a CO2 cap, in t, or of an
// energy limit, in MWh. A plan must keep Σ PerMW × capacity within Most.
type MinimumLoad struct {
	// Limit is the index among the energy limits, or -1 for the CO2 cap.
	Limit int
	PerMW []float64 // by plant
	Most  float64
}

// CapsMinimum reports whether the case has both minimum output and a cap, without
// which no year has MinimumLoads.
func (c *Case) CapsMinimum() bool {
	return len(c.Limits.CO2CapT)+len(c.Limits.Energy) > 0 && slices.ContainsFunc(c.Nodes, func(n Node) bool { return n.MinOutput != Hourly{} })
}

// MinimumLoads returns one for each cap that minimum output counts towards.
func (y *Year) MinimumLoads() []MinimumLoad {
	var loads []MinimumLoad
	if y.CO2CapT == nil && len(y.EnergyCaps) == 0 {
		return nil
	}
	outputMWh := y.minimumMWhPerMW()
	add := func(limit int, most float64, perMWh func(*Plant) float64) {
		load := MinimumLoad{limit, make([]float64, len(y.Plants)), most}
		for i := range y.Plants {
			if outputMWh[i] > 0 {
				load.PerMW[i] = outputMWh[i] * perMWh(&y.Plants[i])
			}
		}
		if !math.IsInf(most, 1) && slices.ContainsFunc(load.PerMW, func(use float64) bool { return use > 0 }) {
			loads = append(loads, load)
		}
	}
	if y.CO2CapT != nil {
		add(-1, *y.CO2CapT, func(p *Plant) float64 { return p.FuelCO2TPerMWh / p.JointEfficiency() })
	}
	for k := range y.EnergyCaps {
		add(k, y.EnergyCaps[k].MaxMWh, func(p *Plant) float64 {
			if y.EnergyCaps[k].Counts(p) {
				return 1
			}
			return 0
		})
	}
	return loads
}

func (y *Year) minimumMWhPerMW() []float64 {
	outputMWh := make([]float64, len(y.Plants))
	for i := range y.Plants {
		p := &y.Plants[i]
		if p.MinOutput == (Hourly{}) || p.Storage.IsStore() {
			continue
		}
		least, most := p.MinOutput.Value, p.Availability.Share
		leastByHour, mostByHour := y.Series[p.MinOutput.Series], y.Series[p.Availability.Series]
		for h := range y.DemandMW {
			if h < len(leastByHour) {
				least = leastByHour[h]
			}
			if h < len(mostByHour) {
				most = mostByHour[h]
			}
			outputMWh[i] += min(least, most)
		}
		outputMWh[i] *= y.HourWeight
	}
	return outputMWh
}

// CheckMinimum reports the first cap that the minimum output of the plants'
// capacities breaks by more than a relative 1e-6. The error matches ErrBadInput.
func (y *Year) CheckMinimum() error {
	for _, load := range y.MinimumLoads() {
		total, ofPeak := 0.0, slices.Max(load.PerMW)*slices.Max(y.DemandMW)
		for i, use := range load.PerMW {
			total += use * y.Plants[i].CapacityMW
		}
		if total-load.Most <= planTolerance*max(load.Most, ofPeak/100) {
			continue
		}
		const remedy = "have less capacity with a min_output, or raise the limit"
		if load.Limit < 0 {
			return BadInputf("minimum output alone emits %.10g t in %d (outcome %s), above the co2_cap_t of %.10g; %s",
				total, y.CalendarYear, y.Outcome, load.Most, remedy)
		}
		return BadInputf("minimum output alone gives %.10g TWh in %d (outcome %s), above the %.10g of the energy limit %q; %s",
			total/1e6, y.CalendarYear, y.Outcome, load.Most/1e6, y.EnergyCaps[load.Limit].Name, remedy)
	}
	return nil
}
