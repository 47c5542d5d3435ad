package settle

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A busLedger collects the hours of one bus.
type busLedger struct {
	system.BusOperation
	technologyMW map[string][]float64
}

// outputOf returns the hourly output of a technology, which begins as zeros.
func (b *busLedger) outputOf(technology string) []float64 {
	if b.technologyMW[technology] == nil {
		b.technologyMW[technology] = make([]float64, len(b.PriceEURPerMWh))
		b.Technologies = append(b.Technologies, system.TechnologyOutput{Name: technology, OutputMW: b.technologyMW[technology]})
	}
	return b.technologyMW[technology]
}

func newBusLedger(priceEURPerMWh, lostLoadMW []float64) busLedger {
	return busLedger{system.BusOperation{PriceEURPerMWh: priceEURPerMWh, LostLoadMW: lostLoadMW}, map[string][]float64{}}
}

func (l *ledger) openBuses(priceEURPerMWh, lostLoadMW []float64) {
	y := l.year
	for bus := range y.BusCount() {
		if l.buses = append(l.buses, newBusLedger(y.At(bus, priceEURPerMWh), y.At(bus, lostLoadMW))); len(y.Buses) > 0 {
			l.buses[bus].NetImportMW = make([]float64, y.Hours)
		}
	}
	if !l.hasHours {
		return
	}
	l.flowOf = map[int]int{}
	for i := range y.Plants {
		if p := &y.Plants[i]; p.IsLink() {
			l.flowOf[i] = len(l.op.Links)
			l.op.Links = append(l.op.Links, system.LinkFlow{Name: p.Name, SentMW: make([]float64, y.Hours)})
		} else {
			l.buses[max(0, y.BusIndex(p.Bus))].outputOf(p.Technology)
		}
	}
}

// closeBuses gives the operation its hours.
func (l *ledger) closeBuses() {
	whole := l.buses[0]
	if len(l.year.Buses) > 0 {
		whole = l.sumOfBuses()
		l.op.Buses = lists.Map(l.buses, func(b busLedger) system.BusOperation {
			b.LostLoadMWh = l.year.HourWeight * lists.Sum(b.LostLoadMW)
			return b.BusOperation
		})
	}
	l.op.PriceEURPerMWh, l.op.LostLoadMW, l.op.Technologies = whole.PriceEURPerMWh, whole.LostLoadMW, whole.Technologies
}

func (l *ledger) sumOfBuses() busLedger {
	y := l.year
	whole := newBusLedger(slices.Clone(l.buses[0].PriceEURPerMWh), make([]float64, y.Hours))
	for i := range y.Plants {
		if l.hasHours && !y.Plants[i].IsLink() {
			whole.outputOf(y.Plants[i].Technology)
		}
	}
	for bus, b := range l.buses {
		add(whole.LostLoadMW, b.LostLoadMW, 1)
		for _, technology := range b.Technologies {
			add(whole.outputOf(technology.Name), technology.OutputMW, 1)
		}
		for h, demandMW := range y.DemandAt(bus) {
			share := 1 / float64(len(l.buses))
			if y.DemandMW[h] > 0 {
				share = demandMW / y.DemandMW[h]
			}
			// In this form a price on which all agree keeps its bits.
			whole.PriceEURPerMWh[h] += float64(share * (b.PriceEURPerMWh[h] - l.buses[0].PriceEURPerMWh[h]))
		}
	}
	return whole
}

func add(sum, series []float64, factor float64) {
	dense.Accumulate(sum, sum, []dense.Term{{Series: series, Factor: factor}})
}

// bookLink books both ways of a pool of links, which share them by capacity.
func (l *ledger) bookLink(g *Group) {
	y, totalMW := l.year, 0.0
	for _, k := range g.Parts {
		totalMW += l.capacityMW[y.Parts[k].Plant]
	}
	first := &y.Parts[g.Parts[0]]
	ends := [2]*busLedger{l.at, &l.buses[y.BusIndex(y.Plants[first.Plant].ToBus)]}
	isCongested := make([]bool, y.Hours)
	for way, sentMW := range [][]float64{g.OutputMW, g.ChargeMW} {
		if sentMW == nil {
			continue
		}
		from, to := ends[way], ends[1-way]
		add(from.NetImportMW, sentMW, -1)
		add(to.NetImportMW, sentMW, first.Efficiency)
		revenueEUR := 0.0
		for h, mw := range sentMW {
			gainEURPerMWh := float64(first.Efficiency*to.PriceEURPerMWh[h]) - from.PriceEURPerMWh[h]
			revenueEUR += float64(mw * gainEURPerMWh)
			isFull := mw > 0 && mw >= (1-1e-6)*totalMW*first.Available.At(h)
			isCongested[h] = isCongested[h] || isFull && gainEURPerMWh-first.In(h).CostEURPerMWh > 1e-9*math.Abs(to.PriceEURPerMWh[h])
		}
		periodMWh := l.byPeriod(l.ones, sentMW)
		for _, k := range g.Parts {
			i := y.Parts[k].Plant
			share, plant := l.capacityMW[i]/totalMW, &l.op.Plants[i]
			sentMWh := y.HourWeight * share * lists.Sum(periodMWh)
			plant.EnergyMWh += sentMWh
			plant.SentBackMWh += float64(way) * sentMWh
			plant.RevenueEUR += y.HourWeight * share * revenueEUR
			if l.spend(&y.Parts[k], y.HourWeight*share, periodMWh); l.hasHours {
				add(l.op.Links[l.flowOf[i]].SentMW, sentMW, share*float64(1-2*way))
			}
		}
	}
	congestedRows := len(slices.DeleteFunc(isCongested, func(is bool) bool { return !is }))
	for _, k := range g.Parts {
		if i := y.Parts[k].Plant; l.capacityMW[i] > 0 {
			l.op.Plants[i].CongestedHours = y.HourWeight * float64(congestedRows)
		}
	}
	if l.hasHours && first.Efficiency < 1 && g.OutputMW != nil && g.ChargeMW != nil {
		l.bookBothWays(g, totalMW)
	}
}

// bookBothWays keeps the flows that cancel in SentMW, since their losses do not.
func (l *ledger) bookBothWays(g *Group, totalMW float64) {
	const noiseMW = 1e-9
	for h, onMW := range g.OutputMW {
		bothMW := min(onMW, g.ChargeMW[h])
		if bothMW <= noiseMW {
			continue
		}
		for _, k := range g.Parts {
			i := l.year.Parts[k].Plant
			flow := &l.op.Links[l.flowOf[i]]
			if flow.BothWaysMW == nil {
				flow.BothWaysMW = make([]float64, l.year.Hours)
			}
			flow.BothWaysMW[h] = bothMW * l.capacityMW[i] / totalMW
		}
	}
}
