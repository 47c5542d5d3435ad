package kernel

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/flow"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/settle"
)

// A grid operates a year with buses through package flow.
type grid struct {
	flow.Network
	w       *Workspace
	stores  []flow.Store
	indices []int       // of the stores in the year
	values  [][]float64 // by store of the network: its unit's
	warm    model.Basis // for the next solve

	// The trials under a future are kept as changes to the first.
	trial   dispatch
	changes []change
	ends    []int // by trial: where its changes end
}

type change struct {
	at   int
	byMW float64
}

func (w *Workspace) hasBuses() bool { return len(w.year.Buses) > 0 }

// prepare gives the network the built stores. A rough solve leaves them idle.
func (g *grid) prepare(w *Workspace, warm model.Basis) {
	g.w, g.warm, g.stores, g.indices, g.values = w, warm, g.stores[:0], g.indices[:0], g.values[:0]
	for _, u := range w.active {
		if !w.isRough {
			g.stores = append(g.stores, flow.Store{Store: u.Store, CapacityMW: u.capacityMW, StartMWh: u.startMWh, TargetMWh: u.targetMWh})
			g.indices, g.values = append(g.indices, u.index), append(g.values, u.valueEURPerMWh)
		}
	}
	if w.scaleMW == 0 { // links can still waste what is paid to run
		for _, capacityMW := range w.capacityMW {
			if w.scaleMW == 0 || capacityMW > 0 && capacityMW < w.scaleMW {
				w.scaleMW = capacityMW
			}
		}
		w.noiseMW = 1e-12 * w.scaleMW
	}
	g.Reset(flow.Problem{
		Year: w.year, CapacityMW: w.capacityMW, Stores: g.stores, IsCyclic: w.place.Cyclic,
		ScaleMW: w.scaleMW, NoiseMW: w.noiseMW, Done: w.network.done,
	})
}

// operate finds the last dispatch and its duals.
func (g *grid) operate(future []model.Cut) error {
	w := g.w
	d := &w.last
	w.weighHighest(future)
	w.valueEnds(future)
	g.valueEnds()
	if err := g.Solve(d.shadows, g.warm); err != nil {
		return err
	}
	isBalanced := len(future) > 1 && !w.place.Cyclic && len(g.stores) > 0
	if !isBalanced {
		if err := g.Lower(); err != nil {
			return err
		}
	}
	g.total(d)
	if d.gridMW = d.gridMW[:0]; isBalanced || w.year.IsCapped() {
		d.gridMW = append(d.gridMW, g.Flows()...)
	}
	if g.changes, g.ends = g.changes[:0], append(g.ends[:0], 0); isBalanced {
		if err := w.balanceFuture(future, g); err != nil {
			return err
		}
		if err := g.Lower(); err != nil {
			return err
		}
	}
	g.Prices(w.priceEURPerMWh, g.values)
	g.warm = g.Basis()
	return nil
}

func (g *grid) valueEnds() {
	for k, index := range g.indices {
		g.stores[k].EndEURPerMWh = g.w.endEURPerMWh[index]
	}
}

// count sets a dispatch's cost and use of the caps from its flows.
func (g *grid) count(d *dispatch, flowMW []float64) {
	d.costEUR = g.Totals(flowMW, d.used) * g.w.year.HourWeight
	for limit := range d.used {
		d.used[limit] *= g.w.year.HourWeight
	}
}

// total sets a dispatch's cost, use of the caps and end levels.
func (g *grid) total(d *dispatch) {
	w := g.w
	g.count(d, g.Flows())
	for k, u := range w.active {
		switch end := &d.endMWh[u.index]; {
		case w.place.Cyclic:
		case !w.isRough:
			*end = g.EndMWh(k)
		default:
			*end = u.startMWh
			for h := range w.year.Hours {
				*end = min(u.sizeMWh, u.idleMWh(*end, h))
			}
		}
	}
}

func (g *grid) try() (extraEUR float64, endMWh []float64, err error) {
	first, d := &g.w.last, &g.trial
	g.valueEnds()
	if err := g.Follow(); err != nil {
		return 0, nil, err
	}
	g.w.reset(d, first.shadows)
	g.total(d)
	for at, flowMW := range g.Flows() {
		if flowMW != first.gridMW[at] {
			g.changes = append(g.changes, change{at, flowMW - first.gridMW[at]})
		}
	}
	g.ends, d.futureEUR = append(g.ends, len(g.changes)), first.futureEUR
	return d.extraAt(first.shadows, first), d.endMWh, nil
}

func (g *grid) blend(shares []float64) {
	d := &g.w.last
	for i := 1; i < len(shares); i++ {
		for _, c := range g.changes[g.ends[i-1]:g.ends[i]] {
			d.gridMW[c.at] += float64(shares[i] * c.byMW)
		}
	}
	g.count(d, d.gridMW)
}

// report writes the flows of the answer.
func (g *grid) report(to *settle.Flows) {
	var parts []flow.Part
	g.w.eachInAnswer(func(d *dispatch, share float64) {
		part := flow.Part{FlowMW: d.gridMW, Shadows: d.shadows, Share: share}
		if len(d.gridMW) == 0 {
			part.FlowMW = g.Flows()
		}
		parts = append(parts, part)
	})
	g.Report(parts, g.indices, to)
}

// dropNoise takes away the rents of vast plants that are only the network's
// tolerance, which their capacity would make a fortune.
func (g *grid) dropNoise(rentEURPerMW []float64) {
	w := g.w
	for i, capacityMW := range w.capacityMW {
		if capacityMW > 64*w.scaleMW && rentEURPerMW[i] > 0 && rentEURPerMW[i] < 1e-10*w.priceSumEUR() {
			rentEURPerMW[i] = 0
		}
	}
}

// priceSumEUR returns at least the sum of the sizes of all prices, with the hour weight.
func (w *Workspace) priceSumEUR() (sumEUR float64) {
	floorEURPerMWh := min(0, w.year.LowestCostEURPerMWh())
	if !w.hasBuses() {
		floorEURPerMWh = min(0, w.merit.floorEURPerMWh())
	} else if floorEURPerMWh < 0 {
		floorEURPerMWh = min(floorEURPerMWh, slices.Min(w.priceEURPerMWh))
	}
	for bus := range w.year.BusCount() {
		sumEUR += dense.Margin(w.ones, w.year.At(bus, w.priceEURPerMWh), floorEURPerMWh) - float64(floorEURPerMWh*float64(w.year.Hours))
	}
	return w.year.HourWeight * sumEUR
}
