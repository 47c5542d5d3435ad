package lp

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/highs"
)

var infinity = math.Inf(1)

// A program is a year as a linear program. Power is counted in unitMW, and
// money per row of the series.
type program struct {
	year   *model.Year
	in     model.Input
	unitMW float64

	// Each hourly variable has a run of columns, and is known by the first.
	columns []highs.Column // their costs are in EUR/MWh
	outputs []int          // by step of supply
	stores  []store
	links   []link
	// The rows are the balance of each bus and hour, the caps, and the levels of each store.
	rows []highs.Row
}

// A link that is one way has no columns back, and -1 for their first.
type link struct{ forth, back int }

type store struct{ charge, discharge, level, firstRow int }

func newProgram(y *model.Year, in model.Input) *program {
	p := &program{year: y, in: in, unitMW: dense.PowerOfTwo(y.PeakMW), rows: make([]highs.Row, y.BusCount()*y.Hours+len(y.Caps))}
	for bus := range y.BusCount() {
		for h, demandMW := range y.DemandAt(bus) {
			p.balance(bus, h).Lower, p.balance(bus, h).Upper = demandMW/p.unitMW, demandMW/p.unitMW
		}
	}
	for limit := range y.Caps {
		p.rows[p.capRow(limit)] = highs.Row{Lower: -infinity, Upper: y.Room(in.CapacityMW, limit) / y.HourWeight / p.unitMW}
	}
	for i := range y.Steps {
		availableMW := y.AvailableMW(&y.Steps[i], in.CapacityMW, make([]float64, y.Hours))
		p.outputs = append(p.outputs, p.addFlow(y.Steps[i].Bus, y.Steps[i].Rate, 1, func(h int) float64 { return availableMW[h] }))
	}
	for k := range y.Stores {
		p.addStore(k)
	}
	for k := range y.Links {
		l := &y.Links[k]
		at := link{p.addWay(l, l.Bus, l.ToBus), -1}
		if !l.IsOneWay {
			at.back = p.addWay(l, l.ToBus, l.Bus)
		}
		p.links = append(p.links, at)
	}
	return p
}

func (p *program) balance(bus, h int) *highs.Row { return &p.rows[bus*p.year.Hours+h] }

func (p *program) capRow(limit int) int { return p.year.BusCount()*p.year.Hours + limit }

func (p *program) addWay(l *model.Link, from, to int) (first int) {
	capacityMW := l.CapacityMW(p.in.CapacityMW)
	first = p.addFlow(from, l.Rate, -1, func(h int) float64 { return capacityMW * l.Available.At(h) })
	for h := range p.year.Hours {
		enter(p.balance(to, h), first+h, l.Efficiency)
	}
	return first
}

// addFlow adds what is given to a bus in each hour, or for a sign of -1 drawn from it.
func (p *program) addFlow(bus int, rate model.Rate, sign float64, mostMW func(h int) float64) (first int) {
	first = len(p.columns)
	for h := range p.year.Hours {
		p.columns = append(p.columns, highs.Column{Cost: rate.In(h).CostEURPerMWh, Upper: p.limit(mostMW(h))})
		enter(p.balance(bus, h), first+h, sign)
		for limit := range p.year.Caps {
			enter(&p.rows[p.capRow(limit)], first+h, rate.Use(limit))
		}
	}
	return first
}

func (p *program) addStore(k int) {
	s, hours := &p.year.Stores[k], p.year.Hours
	capacityMW := s.CapacityMW(p.in.CapacityMW)
	powerMW := func(h int) float64 {
		if p.in.Rough {
			return 0
		}
		return capacityMW * s.Available.At(h)
	}
	chargeMW := func(h int) float64 { return s.ChargeShare() * powerMW(h) }
	at := store{charge: p.addFlow(s.Bus, model.Rate{}, -1, chargeMW), discharge: p.addFlow(s.Bus, s.Rate, 1, powerMW)}
	at.level, at.firstRow = len(p.columns), len(p.rows)
	for h := range hours {
		p.columns = append(p.columns, highs.Column{Upper: p.limit(capacityMW * s.Hours)})
		row := highs.Row{Lower: -s.Inflow.At(h) / p.unitMW, Upper: infinity} // the slack is spilled
		enter(&row, at.charge+h, s.ChargeEfficiency)
		enter(&row, at.discharge+h, -1/s.DischargeEfficiency)
		switch {
		case h == 0 && !p.in.Cyclic:
			enter(&row, at.level, -1)
			row.Lower -= s.Kept() * p.startMWh(k) / p.unitMW
		case hours == 1:
			enter(&row, at.level, -s.StandingLoss)
		default:
			enter(&row, at.level+(h+hours-1)%hours, s.Kept())
			enter(&row, at.level+h, -1)
		}
		p.rows = append(p.rows, row)
	}
	if targetMWh := p.in.EndHours(s) * capacityMW; targetMWh > 0 {
		row := highs.Row{Lower: targetMWh / p.unitMW, Upper: infinity}
		enter(&row, at.level+hours-1, 1)
		enter(&row, len(p.columns), 1) // the shortfall
		p.columns, p.rows = append(p.columns, highs.Column{Cost: p.year.LostLoadEURPerMWh, Upper: infinity}), append(p.rows, row)
	}
	p.stores = append(p.stores, at)
}

func (p *program) startMWh(k int) float64 {
	s := &p.year.Stores[k]
	startMWh := p.in.StartHours(s) * max(0, s.CapacityMW(p.in.CapacityMW))
	if len(p.in.StartMWh) > 0 && !p.in.Cyclic {
		startMWh += max(0, p.in.StartMWh[k])
	}
	return startMWh
}

func (p *program) limit(mostMW float64) float64 { return max(0, mostMW) / p.unitMW }

// futureRows bound one more column by each cut, less the highest cut's value.
func (p *program) futureRows(unitEURPerMWh float64) []highs.Row {
	_, baseEUR := model.HighestCut(p.in.Future, make([]float64, len(p.stores)))
	unitEURPerMWh *= p.year.HourWeight
	rows := make([]highs.Row, len(p.in.Future))
	for j, cut := range p.in.Future {
		rows[j] = highs.Row{Lower: (cut.ValueEUR - baseEUR) / unitEURPerMWh / p.unitMW, Upper: infinity}
		enter(&rows[j], len(p.columns), 1)
		for k, slope := range cut.SlopeEURPerMWh {
			if !p.in.Cyclic {
				enter(&rows[j], p.stores[k].level+p.year.Hours-1, -slope/unitEURPerMWh)
			}
		}
	}
	return rows
}

func enter(row *highs.Row, column int, value float64) {
	if value != 0 {
		row.Columns, row.Values = append(row.Columns, int32(column)), append(row.Values, value)
	}
}
