// Package settle turns an hourly dispatch into a system.Operation, so that
// every market counts cost, revenue and rent in the same way.
package settle

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// A Group is a set of plants that run as one: generators with the same bid, or
// stores that share a level. They share each hour's output and charge in
// proportion to their available capacity.
//
// A plant that is split into blocks appears in one group for each block, with
// Shares that sum to 1. A plant in no group does not run.
type Group struct {
	Plants []int // indices into Year.Plants
	// Shares holds, for each of Plants, the part of its capacity that belongs
	// to this group. Nil means all of it.
	Shares   []float64
	OutputMW []float64 // by hour; a store's discharge
	ChargeMW []float64 // by hour; nil for generators
}

// Operation settles a year. The result keeps priceEURPerMWh and lostLoadMW,
// but no slice of a group.
func Operation(year *system.Year, priceEURPerMWh, lostLoadMW []float64, groups []Group) *system.Operation {
	return operation(year, priceEURPerMWh, lostLoadMW, groups, Rents(year, priceEURPerMWh))
}

func operation(year *system.Year, priceEURPerMWh, lostLoadMW []float64, groups []Group, rents []float64) *system.Operation {
	l := newLedger(year, priceEURPerMWh, lostLoadMW)
	for i := range groups {
		l.book(&groups[i])
	}
	l.total()
	for i, rent := range rents {
		l.op.Plants[i].RentEURPerMW = rent
	}
	return l.op
}

// Rents returns what one MW of each plant, built or not, earns above its
// marginal cost at the given prices. A store starts empty and knows all prices.
func Rents(year *system.Year, priceEURPerMWh []float64) []float64 {
	return model.Compile(year).Bound(priceEURPerMWh).RentEURPerMW
}

// A ledger collects the groups of one year.
type ledger struct {
	year         *system.Year
	op           *system.Operation
	ones         []float64
	technologyMW map[string][]float64

	availableMW, outputShare, chargeShare []float64 // of the group in hand
}

// A block is the capacity of one technology with one hourly profile.
type block struct {
	technology, series string
	capacityMW         float64
}

// A yield is what one MW of a profile did in a group.
type yield struct{ outputMWh, chargeMWh, revenueEUR float64 }

func newLedger(year *system.Year, priceEURPerMWh, lostLoadMW []float64) *ledger {
	hours := len(year.DemandMW)
	l := &ledger{
		year: year,
		op: &system.Operation{
			Plants:         make([]system.PlantOperation, len(year.Plants)),
			PriceEURPerMWh: priceEURPerMWh,
			LostLoadMW:     lostLoadMW,
		},
		ones:         slices.Repeat([]float64{1}, hours),
		technologyMW: map[string][]float64{},
		availableMW:  make([]float64, hours),
		outputShare:  make([]float64, hours),
		chargeShare:  make([]float64, hours),
	}
	for i := range year.Plants {
		if name := year.Plants[i].Technology; l.technologyMW[name] == nil {
			l.technologyMW[name] = make([]float64, hours)
			l.op.Technologies = append(l.op.Technologies, system.TechnologyOutput{Name: name, OutputMW: l.technologyMW[name]})
		}
	}
	return l
}

func (l *ledger) profile(series string) []float64 {
	if series == "" {
		return l.ones
	}
	return l.year.Series[series]
}

// memberMW returns the factor on the profile of a group's k-th plant.
func (l *ledger) memberMW(g *Group, k int) float64 {
	p := &l.year.Plants[g.Plants[k]]
	capacityMW := p.CapacityMW
	if g.Shares != nil {
		capacityMW *= g.Shares[k]
	}
	if p.Availability.Series == "" {
		capacityMW *= p.Availability.Share
	}
	return capacityMW
}

func (l *ledger) blocks(g *Group) []block {
	var blocks []block
	for k, i := range g.Plants {
		p := &l.year.Plants[i]
		capacityMW := l.memberMW(g, k)
		if capacityMW == 0 {
			continue
		}
		at := slices.IndexFunc(blocks, func(b block) bool {
			return b.technology == p.Technology && b.series == p.Availability.Series
		})
		if at < 0 {
			at = len(blocks)
			blocks = append(blocks, block{technology: p.Technology, series: p.Availability.Series})
		}
		blocks[at].capacityMW += capacityMW
	}
	return blocks
}

func (l *ledger) book(g *Group) {
	blocks := l.blocks(g)
	if len(blocks) == 0 {
		return
	}
	clear(l.availableMW)
	for _, b := range blocks {
		for h, share := range l.profile(b.series) {
			l.availableMW[h] += b.capacityMW * share
		}
	}
	divide(l.outputShare, g.OutputMW, l.availableMW)
	divide(l.chargeShare, g.ChargeMW, l.availableMW)

	yields := map[string]yield{}
	for _, b := range blocks {
		yields[b.series] = l.run(b)
	}
	for k, i := range g.Plants {
		y := yields[l.year.Plants[i].Availability.Series]
		weight := l.memberMW(g, k) * l.year.HourWeight
		plant := &l.op.Plants[i]
		plant.EnergyMWh += weight * y.outputMWh
		plant.ChargedMWh += weight * y.chargeMWh
		plant.RevenueEUR += weight * y.revenueEUR
	}
}

// run adds a block to the hourly output of its technology.
func (l *ledger) run(b block) yield {
	var y yield
	technologyMW := l.technologyMW[b.technology]
	for h, share := range l.profile(b.series) {
		output, charge := share*l.outputShare[h], share*l.chargeShare[h]
		y.outputMWh += output
		y.chargeMWh += charge
		y.revenueEUR += (output - charge) * l.op.PriceEURPerMWh[h]
		technologyMW[h] += b.capacityMW * (output - charge)
	}
	return y
}

func (l *ledger) total() {
	year, op := l.year, l.op
	op.LostLoadMWh = year.HourWeight * sum(op.LostLoadMW)
	op.CostEUR = op.LostLoadMWh * year.LostLoadEURPerMWh
	fullLoadHours := map[string]float64{}
	for name, series := range year.Series {
		fullLoadHours[name] = year.HourWeight * sum(series)
	}
	for i := range year.Plants {
		p, result := &year.Plants[i], &op.Plants[i]
		op.CostEUR += result.EnergyMWh * year.CostEURPerMWh(i)
		op.EmissionsT += result.EnergyMWh * p.CO2TPerMWh()
		result.PremiumEUR = result.EnergyMWh * p.PremiumEURPerMWh
		if p.Availability.Series == "" || p.Storage.IsStore() {
			continue
		}
		// A plant that always runs would otherwise show a rounding error.
		availableMWh := p.CapacityMW * fullLoadHours[p.Availability.Series]
		if unusedMWh := availableMWh - result.EnergyMWh; unusedMWh > 1e-12*availableMWh {
			result.CurtailedMWh = unusedMWh
		}
	}
}

// divide sets share to part / whole, and to 0 where either is missing.
func divide(share, part, whole []float64) {
	clear(share)
	for h := range part {
		if whole[h] > 0 {
			share[h] = part[h] / whole[h]
		}
	}
}

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}
