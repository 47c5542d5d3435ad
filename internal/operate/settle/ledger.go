package settle

import (
	"slices"
	"sync"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A ledger collects the groups of one year.
type ledger struct {
	year       *model.Year
	capacityMW []float64
	op         *system.Operation
	buses      []busLedger
	at         *busLedger // that of the group in hand
	hasHours   bool
	flowOf     map[int]int // by plant, a link's index in op.Links
	soldMWh    []float64   // by part

	*scratch
}

// scratch holds hourly rows that ledgers pass on to each other.
type scratch struct {
	ones                                                 []float64
	availableMW, outputShare, chargeShare, worthEURPerMW []float64 // of the group in hand
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func scratchFor(hours int) *scratch {
	s := scratches.Get().(*scratch)
	if len(s.ones) != hours {
		row := func() []float64 { return make([]float64, hours) }
		*s = scratch{slices.Repeat([]float64{1}, hours), row(), row(), row(), row()}
	}
	return s
}

// A block is the capacity of one technology with one hourly profile.
type block struct {
	technology string
	profile    []float64
	capacityMW float64
}

// A yield is what one MW of a profile did in a group.
type yield struct {
	chargeMWh, revenueEUR float64
	periodMWh             []float64 // the output by period
}

func newLedger(year *model.Year, capacityMW, priceEURPerMWh, lostLoadMW []float64, hasHours bool) *ledger {
	l := &ledger{
		year: year, capacityMW: capacityMW, hasHours: hasHours,
		op:      &system.Operation{Plants: make([]system.PlantOperation, len(year.Plants))},
		soldMWh: make([]float64, len(year.Parts)),
		scratch: scratchFor(year.Hours),
	}
	l.openBuses(priceEURPerMWh, lostLoadMW)
	return l
}

func (l *ledger) settle(groups []Group, shortfallMWh, rentEURPerMW []float64) *system.Operation {
	defer scratches.Put(l.scratch)
	for i := range groups {
		l.book(&groups[i])
	}
	l.closeBuses()
	l.dump()
	for k, shortMWh := range shortfallMWh {
		if s := &l.year.Stores[k]; shortMWh > 0 {
			for _, i := range s.Plants {
				l.op.Plants[i].ShortfallMWh = l.year.HourWeight * shortMWh * (l.capacityMW[i] / s.CapacityMW(l.capacityMW))
			}
		}
	}
	l.total()
	for i, rent := range rentEURPerMW {
		l.op.Plants[i].RentEURPerMW = rent
	}
	return l.op
}

// blockOf returns a part as a factor on an hourly profile.
func (l *ledger) blockOf(part *model.Part) block {
	b := block{l.year.Plants[part.Plant].Technology, part.Available.Series, part.CapacityMW(l.capacityMW)}
	if b.profile == nil {
		b.profile, b.capacityMW = l.ones, b.capacityMW*part.Available.Share
	}
	return b
}

func (l *ledger) blocks(g *Group) []block {
	var blocks []block
	for _, k := range g.Parts {
		own := l.blockOf(&l.year.Parts[k])
		if own.capacityMW == 0 {
			continue
		}
		if at := slices.IndexFunc(blocks, func(b block) bool { return b.technology == own.technology && &b.profile[0] == &own.profile[0] }); at >= 0 {
			blocks[at].capacityMW += own.capacityMW
		} else {
			blocks = append(blocks, own)
		}
	}
	return blocks
}

func (l *ledger) book(g *Group) {
	blocks := l.blocks(g)
	if len(blocks) == 0 {
		return
	}
	first := &l.year.Parts[g.Parts[0]]
	if l.at = &l.buses[first.Bus]; l.year.Plants[first.Plant].IsLink() {
		l.bookLink(g)
		return
	}
	if g.OutputMW == nil {
		return
	}
	var yields map[*float64]yield
	if slices.ContainsFunc(blocks, func(b block) bool { return &b.profile[0] != &blocks[0].profile[0] }) {
		yields = l.shareByHour(g, blocks)
	} else {
		yields = l.shareEvenly(g, blocks)
	}
	for _, k := range g.Parts {
		part := &l.year.Parts[k]
		b := l.blockOf(part)
		y, weight := yields[&b.profile[0]], b.capacityMW*l.year.HourWeight
		plant := &l.op.Plants[part.Plant]
		l.soldMWh[k] = weight * lists.Sum(y.periodMWh)
		plant.ChargedMWh += weight * y.chargeMWh
		plant.RevenueEUR += weight * y.revenueEUR
		if part.Minimum == nil {
			plant.EnergyMWh += l.soldMWh[k]
			l.spend(part, weight, y.periodMWh)
		}
	}
}

// shareEvenly splits a group whose blocks have one profile, and so the same share in every hour.
func (l *ledger) shareEvenly(g *Group, blocks []block) map[*float64]yield {
	totalMW := 0.0
	for _, b := range blocks {
		totalMW += b.capacityMW
	}
	for _, b := range blocks {
		l.deliver(b.technology, g, b.capacityMW/totalMW)
	}
	y := yield{revenueEUR: dense.Margin(l.at.PriceEURPerMWh, g.OutputMW, 0), periodMWh: l.byPeriod(l.ones, g.OutputMW)}
	if g.ChargeMW != nil {
		y.chargeMWh = dense.Margin(l.ones, g.ChargeMW, 0) / totalMW
		y.revenueEUR -= dense.Margin(l.at.PriceEURPerMWh, g.ChargeMW, 0)
	}
	y.revenueEUR /= totalMW
	for k := range y.periodMWh {
		y.periodMWh[k] /= totalMW
	}
	return map[*float64]yield{&blocks[0].profile[0]: y}
}

// shareByHour splits a group by what each of its blocks has available.
func (l *ledger) shareByHour(g *Group, blocks []block) map[*float64]yield {
	l.setAvailable(blocks)
	divide(l.outputShare, g.OutputMW, l.availableMW)
	divide(l.chargeShare, g.ChargeMW, l.availableMW)
	for h, price := range l.at.PriceEURPerMWh {
		l.worthEURPerMW[h] = (l.outputShare[h] - l.chargeShare[h]) * price
	}
	yields := map[*float64]yield{}
	for _, b := range blocks {
		y := yield{revenueEUR: dense.Margin(l.worthEURPerMW, b.profile, 0), periodMWh: l.byPeriod(l.outputShare, b.profile)}
		if g.ChargeMW != nil {
			y.chargeMWh = dense.Margin(l.chargeShare, b.profile, 0)
		}
		yields[&b.profile[0]] = y
	}
	if !l.hasHours {
		return yields
	}
	technologies := lists.Distinct(blocks, func(b block) string { return b.technology })
	if len(technologies) == 1 {
		l.deliver(technologies[0], g, 1)
		return yields
	}
	for _, technology := range technologies {
		l.setAvailable(lists.Filter(blocks, func(b block) bool { return b.technology == technology }))
		technologyMW := l.at.technologyMW[technology]
		for h, availableMW := range l.availableMW {
			technologyMW[h] += availableMW * (l.outputShare[h] - l.chargeShare[h])
		}
	}
	return yields
}

// deliver adds a share of a group's flows to the hourly output of a technology.
func (l *ledger) deliver(technology string, g *Group, share float64) {
	if !l.hasHours {
		return
	}
	terms := []dense.Term{{Series: g.OutputMW, Factor: share}}
	if g.ChargeMW != nil {
		terms = append(terms, dense.Term{Series: g.ChargeMW, Factor: -share})
	}
	dense.Accumulate(l.at.technologyMW[technology], l.at.technologyMW[technology], terms)
}

// byPeriod sums share × profile. No profile is negative, so its margin over 0 is a plain product.
func (l *ledger) byPeriod(share, profile []float64) []float64 {
	return lists.Map(l.year.Periods, func(p model.Period) float64 { return dense.Margin(share[p.From:p.To], profile[p.From:p.To], 0) })
}

// spend books what a part's output costs, unless that follows from its plant's energy.
func (l *ledger) spend(part *model.Part, weight float64, periodMWh []float64) {
	if l.year.HasOneRate(part.Plant) {
		return
	}
	outlay := &l.op.Plants[part.Plant].Outlay
	for k, outputMWh := range periodMWh {
		h, emissionsT := l.year.Periods[k].From, weight*outputMWh*part.CO2TPerMWh
		outlay.CostEUR += weight * outputMWh * part.In(h).CostEURPerMWh
		outlay.CO2PaymentsEUR += emissionsT * l.year.CO2EURPerTIn(h)
		outlay.EmissionsT += emissionsT
	}
}

// dump books all minimum output, and dumps what was not sold.
func (l *ledger) dump() {
	periodMWh := map[*float64][]float64{}
	for k := range l.year.Parts {
		part := &l.year.Parts[k]
		if part.Minimum == nil {
			continue
		}
		plant, b := &l.op.Plants[part.Plant], l.blockOf(part)
		madeMWh := l.year.HourWeight * l.capacityMW[part.Plant] * part.Minimum.OutputMWh
		if plant.EnergyMWh += madeMWh; madeMWh-l.soldMWh[k] > 1e-11*madeMWh {
			plant.DumpedMWh = madeMWh - l.soldMWh[k]
		}
		if periodMWh[&b.profile[0]] == nil {
			periodMWh[&b.profile[0]] = l.byPeriod(l.ones, b.profile)
		}
		l.spend(part, l.year.HourWeight*b.capacityMW, periodMWh[&b.profile[0]])
	}
}

// setAvailable sets availableMW to what some blocks can give.
func (l *ledger) setAvailable(blocks []block) {
	clear(l.availableMW)
	dense.Accumulate(l.availableMW, l.availableMW, lists.Map(blocks, func(b block) dense.Term {
		return dense.Term{Series: b.profile, Factor: b.capacityMW}
	}))
}

func (l *ledger) total() {
	year, op := l.year, l.op
	op.LostLoadMWh = year.HourWeight * lists.Sum(op.LostLoadMW)
	op.CostEUR = op.LostLoadMWh * year.LostLoadEURPerMWh
	fullLoadHours := map[string]float64{}
	for name, series := range year.Series {
		fullLoadHours[name] = year.HourWeight * dense.Margin(l.ones, series, 0)
	}
	for i := range year.Plants {
		p, result := &year.Plants[i], &op.Plants[i]
		outlay := year.Outlay(i, result)
		op.CostEUR += outlay.CostEUR + result.ShortfallMWh*year.LostLoadEURPerMWh
		op.EmissionsT += outlay.EmissionsT
		op.DumpedMWh += result.DumpedMWh
		op.ShortfallMWh += result.ShortfallMWh
		result.PremiumEUR = (result.EnergyMWh - result.DumpedMWh) * p.PremiumEURPerMWh
		if p.Availability.Series == "" || !p.IsGenerator() || p.Fuel != "" {
			continue
		}
		// A plant that always runs would otherwise show a rounding error.
		availableMWh := l.capacityMW[i] * fullLoadHours[p.Availability.Series]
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
