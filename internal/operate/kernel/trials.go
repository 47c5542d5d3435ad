package kernel

import (
	"errors"
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// trials holds the dispatches that were best for some mix of the future's cuts.
// The first is in Workspace.last, and the others are changes to its last hours.
type trials struct {
	list     []trial
	endMWh   []float64 // by trial and store
	changeMW []float64 // by trial, hour from its first, and active unit: charge, then discharge
	game     game
	aside    dispatch // takes the place of the first while the network starts again
}

type trial struct {
	fromHour int
	extraEUR float64 // its cost less that of the first, shadow prices included
}

// balanceFuture finds the mix of cuts, and the blend of dispatches, that are
// best against each other (Dantzig-Wolfe).
func (w *Workspace) balanceFuture(future []model.Cut) error {
	g, t := &w.network, &w.trials
	t.list, t.changeMW = append(t.list[:0], trial{fromHour: w.year.Hours}), t.changeMW[:0]
	t.endMWh = append(t.endMWh[:0], w.last.endMWh...)
	t.game.reset(len(future), w.last.costEUR)
	t.game.addPlay(0, future, w.last.endMWh)
	g.firstMoved = g.ground
	freshWork := g.work + 4*len(g.nodes)
	const mostTrials = 1000 // each is a new corner of the cost, and a handful are usual
	for len(t.list) < mostTrials {
		if err := t.game.solve(w.futureWeights); err != nil {
			return err
		}
		w.valueEnds(future)
		extraEUR, err := w.followEnds(freshWork)
		if err != nil {
			return err
		}
		w.addTrial(extraEUR, future)
		if !t.game.lastImproves(w.futureWeights) {
			w.blendTrials()
			return nil
		}
	}
	return errors.New("the stores' end levels did not settle; please report this case")
}

// followEnds makes the network optimal for new values of the end levels, and
// returns its cost less that of the first trial. That takes a few pivots unless
// a long store changes its whole year, and then a fresh start is faster.
func (w *Workspace) followEnds(freshWork int) (extraEUR float64, err error) {
	g, t := &w.network, &w.trials
	for k, u := range w.active {
		g.setEndValue(k, w.endEURPerMWh[u.index])
	}
	if g.savedEUR = 0; g.optimise(freshWork) {
		beforeMWh := t.endMWh[len(t.endMWh)-len(w.units):]
		extraEUR = -g.savedEUR
		for k, u := range w.active {
			extraEUR += float64(w.endEURPerMWh[u.index] * (g.endMWh(k) - beforeMWh[u.index]))
		}
		// At the price of lost load, the difference would keep no digits.
		if math.Abs(g.savedEUR)*w.year.HourWeight <= 1e3*math.Abs(w.last.costEUR) {
			return t.list[len(t.list)-1].extraEUR + float64(extraEUR*w.year.HourWeight), nil
		}
	}
	w.reset(&t.aside, w.last.shadows)
	w.last, t.aside = t.aside, w.last
	err = w.solveNetwork()
	w.last, t.aside = t.aside, w.last
	g.firstMoved = 0
	t.aside.futureEUR = w.last.futureEUR
	return t.aside.extraAt(w.last.shadows, &w.last), err
}

// addTrial notes the network's flows.
func (w *Workspace) addTrial(extraEUR float64, future []model.Cut) {
	g, t := &w.network, &w.trials
	t.endMWh = append(t.endMWh, w.last.endMWh...)
	endMWh := t.endMWh[len(t.endMWh)-len(w.units):]
	for k, u := range w.active {
		endMWh[u.index] = g.endMWh(k)
	}
	t.game.addPlay(extraEUR, future, endMWh)
	fromHour := min(int(g.firstMoved/g.width), w.year.Hours)
	t.list = append(t.list, trial{fromHour, extraEUR})
	for h := fromHour; h < w.year.Hours; h++ {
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
		for h := t.list[i].fromHour; h < w.year.Hours; h++ {
			for _, f := range w.last.flows {
				f.chargeMW[h] += float64(share * changeMW[0])
				f.dischargeMW[h] += float64(share * changeMW[1])
				changeMW = changeMW[2:]
			}
		}
	}
	w.tidyFlows(t.list[len(t.list)-1].fromHour)
}
