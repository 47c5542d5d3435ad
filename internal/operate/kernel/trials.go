package kernel

import (
	"errors"
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// A player makes trials: dispatches that are best for some values of the end levels.
// The first trial is Workspace.last.
type player interface {
	// try makes one for Workspace.endEURPerMWh, and returns its cost less that of the first, shadow prices included.
	try() (extraEUR float64, endMWh []float64, err error)
	// blend turns the first into a blend of all.
	blend(shares []float64)
}

// balanceFuture finds the mix of cuts, and the blend of dispatches, that are
// best against each other (Dantzig-Wolfe).
func (w *Workspace) balanceFuture(future []model.Cut, p player) error {
	t := &w.trials
	t.endMWh = append(t.endMWh[:0], w.last.endMWh...)
	t.game.reset(len(future), w.last.costEUR)
	t.game.addPlay(0, future, w.last.endMWh)
	const mostTrials = 1000 // each is a new corner of the cost, and a handful are usual
	for t.game.plays() < mostTrials {
		if err := t.game.solve(w.futureWeights); err != nil {
			return err
		}
		w.valueEnds(future)
		extraEUR, endMWh, err := p.try()
		if err != nil {
			return err
		}
		t.endMWh = append(t.endMWh, endMWh...)
		if t.game.addPlay(extraEUR, future, endMWh); t.game.lastImproves(w.futureWeights) {
			continue
		}
		for i, share := range t.game.shares {
			for k := range w.last.endMWh {
				w.last.endMWh[k] += float64(share * (t.endMWh[i*len(w.units)+k] - t.endMWh[k]))
			}
		}
		p.blend(t.game.shares)
		return nil
	}
	return errors.New("the stores' end levels did not settle; please report this case")
}

// trials holds what any player has tried, and is the player of a year with one
// bus. That keeps its trials as changes to the last hours of the first.
type trials struct {
	endMWh []float64 // by trial and store
	game   game

	w         *Workspace
	list      []trial
	changeMW  []float64 // by trial, hour from its first, and active unit: charge, then discharge
	lastMWh   []float64 // by store
	aside     dispatch  // takes the place of the first while the network starts again
	freshWork int
}

type trial struct {
	fromHour int
	extraEUR float64
}

func (t *trials) begin(w *Workspace) player {
	g := &w.network
	t.w, t.list, t.changeMW = w, append(t.list[:0], trial{fromHour: w.year.Hours}), t.changeMW[:0]
	g.firstMoved, t.freshWork = g.ground, g.work+4*len(g.nodes)
	return t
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

func (t *trials) try() (extraEUR float64, endMWh []float64, err error) {
	w, g := t.w, &t.w.network
	if extraEUR, err = w.followEnds(t.freshWork); err != nil {
		return 0, nil, err
	}
	t.lastMWh = append(t.lastMWh[:0], w.last.endMWh...)
	for k, u := range w.active {
		t.lastMWh[u.index] = g.endMWh(k)
	}
	fromHour := min(int(g.firstMoved/g.width), w.year.Hours)
	t.list = append(t.list, trial{fromHour, extraEUR})
	for h := fromHour; h < w.year.Hours; h++ {
		for k, f := range w.last.flows {
			chargeMW, dischargeMW := g.flowAt(k, h)
			t.changeMW = append(t.changeMW, chargeMW-f.chargeMW[h], dischargeMW-f.dischargeMW[h])
		}
	}
	return extraEUR, t.lastMWh, nil
}

func (t *trials) blend(shares []float64) {
	w, changeMW := t.w, t.changeMW
	for i, share := range shares {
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
