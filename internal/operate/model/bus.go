package model

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/system"
)

// A Link pools the plants that join two buses in the same way. Its rate is paid on
// what it sends, and is never negative.
type Link struct {
	Rate
	Bus, ToBus int
	IsOneWay   bool
	Efficiency float64
	Available  Profile
	Plants     []int
	Parts      []int // one for each plant
}

// CapacityMW adds up the capacities of the link's plants.
func (l *Link) CapacityMW(capacityMW []float64) float64 { return totalOf(l.Plants, capacityMW) }

// BusCount returns the number of buses, which is at least 1.
func (y *Year) BusCount() int { return max(1, len(y.Buses)) }

// DemandAt returns the demand of one bus.
func (y *Year) DemandAt(bus int) []float64 {
	if len(y.Buses) == 0 {
		return y.DemandMW
	}
	return y.Buses[bus].DemandMW
}

// At returns one bus's hours of a series that has those of all buses, bus after
// bus. A single value stands for all hours and buses.
func (y *Year) At(bus int, series []float64) []float64 {
	if len(series) <= 1 {
		return series
	}
	return series[bus*y.Hours : (bus+1)*y.Hours : (bus+1)*y.Hours]
}

// PricesOf returns the hourly prices of an operation, bus after bus.
func PricesOf(operation *system.Operation) []float64 {
	if len(operation.Buses) == 0 {
		return operation.PriceEURPerMWh
	}
	var prices []float64
	for _, bus := range operation.Buses {
		prices = append(prices, bus.PriceEURPerMWh...)
	}
	return prices
}

// DropDispatch frees the hourly output and flows of an operation, and leaves a copy of it whole.
func DropDispatch(operation *system.Operation) {
	operation.Technologies, operation.Links, operation.Buses = nil, nil, slices.Clone(operation.Buses)
	for b := range operation.Buses {
		operation.Buses[b].Technologies = nil
	}
}

// Zone returns one bus with its generators and stores as a year by itself, and the
// index that each of its plants has in the whole year. A plant has the same parts in both.
func Zone(year *system.Year, bus int) (zone *system.Year, plants []int) {
	own := *year
	own.DemandMW, own.Buses, own.Plants = year.Demands()[bus].DemandMW, nil, nil
	for i, p := range year.Plants {
		if !p.IsLink() && year.BusIndex(p.Bus) == bus {
			p.Bus = ""
			own.Plants, plants = append(own.Plants, p), append(plants, i)
		}
	}
	return &own, plants
}

// busOf returns the index of a plant's bus. For an unknown one it sets Err.
func (c *compiler) busOf(p *system.Plant, name string) int {
	bus := c.BusIndex(name)
	if bus < 0 || len(c.Buses) == 0 && p.IsLink() {
		c.Err = system.BadInputf("node %.200q: the year has no bus %.200q", p.Name, name)
	}
	return max(0, bus)
}

func (c *compiler) checkBuses() {
	for b, bus := range c.Buses {
		if len(bus.DemandMW) != c.Hours || c.BusIndex(bus.Name) != b {
			c.Err = system.BadInputf("bus %.200q needs a name of its own and %d hours of demand", bus.Name, c.Hours)
		}
	}
}

// join adds part j to its pool of links.
func (c *compiler) join(j int, poolOf map[kind]int) {
	part := &c.Parts[j]
	p := &c.Plants[part.Plant]
	own := Link{Rate: part.Rate, Bus: part.Bus, ToBus: c.busOf(p, p.ToBus), IsOneWay: p.OneWay, Efficiency: p.Efficiency, Available: part.Available}
	isPlain := p.Fuel == "" && p.FuelEURPerMWh == 0 && p.FuelCO2TPerMWh == 0 && p.EfficiencySpread == 0 && p.MinOutput == system.Hourly{} && !p.Storage.IsStore()
	if c.Err == nil && (own.Bus == own.ToBus || !isPlain || !(p.Efficiency > 0 && p.Efficiency <= 1) || c.LeastEURPerMWh(own.Rate) < 0) {
		c.Err = system.BadInputf("link %.200q needs two buses, one efficiency of at most 1 and a cost of at least 0, and can have no fuel, min_output or store", p.Name)
	}
	k := kind{
		Rate: own.Rate, bus: own.Bus, series: own.Available.Key(), share: own.Available.Share,
		toBus: own.ToBus, isOneWay: own.IsOneWay, efficiency: own.Efficiency,
	}
	at := indexOf(poolOf, k, len(c.Links))
	if at == len(c.Links) {
		c.Links = append(c.Links, own)
	}
	c.Links[at].Plants, c.Links[at].Parts = append(c.Links[at].Plants, part.Plant), append(c.Links[at].Parts, j)
}

// congestion returns the rent of one MW of a link, without the hour weight.
func (a *Appraiser) congestion(y *Year, l *Link, prices []float64) (rentEURPerMW float64) {
	from, to := a.hourly(y.At(l.Bus, prices)), a.hourly(y.At(l.ToBus, prices))
	sumEUR := dense.Margin(a.ones, from, y.lowestEURPerMWh)
	for _, way := range [][2][]float64{{from, to}, {to, from}} {
		dense.Accumulate(a.gain, a.zeros, []dense.Term{{Series: way[1], Factor: l.Efficiency}, {Series: way[0], Factor: -1}})
		if rentEURPerMW += a.marginOver(y, l.Available, a.gain, l.Rate, nil); l.IsOneWay {
			break
		}
	}
	return aboveNoise(rentEURPerMW, 100*sumEUR) // two prices that are one may differ by 1e-12
}

// hasDemand reports whether a bus can lose any load. The only bus counts as having demand.
func (y *Year) hasDemand(bus int) bool {
	return len(y.Buses) == 0 || slices.ContainsFunc(y.DemandAt(bus), func(mw float64) bool { return mw != 0 })
}
