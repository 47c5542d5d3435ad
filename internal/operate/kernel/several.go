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
	w.weighHighest(future)
	w.valueEnds(future)
	if w.isRough {
		w.sweepInTurn()
		w.serve(w.priceEURPerMWh)
		return nil
	}
	if err := w.solveNetwork(); err != nil {
		return err
	}
	if w.place.Cyclic {
		w.readPrices()
		return nil
	}
	for k, u := range w.active {
		w.last.endMWh[u.index] = w.network.endMWh(k)
	}
	if len(future) > 1 {
		if err := w.balanceFuture(future, w.trials.begin(w)); err != nil {
			return err
		}
	}
	w.readPrices()
	return nil
}

// valueEnds sets the value of the end levels from the weights of the cuts.
func (w *Workspace) valueEnds(future []model.Cut) {
	w.endEURPerMWh = model.EndValues(w.endEURPerMWh, len(w.units), future, w.futureWeights)
	for k := range w.endEURPerMWh {
		w.endEURPerMWh[k] /= w.year.HourWeight
	}
	if w.place.Cyclic {
		clear(w.endEURPerMWh)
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
	if !g.optimise(len(g.nodes) * (10_000 + len(g.nodes)) * (1 + len(w.year.Steps)/50)) {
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
	slices.SortStableFunc(w.turns, func(a, b int) int { return cmp.Compare(w.active[a].memoryHours(), w.active[b].memoryHours()) })
	clear(w.loadMW)
	for _, k := range w.turns {
		w.sweepAlone(k)
	}
}

// sweepAlone operates active unit k on top of loadMW, for a fixed value of its
// end level or in a cycle.
func (w *Workspace) sweepAlone(k int) {
	u := w.active[k]
	w.offerEnd(u)
	switch {
	case !w.place.Cyclic:
		w.last.endMWh[u.index], _ = w.sweepStore(k)
	case w.isRough && u.kept < 1:
		w.sweepStore(k) // from empty, as any other level might cost more to regain than the caps allow
	case u.memoryHours() < longHours && !w.isRough:
		w.sweepStore(k) // from empty, which the network mends in a few pivots
	default:
		w.sweepCycle(k)
	}
}

// sweepCycle bisects for the level at which a cycle begins, to within an hour's
// energy. That level is too low while energy is worth more at the start than at the end.
func (w *Workspace) sweepCycle(k int) {
	u := w.active[k]
	copy(w.scratch, w.loadMW)
	lowMWh, highMWh := 0.0, min(u.sizeMWh, w.year.DemandMWh/u.DischargeEfficiency)
	for {
		u.startMWh = (lowMWh + highMWh) / 2
		_, isClosed := w.sweepStore(k)
		first, last := u.valueEURPerMWh[0]*u.kept, u.valueEURPerMWh[w.year.Hours-1]
		isNarrow := highMWh-lowMWh <= min(u.capacityMW, w.scaleMW)
		if (first == last || isNarrow) && isClosed || lowMWh == highMWh {
			return
		}
		switch copy(w.loadMW, w.scratch); {
		case isNarrow: // the standing loss takes more than the store can get
			highMWh = lowMWh
		case first > last && isClosed:
			lowMWh = u.startMWh
		default:
			highMWh = u.startMWh
		}
	}
}

// wholeYear returns the span of all hours of a unit.
func (w *Workspace) wholeYear(u *unit) span {
	if w.place.Cyclic {
		return span{0, w.year.Hours, u.startMWh, u.startMWh}
	}
	return span{0, w.year.Hours, u.startMWh, open}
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
			if chargeMW == 0 && dischargeMW == 0 {
				f.chargeMW[h], f.dischargeMW[h] = 0, 0 // and not -0
				continue
			}
			if l.costEURPerMWh[w.merit.periodOf[h]] >= 0 {
				chargeMW, dischargeMW = chargeMW-dischargeMW, dischargeMW-chargeMW
			}
			if dischargeMW < w.noiseMW/100 {
				dischargeMW = 0
			}
			f.chargeMW[h], f.dischargeMW[h] = clamp(chargeMW, 0, l.chargeShare*l.powerMW[h]), clamp(dischargeMW, 0, l.powerMW[h])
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
