package extensive

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

func canStand(n *system.Node) bool { return n.ExistingMW > 0 || n.MaxBuildMW > 0 }

// storesOf returns the plants of each storage level that can have capacity.
func storesOf(c *system.Case, year *system.Year) [][]int {
	return slices.DeleteFunc(year.Stores(), func(plants []int) bool {
		return !slices.ContainsFunc(plants, func(i int) bool { return canStand(&c.Nodes[i]) })
	})
}

// poolsOf groups the generators that operation cannot tell apart: those of
// equal cost and, under a cap, equal emissions.
func poolsOf(c *system.Case, year *system.Year) [][]int {
	var pools [][]int
	poolOf := map[[2]float64]int{}
	for i := range year.Plants {
		if year.Plants[i].Storage.IsStore() || !canStand(&c.Nodes[i]) {
			continue
		}
		key := [2]float64{year.CostEURPerMWh(i)}
		if year.CO2CapT != nil {
			key[1] = year.Plants[i].CO2TPerMWh()
		}
		if _, known := poolOf[key]; !known {
			poolOf[key] = len(pools)
			pools = append(pools, nil)
		}
		pools[poolOf[key]] = append(pools[poolOf[key]], i)
	}
	return pools
}

// An operation is one year in one node of the scenario tree.
type operation struct {
	*formulation
	t    int
	year *system.Year
	name string

	supply     []sum // by hour
	cost       sum   // discounted
	emissionsT sum
	endLevels  []int32 // by store
}

// addOperation adds a year whose stores start from the given columns, or empty
// if there are none, or in a cyclic case where they end. It leaves the cost
// out of the objective.
func (f *formulation) addOperation(t int, year *system.Year, name string, startLevels []int32) *operation {
	o := &operation{formulation: f, t: t, year: year, name: name, supply: make([]sum, len(year.DemandMW))}
	for _, plants := range poolsOf(f.c, year) {
		o.addOutput("output", plants, o.availability(plants))
	}
	for k, plants := range storesOf(f.c, year) {
		var start sum
		if startLevels != nil {
			start.add(startLevels[k], 1)
		}
		o.endLevels = append(o.endLevels, o.addStore(plants, start))
	}
	lostLoad, balance := o.label("lost_load_mw", nil), o.label("balance", nil)
	weight := f.c.Discount(t) * year.HourWeight
	for h, demandMW := range year.DemandMW {
		column := f.addColumn(lostLoad.at(h), highs.Column{Upper: demandMW})
		o.cost.add(column, weight*year.LostLoadEURPerMWh)
		o.supply[h].add(column, 1)
		f.addRow(balance.at(h), demandMW, o.supply[h], demandMW)
	}
	if year.CO2CapT != nil {
		l := o.label("co2_cap", nil)
		l.unit = f.units.energyMWh // a MWh emits about a tonne
		f.addRow(l, -inf, o.emissionsT, *year.CO2CapT)
	}
	return o
}

// label names a group of plants after its first.
func (o *operation) label(kind string, plants []int) label {
	name := o.name
	if len(plants) > 0 {
		name += "." + tag(plants[0], o.year.Plants[plants[0]].Name)
	}
	return o.powerLabel(kind, o.t, name)
}

// total adds a column for Σ share × capacity, to keep hourly rows short.
func (o *operation) total(kind string, plants []int, share func(i int) float64) int32 {
	column := o.addColumn(o.label(kind+"_mw", plants), highs.Column{Upper: inf})
	var s sum
	s.add(column, -1)
	for _, i := range plants {
		s.add(o.capacity[o.t][i], share(i))
	}
	o.addRow(o.label(kind, plants), 0, s, 0)
	return column
}

// A limiter adds an hourly column that is at most what some plants can deliver.
type limiter func(column, row label) int32

func (o *operation) availability(plants []int) limiter {
	var steady, hourly []int
	for _, i := range plants {
		if o.year.Plants[i].Availability.Series == "" {
			steady = append(steady, i)
		} else {
			hourly = append(hourly, i)
		}
	}
	var steadyMW int32
	if steady != nil {
		steadyMW = o.total("available", steady, func(i int) float64 { return o.year.Plants[i].Availability.Share })
	}
	return func(column, row label) int32 {
		power := o.addColumn(column, highs.Column{Upper: inf})
		var excess sum
		excess.add(power, 1)
		if steady != nil {
			excess.add(steadyMW, -1)
		}
		for _, i := range hourly {
			excess.add(o.capacity[o.t][i], -o.year.Series[o.year.Plants[i].Availability.Series][row.hour-1])
		}
		o.addRow(row, -inf, excess, 0)
		return power
	}
}

// addOutput adds the hourly output of plants of one cost and returns its columns.
func (o *operation) addOutput(kind string, plants []int, limited limiter) []int32 {
	output, limit := o.label(kind+"_mw", plants), o.label("max_"+kind, plants)
	costEURPerMW := o.c.Discount(o.t) * o.year.HourWeight * o.year.CostEURPerMWh(plants[0])
	columns := make([]int32, len(o.supply))
	for h := range columns {
		columns[h] = limited(output.at(h), limit.at(h))
		o.supply[h].add(columns[h], 1)
		o.cost.add(columns[h], costEURPerMW)
		o.emissionsT.add(columns[h], o.year.HourWeight*o.year.Plants[plants[0]].CO2TPerMWh())
	}
	return columns
}

// addStore returns the column of the level after the last hour.
func (o *operation) addStore(plants []int, before sum) int32 {
	storage := o.year.Plants[plants[0]].Storage
	limited := o.availability(plants)
	capacityMW := o.total("store", plants, func(int) float64 { return 1 })
	charge, chargeLimit := o.label("charge_mw", plants), o.label("max_charge", plants)
	level, size, carry := o.label("level_mwh", plants), o.label("max_level", plants), o.label("carry", plants)
	var levelMWh int32
	last := len(o.supply) - 1
	endMWh := o.addColumn(level.at(last), highs.Column{Upper: inf})
	if o.c.CyclicStores && last > 0 {
		before.add(endMWh, 1)
	}
	for h, dischargeMW := range o.addOutput("discharge", plants, limited) {
		chargeMW := limited(charge.at(h), chargeLimit.at(h))
		o.supply[h].add(chargeMW, -1)
		if levelMWh = endMWh; h < last {
			levelMWh = o.addColumn(level.at(h), highs.Column{Upper: inf})
		}
		o.addRow(size.at(h), -inf, sum{[]int32{levelMWh, capacityMW}, []float64{1, -storage.Hours}}, 0)

		spilled := before
		spilled.add(chargeMW, storage.ChargeEfficiency)
		spilled.add(dischargeMW, -1/storage.DischargeEfficiency)
		if !o.c.CyclicStores || last > 0 { // in a cycle of one hour the level cancels
			spilled.add(levelMWh, -1)
		}
		o.addRow(carry.at(h), 0, spilled, inf)
		before = sum{[]int32{levelMWh}, []float64{1}}
	}
	return levelMWh
}
