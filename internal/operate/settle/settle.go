// Package settle turns an hourly dispatch into a system.Operation, so that
// every market counts cost, revenue and rent in the same way.
package settle

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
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

	availableMW, outputShare, chargeShare, worthEURPerMW []float64 // of the group in hand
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
		ones:          slices.Repeat([]float64{1}, hours),
		technologyMW:  map[string][]float64{},
		availableMW:   make([]float64, hours),
		outputShare:   make([]float64, hours),
		chargeShare:   make([]float64, hours),
		worthEURPerMW: make([]float64, hours),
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
	l.setAvailable(blocks)
	divide(l.outputShare, g.OutputMW, l.availableMW)
	divide(l.chargeShare, g.ChargeMW, l.availableMW)
	for h, price := range l.op.PriceEURPerMWh {
		l.worthEURPerMW[h] = (l.outputShare[h] - l.chargeShare[h]) * price
	}
	yields := map[string]yield{}
	for _, b := range blocks {
		// No share of a profile is negative, so its margin over 0 is a plain product.
		profile := l.profile(b.series)
		y := yield{outputMWh: dense.Margin(l.outputShare, profile, 0), revenueEUR: dense.Margin(l.worthEURPerMW, profile, 0)}
		if g.ChargeMW != nil {
			y.chargeMWh = dense.Margin(l.chargeShare, profile, 0)
		}
		yields[b.series] = y
	}
	l.run(blocks)
	for k, i := range g.Plants {
		y := yields[l.year.Plants[i].Availability.Series]
		weight := l.memberMW(g, k) * l.year.HourWeight
		plant := &l.op.Plants[i]
		plant.EnergyMWh += weight * y.outputMWh
		plant.ChargedMWh += weight * y.chargeMWh
		plant.RevenueEUR += weight * y.revenueEUR
	}
}

// setAvailable sets availableMW to what some blocks can give.
func (l *ledger) setAvailable(blocks []block) {
	clear(l.availableMW)
	dense.Accumulate(l.availableMW, l.availableMW, lists.Map(blocks, func(b block) dense.Term {
		return dense.Term{Series: l.profile(b.series), Factor: b.capacityMW}
	}))
}

// run adds the blocks of the group in hand to the hourly output of their technologies.
func (l *ledger) run(blocks []block) {
	for _, technology := range lists.Distinct(blocks, func(b block) string { return b.technology }) {
		if own := lists.Filter(blocks, func(b block) bool { return b.technology == technology }); len(own) < len(blocks) {
			l.setAvailable(own)
		}
		technologyMW := l.technologyMW[technology]
		for h, availableMW := range l.availableMW {
			technologyMW[h] += availableMW * (l.outputShare[h] - l.chargeShare[h])
		}
	}
}

func (l *ledger) total() {
	year, op := l.year, l.op
	op.LostLoadMWh = year.HourWeight * sum(op.LostLoadMW)
	op.CostEUR = op.LostLoadMWh * year.LostLoadEURPerMWh
	fullLoadHours := map[string]float64{}
	for name, series := range year.Series {
		fullLoadHours[name] = year.HourWeight * dense.Margin(l.ones, series, 0)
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
