package extensive

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

// An operation is one year in one node of the scenario tree.
type operation struct {
	*formulation
	t    int
	year *system.Year
	name string

	supply     map[string][]sum // by bus and hour
	cost       sum              // discounted
	emissionsT sum
	limitedMWh []sum            // by energy cap
	minimumMW  map[string][]sum // by bus and hour
	endLevels  []int32          // by store
}

// addOperation adds a year whose stores start from the given columns, or from
// their start levels if there are none, or in a cyclic case where they end. It
// leaves the cost out of the objective.
func (f *formulation) addOperation(t int, year *system.Year, name string, startLevels []int32) *operation {
	hours := len(year.DemandMW)
	o := &operation{
		formulation: f, t: t, year: year, name: name,
		supply: map[string][]sum{}, minimumMW: map[string][]sum{}, limitedMWh: make([]sum, len(year.EnergyCaps)),
	}
	for _, bus := range year.Demands() {
		o.supply[bus.Name], o.minimumMW[bus.Name] = make([]sum, hours), make([]sum, hours)
	}
	for _, p := range poolsOf(f.c, year) {
		o.addMinimum(p, o.addOutput("output", p, o.availability(p)))
	}
	for k, plants := range storesOf(f.c, year) {
		start := int32(-1)
		if startLevels != nil {
			start = startLevels[k]
		}
		o.endLevels = append(o.endLevels, o.addStore(plants, start))
	}
	for i := range year.Plants {
		if year.Plants[i].IsLink() && canStand(&f.c.Nodes[i]) {
			o.addLink(i)
		}
	}
	for b, bus := range year.Demands() {
		name := ""
		if len(year.Buses) > 0 {
			name = "_" + tag(b, bus.Name)
		}
		o.addDumping(bus.Name, name)
		o.addBalance(bus, name)
	}
	if year.CO2CapT != nil {
		l := o.label("co2_cap", nil)
		l.unit = f.units.energyMWh // a MWh emits about a tonne
		f.addRow(l, -inf, o.emissionsT, *year.CO2CapT)
	}
	for k, limit := range year.EnergyCaps {
		if limit.MaxMWh < inf {
			l := o.label("energy_limit_"+tag(k, limit.Name), nil)
			l.unit = f.units.energyMWh
			f.addRow(l, -inf, o.limitedMWh[k], limit.MaxMWh)
		}
	}
	return o
}

func (o *operation) addBalance(bus system.BusDemand, name string) {
	lostLoad, balance := o.label("lost_load"+name+"_mw", nil), o.label("balance"+name, nil)
	weight, supply := o.c.Discount(o.t)*o.year.HourWeight, o.supply[bus.Name]
	for h, demandMW := range bus.DemandMW {
		column := o.addColumn(lostLoad.at(h), highs.Column{Upper: demandMW})
		o.cost.add(column, weight*o.year.LostLoadEURPerMWh)
		supply[h].add(column, 1)
		o.addRow(balance.at(h), demandMW, supply[h], demandMW)
	}
}

// addLink adds what one link sends each way.
func (o *operation) addLink(i int) {
	plant, p := &o.year.Plants[i], pool{shares: []share{{i, 1, 1}}, plants: []int{i}}
	limited := o.availability(p)
	send := func(kind, from, to string) {
		sent, limit := o.label(kind+"_mw", p.plants), o.label("max_"+kind, p.plants)
		for h := range o.year.DemandMW {
			column := limited(sent.at(h), limit.at(h), 1)
			o.supply[from][h].add(column, -1)
			o.supply[to][h].add(column, plant.Efficiency)
			o.cost.add(column, o.c.Discount(o.t)*o.year.HourWeight*costIn(o.year, p.shares[0], h))
		}
	}
	if send("sent", plant.Bus, plant.ToBus); !plant.OneWay {
		send("sent_back", plant.ToBus, plant.Bus)
	}
}

// addMinimum keeps a pool's hourly output at its minimum or above.
func (o *operation) addMinimum(p pool, outputMW []int32) {
	row := o.label("min_output"+p.name, p.plants)
	for h, column := range outputMW {
		var excess sum
		for _, s := range p.shares {
			plant := &o.year.Plants[s.plant]
			available := valueIn(o.year, plant.Availability.Series, h, plant.Availability.Share)
			if least := min(valueIn(o.year, plant.MinOutput.Series, h, plant.MinOutput.Value), available); least > 0 {
				excess.add(o.capacity[o.t][s.plant], -least*s.fraction)
				o.minimumMW[plant.Bus][h].add(o.capacity[o.t][s.plant], least*s.fraction)
			}
		}
		if excess.columns != nil {
			excess.add(column, 1)
			o.addRow(row.at(h), 0, excess.merged(), inf)
		}
	}
}

// addDumping lets a bus throw away up to its minimum output in each hour.
func (o *operation) addDumping(bus, name string) {
	dumped, limit := o.label("dumped"+name+"_mw", nil), o.label("max_dumped"+name, nil)
	for h, room := range o.minimumMW[bus] {
		if room.columns != nil {
			column := o.addColumn(dumped.at(h), highs.Column{Upper: inf})
			o.supply[bus][h].add(column, -1)
			room.add(column, -1)
			o.addRow(limit.at(h), 0, room.merged(), inf)
		}
	}
}

// merged adds up the terms of each column, which a row may have only once.
func (s sum) merged() (merged sum) {
	for k, column := range s.columns {
		if at := slices.Index(merged.columns, column); at >= 0 {
			merged.values[at] += s.values[k]
		} else {
			merged.add(column, s.values[k])
		}
	}
	return merged
}

