package kernel

import (
	"errors"
	"math"
	"slices"
)

// trials holds the dispatches that were best for some mix of the future's cuts.
// The first is in Workspace.last, and the others are changes to its last hours.
type trials struct {
	list     []trial
	endMWh   []float64 // by trial and store
	changeMW []float64 // by trial, hour from its first, and active unit: charge, then discharge
	game     game

	endEURPerMWh []float64 // by store, without the hour weight
	order        []int     // in which the active units are swept
}

type trial struct {
	fromHour int
	extraEUR float64 // its cost less that of the first
}

// operateSeveral finds flows, values and prices for any number of stores.
func (w *Workspace) operateSeveral(future []Cut) error {
	g, t := &w.network, &w.trials
	if j, _ := highestCut(future, w.last.endMWh); j >= 0 {
		w.futureWeights[j] = 1
	}
	w.valueEnds(future)
	w.sweepInTurn()
	w.buildNetwork(t.endEURPerMWh)
	if err := g.optimise(); err != nil {
		return err
	}
	for h := range w.p.hours {
		for k := range w.active {
			f := &w.last.flows[k]
			f.chargeMW[h], f.dischargeMW[h] = g.flowAt(k, h)
		}
	}
	for k, u := range w.active {
		w.last.endMWh[u.index] = g.endMWh(k)
	}
	if len(future) > 1 {
		if err := w.balanceFuture(future); err != nil {
			return err
		}
	}
	w.readNetwork()
	return nil
}

func (w *Workspace) valueEnds(future []Cut) {
	t := &w.trials
	t.endEURPerMWh = endValues(t.endEURPerMWh, len(w.units), future, w.futureWeights)
	for k := range t.endEURPerMWh {
		t.endEURPerMWh[k] /= w.p.year.HourWeight
	}
}

// sweepInTurn operates each store against what the ones before it left, which
// is feasible and close to the optimum.
func (w *Workspace) sweepInTurn() {
	t := &w.trials
	t.order = resize(t.order, len(w.active))
	for k := range t.order {
		t.order[k] = k
	}
	slices.SortStableFunc(t.order, func(a, b int) int { return sweepOrder(w.active[a], w.active[b]) })
	for _, k := range t.order {
		w.sweep.envelope = append(w.sweep.envelope[:0], piece{cut: -1, valueEURPerMWh: t.endEURPerMWh[w.active[k].index]})
		w.sweepStore(k)
	}
}

var sweepOrder = func(a, b *unit) int {
	if a.ChargeEfficiency*a.DischargeEfficiency > b.ChargeEfficiency*b.DischargeEfficiency {
		return -1
	}
	return 1
}

// balanceFuture finds the mix of cuts, and the blend of dispatches, that are
// best against each other (Dantzig-Wolfe). A mix only changes the value of the
// end levels, so the network follows it in a few pivots.
func (w *Workspace) balanceFuture(future []Cut) error {
	g, t := &w.network, &w.trials
	t.list, t.changeMW = append(t.list[:0], trial{fromHour: w.p.hours}), t.changeMW[:0]
	t.endMWh = append(t.endMWh[:0], w.last.endMWh...)
	t.game.reset(len(future))
	t.game.addPlay(0, future, w.last.endMWh)
	g.firstMoved = g.ground
	const mostTrials = 1000 // each is a new corner of the cost, and a handful are usual
	for len(t.list) < mostTrials {
		if err := t.game.solve(w.futureWeights); err != nil {
			return err
		}
		w.valueEnds(future)
		for k, u := range w.active {
			g.setEndValue(k, t.endEURPerMWh[u.index])
		}
		g.savedEUR = 0
		if err := g.optimise(); err != nil {
			return err
		}
		w.addTrial(future)
		if !t.game.lastImproves(w.futureWeights) {
			w.blendTrials()
			return nil
		}
	}
	return errors.New("the stores' end levels did not settle; please report this case")
}

// addTrial notes the network's flows.
func (w *Workspace) addTrial(future []Cut) {
	g, t, stores := &w.network, &w.trials, len(w.units)
	t.endMWh = append(t.endMWh, t.endMWh[len(t.endMWh)-stores:]...)
	endMWh := t.endMWh[len(t.endMWh)-stores:]
	extraEUR := -g.savedEUR
	for k, u := range w.active {
		extraEUR += float64(t.endEURPerMWh[u.index] * (g.endMWh(k) - endMWh[u.index]))
		endMWh[u.index] = g.endMWh(k)
	}
	// A node's move may use an arc of the hour before.
	next := trial{max(0, int(g.firstMoved/g.width)-1), t.list[len(t.list)-1].extraEUR + float64(extraEUR*w.p.year.HourWeight)}
	t.list = append(t.list, next)
	t.game.addPlay(next.extraEUR, future, endMWh)
	for h := next.fromHour; h < w.p.hours; h++ {
		for k, f := range w.last.flows {
			chargeMW, dischargeMW := g.flowAt(k, h)
			t.changeMW = append(t.changeMW, chargeMW-f.chargeMW[h], dischargeMW-f.dischargeMW[h])
		}
	}
}

// blendTrials turns the first trial into the game's blend.
func (w *Workspace) blendTrials() {
	t := &w.trials
	changeMW := t.changeMW
	for i, share := range t.game.shares {
		for k := range w.last.endMWh {
			w.last.endMWh[k] += float64(share * (t.endMWh[i*len(w.units)+k] - t.endMWh[k]))
		}
		for h := t.list[i].fromHour; h < w.p.hours; h++ {
			for _, f := range w.last.flows {
				f.chargeMW[h] += float64(share * changeMW[0])
				f.dischargeMW[h] += float64(share * changeMW[1])
				changeMW = changeMW[2:]
			}
		}
	}
}

// readNetwork takes over the network's prices, and tidies the flows.
func (w *Workspace) readNetwork() {
	g := &w.network
	for h, demandMW := range w.p.year.DemandMW {
		nodes := g.nodes[h*int(g.width):]
		w.priceEURPerMWh[h] = nodes[len(g.stores)].priceEURPerMWh
		loadMW := 0.0
		for k := range g.stores {
			l, f := &g.stores[k], &w.last.flows[k]
			l.valueEURPerMWh[h] = math.Abs(nodes[k].priceEURPerMWh) // negative only by rounding
			chargeMW, dischargeMW := f.chargeMW[h], f.dischargeMW[h]
			if l.dischargeEURPerMWh >= 0 {
				chargeMW, dischargeMW = chargeMW-dischargeMW, dischargeMW-chargeMW
			}
			f.chargeMW[h], f.dischargeMW[h] = clamp(chargeMW, 0, l.powerMW[h]), clamp(dischargeMW, 0, l.powerMW[h])
			loadMW += f.chargeMW[h] - f.dischargeMW[h]
		}
		if loadMW < -demandMW {
			w.spillInstead(h, -demandMW-loadMW)
			loadMW = -demandMW
		}
		w.loadMW[h] = loadMW
	}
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
