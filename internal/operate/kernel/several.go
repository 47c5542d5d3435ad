package kernel

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// operateSeveral finds flows, values and prices for any number of stores.
func (w *Workspace) operateSeveral(future []model.Cut) error {
	if j, _ := highestCut(future, w.last.endMWh); j >= 0 {
		w.futureWeights[j] = 1
	}
	w.valueEnds(future)
	if err := w.solveNetwork(); err != nil {
		return err
	}
	for k, u := range w.active {
		w.last.endMWh[u.index] = w.network.endMWh(k)
	}
	if len(future) > 1 {
		if err := w.balanceFuture(future); err != nil {
			return err
		}
	}
	w.readPrices()
	return nil
}

// valueEnds sets the value of the end levels from the weights of the cuts.
func (w *Workspace) valueEnds(future []model.Cut) {
	w.endEURPerMWh = endValues(w.endEURPerMWh, len(w.units), future, w.futureWeights)
	for k := range w.endEURPerMWh {
		w.endEURPerMWh[k] /= w.year.HourWeight
	}
}

// solveNetwork finds the best flows for fixed values of the end levels, from
// scratch, and totals their cost.
func (w *Workspace) solveNetwork() error {
	g := &w.network
	w.sweepInTurn()
	w.startSeasonal()
	w.buildNetwork()
	// The limit turns a search that goes nowhere into an error.
	if !g.optimise(len(g.nodes) * (10_000 + len(g.nodes)) * (1 + len(w.merit.steps)/50)) {
		return errors.New("the stores' flows did not settle; please report this case")
	}
	for k, f := range w.last.flows {
		for h := range f.chargeMW {
			f.chargeMW[h], f.dischargeMW[h] = g.flowAt(k, h)
		}
	}
	w.tidyFlows(0)
	return nil
}

// sweepInTurn operates each store against what the ones before it left, which
// is feasible and close to the optimum. Short stores go first, since a long one
// has room to fit around them.
func (w *Workspace) sweepInTurn() {
	w.turns = dense.Resize(w.turns, len(w.active))
	for k := range w.turns {
		w.turns[k] = k
	}
	slices.SortStableFunc(w.turns, func(a, b int) int { return cmp.Compare(w.active[a].Hours, w.active[b].Hours) })
	clear(w.loadMW)
	for _, k := range w.turns {
		w.sweepAlone(k)
	}
}

// sweepAlone operates active unit k on top of loadMW, for a fixed value of its end level.
func (w *Workspace) sweepAlone(k int) {
	w.sweep.envelope = append(w.sweep.envelope[:0], piece{cut: -1, valueEURPerMWh: w.endEURPerMWh[w.active[k].index]})
	w.sweepStore(k)
}

func (w *Workspace) readPrices() {
	g := &w.network
	for h := range w.priceEURPerMWh {
		nodes := g.nodes[h*int(g.width):]
		w.priceEURPerMWh[h] = nodes[len(w.active)].priceEURPerMWh
		for k, u := range w.active {
			u.valueEURPerMWh[h] = math.Abs(nodes[k].priceEURPerMWh) // negative only by rounding
		}
	}
}

// tidyFlows rids the flows from an hour on of rounding errors and of waste that
// costs nothing, and totals the year again.
func (w *Workspace) tidyFlows(from int) {
	clear(w.loadMW[from:])
	for k, f := range w.last.flows {
		l := &w.network.stores[k]
		for h := from; h < w.year.Hours; h++ {
			chargeMW, dischargeMW := f.chargeMW[h], f.dischargeMW[h]
			if l.dischargeEURPerMWh >= 0 {
				chargeMW, dischargeMW = chargeMW-dischargeMW, dischargeMW-chargeMW
			}
			f.chargeMW[h], f.dischargeMW[h] = clamp(chargeMW, 0, l.powerMW[h]), clamp(dischargeMW, 0, l.powerMW[h])
			w.loadMW[h] += f.chargeMW[h] - f.dischargeMW[h]
		}
	}
	for h := from; h < w.year.Hours; h++ {
		if demandMW := w.year.DemandMW[h]; w.loadMW[h] < -demandMW {
			w.spillInstead(h, -demandMW-w.loadMW[h])
			w.loadMW[h] = -demandMW
		}
	}
	w.serve(w.scratch) // the network sets the prices
}

// spillInstead takes back discharge that the network threw away at the floor
// price, where that costs the same as spilling it.
func (w *Workspace) spillInstead(h int, excessMW float64) {
	for _, f := range w.last.flows {
		takenMW := min(excessMW, f.dischargeMW[h])
		f.dischargeMW[h] -= takenMW
		excessMW -= takenMW
	}
}