// label names a group of plants after its first.
func (o *operation) label(kind string, plants []int) label {
	name := o.name
	if len(plants) > 0 {
		name += "." + tag(plants[0], o.year.Plants[plants[0]].Name)
	}
	return o.powerLabel(kind, o.t, name)
}

// total adds a column for Σ weight × capacity, to keep hourly rows short.
func (o *operation) total(kind string, p pool, weight func(*system.Plant) float64) int32 {
	column := o.addColumn(o.label(kind+p.name+"_mw", p.plants), highs.Column{Upper: inf})
	var s sum
	s.add(column, -1)
	for _, part := range p.shares {
		s.add(o.capacity[o.t][part.plant], part.fraction*weight(&o.year.Plants[part.plant]))
	}
	o.addRow(o.label(kind+p.name, p.plants), 0, s.merged(), 0)
	return column
}

// A limiter adds an hourly column that is at most a factor times what some plants can deliver.
type limiter func(column, row label, factor float64) int32

func (o *operation) availability(p pool) limiter {
	steady, hourly := pool{name: p.name}, []share(nil)
	for _, s := range p.shares {
		if o.year.Plants[s.plant].Availability.Series == "" {
			steady.shares, steady.plants = append(steady.shares, s), append(steady.plants, s.plant)
		} else {
			hourly = append(hourly, s)
		}
	}
	var steadyMW int32
	if steady.shares != nil {
		steadyMW = o.total("available", steady, func(p *system.Plant) float64 { return p.Availability.Share })
	}
	return func(column, row label, factor float64) int32 {
		power := o.addColumn(column, highs.Column{Upper: inf})
		var excess sum
		excess.add(power, 1)
		if steady.shares != nil {
			excess.add(steadyMW, -factor)
		}
		for _, s := range hourly {
			excess.add(o.capacity[o.t][s.plant], -factor*s.fraction*o.year.Series[o.year.Plants[s.plant].Availability.Series][row.hour-1])
		}
		o.addRow(row, -inf, excess.merged(), 0)
		return power
	}
}

// addOutput adds the hourly output of a pool and returns its columns.
func (o *operation) addOutput(kind string, p pool, limited limiter) []int32 {
	output, limit := o.label(kind+p.name+"_mw", p.plants), o.label("max_"+kind+p.name, p.plants)
	first, weight := p.shares[0], o.year.HourWeight
	plant := &o.year.Plants[first.plant]
	columns := make([]int32, len(o.year.DemandMW))
	for h := range columns {
		columns[h] = limited(output.at(h), limit.at(h), 1)
		o.supply[plant.Bus][h].add(columns[h], 1)
		o.cost.add(columns[h], o.c.Discount(o.t)*weight*costIn(o.year, first, h))
		o.emissionsT.add(columns[h], weight*plant.FuelCO2TPerMWh/first.efficiency)
		for k, limit := range o.year.EnergyCaps {
			if !plant.Storage.IsStore() && slices.Contains(limit.Technologies, plant.Technology) {
				o.limitedMWh[k].add(columns[h], weight)
			}
		}
	}
	return columns
}

// addStore returns the column of the level after the last hour. A negative start
// stands for none.
func (o *operation) addStore(plants []int, start int32) int32 {
	storage, p := o.year.Plants[plants[0]].Storage, pool{plants: plants}
	for _, i := range plants {
		p.shares = append(p.shares, share{i, 1, o.year.Plants[i].Efficiency})
	}
	limited := o.availability(p)
	capacityMW := o.total("store", p, func(*system.Plant) float64 { return 1 })
	charge, chargeLimit := o.label("charge_mw", plants), o.label("max_charge", plants)
	level, size, carry := o.label("level_mwh", plants), o.label("max_level", plants), o.label("carry", plants)
	last := len(o.year.DemandMW) - 1
	endMWh := o.addColumn(level.at(last), highs.Column{Upper: inf})
	before, beforeShare := start, 1.0
	if o.c.CyclicStores {
		before = endMWh
	} else if start < 0 {
		before, beforeShare = capacityMW, storage.StartLevel*storage.Hours
	}
	for h, dischargeMW := range o.addOutput("discharge", p, limited) {
		chargeMW := limited(charge.at(h), chargeLimit.at(h), 1+storage.ExtraChargeShare)
		o.supply[o.year.Plants[plants[0]].Bus][h].add(chargeMW, -1)
		levelMWh := endMWh
		if h < last {
			levelMWh = o.addColumn(level.at(h), highs.Column{Upper: inf})
		}
		o.addRow(size.at(h), -inf, sum{[]int32{levelMWh, capacityMW}, []float64{1, -storage.Hours}}, 0)

		var spilled sum
		spilled.add(before, beforeShare*(1-storage.StandingLoss))
		spilled.add(chargeMW, storage.ChargeEfficiency)
		spilled.add(dischargeMW, -1/storage.DischargeEfficiency)
		spilled.add(levelMWh, -1)
		o.addRow(carry.at(h), -valueIn(o.year, storage.InflowMW.Series, h, storage.InflowMW.Value), spilled.merged(), inf)
		before, beforeShare = levelMWh, 1
	}
	if storage.StartLevel > 0 && !o.c.CyclicStores && o.t == o.c.Years-1 {
		shortMWh := o.addColumn(o.label("shortfall_mwh", plants), highs.Column{Upper: inf})
		o.cost.add(shortMWh, o.c.Discount(o.t)*o.year.HourWeight*o.year.LostLoadEURPerMWh)
		o.addRow(o.label("end_level", plants), 0, sum{[]int32{endMWh, shortMWh, capacityMW}, []float64{1, 1, -storage.StartLevel * storage.Hours}}, inf)
	}
	return endMWh
}
