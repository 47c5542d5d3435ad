package extensive

import (
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/system"
)

func canStand(n *system.Node) bool { return n.ExistingMW > 0 || n.MaxBuildMW > 0 }

// storesOf returns the plants of each storage level that can have capacity.
func storesOf(c *system.Case, year *system.Year) [][]int {
	return slices.DeleteFunc(year.Stores(), func(plants []int) bool {
		return !slices.ContainsFunc(plants, func(i int) bool { return canStand(&c.Nodes[i]) })
	})
}

// A share is a part of a plant that runs at one efficiency.
type share struct {
	plant                int
	fraction, efficiency float64
}

// A pool holds the shares that operation cannot tell apart: those at one bus of equal cost
// in every hour that take the same of each cap.
type pool struct {
	shares []share
	name   string
	plants []int
}

func poolsOf(c *system.Case, year *system.Year) []pool {
	type key struct {
		costEURPerMWh, co2TPerMWh float64
		hourly                    system.Plant // what makes up a cost with a profile
		limits, bus               string
	}
	var pools []pool
	poolOf := map[key]int{}
	for i := range year.Plants {
		p := &year.Plants[i]
		if !p.IsGenerator() || !canStand(&c.Nodes[i]) {
			continue
		}
		parts := 1
		if p.EfficiencySpread > 0 {
			parts = 10
		}
		for part := range parts {
			s, name := share{i, 1, p.Efficiency}, ""
			if parts > 1 {
				low := p.Efficiency - p.EfficiencySpread/2
				s, name = share{i, 0.1, low + (float64(part)+0.5)*p.EfficiencySpread/10}, fmt.Sprintf("_part%d", part)
			}
			k := key{costEURPerMWh: costIn(year, s, 0), bus: p.Bus}
			if year.CO2CapT != nil {
				k.co2TPerMWh = p.FuelCO2TPerMWh / s.efficiency
			}
			if p.FuelProfile+p.VariableProfile+year.CO2Profile != "" {
				k.hourly = system.Plant{Fuel: p.Fuel, Efficiency: s.efficiency, VariableEURPerMWh: p.VariableEURPerMWh, VariableProfile: p.VariableProfile}
			}
			for _, limit := range year.EnergyCaps {
				k.limits += fmt.Sprint(slices.Contains(limit.Technologies, p.Technology))
			}
			if _, known := poolOf[k]; !known {
				poolOf[k], pools = len(pools), append(pools, pool{name: name})
			}
			pools[poolOf[k]].shares, pools[poolOf[k]].plants = append(pools[poolOf[k]].shares, s), append(pools[poolOf[k]].plants, i)
		}
	}
	return pools
}

// valueIn returns a column's value in hour h, or a constant if there is no column.
func valueIn(year *system.Year, column string, h int, constant float64) float64 {
	if column == "" {
		return constant
	}
	return year.Series[column][h]
}

func costIn(year *system.Year, s share, h int) float64 {
	p := &year.Plants[s.plant]
	heatEURPerMWh := p.FuelEURPerMWh*valueIn(year, p.FuelProfile, h, 1) + year.CO2EURPerT*valueIn(year, year.CO2Profile, h, 1)*p.FuelCO2TPerMWh
	return p.VariableEURPerMWh*valueIn(year, p.VariableProfile, h, 1) + heatEURPerMWh/s.efficiency
}
