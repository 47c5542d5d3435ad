package kernel

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A game is the zero-sum game between dispatches (plays), which want the cost
// of the year and its future low, and cuts, which want it high.
type game struct {
	cuts     int
	baseEUR  float64   // taken off all payoffs, so that they keep their digits
	noiseEUR float64   // the rounding error of a year's cost
	payoffs  []float64 // by play and cut
	shares   []float64 // by play: the best blend at the last solve

	inPlay  []int // the cuts that have bound at some blend
	tableau tableau
}

// reset starts a game about a year that costs about costEUR.
func (g *game) reset(cuts int, costEUR float64) {
	g.cuts, g.noiseEUR = cuts, 1e-14*math.Abs(costEUR)
	g.payoffs, g.inPlay, g.shares = g.payoffs[:0], g.inPlay[:0], append(g.shares[:0], 1)
}

func (g *game) plays() int { return len(g.payoffs) / g.cuts }

func (g *game) addPlay(costEUR float64, future []model.Cut, endMWh []float64) {
	if len(g.payoffs) == 0 {
		// A cut at the price of lost load would take the others' digits.
		g.baseEUR = slices.MinFunc(future, func(a, b model.Cut) int { return cmp.Compare(math.Abs(a.ValueEUR), math.Abs(b.ValueEUR)) }).ValueEUR
	}
	for _, cut := range future {
		cut.ValueEUR -= g.baseEUR
		g.payoffs = append(g.payoffs, costEUR+cut.At(endMWh))
	}
}

func (g *game) payoff(play int, weights []float64) float64 {
	totalEUR := 0.0
	for j, weight := range weights {
		totalEUR += float64(weight * g.payoffs[play*g.cuts+j])
	}
	return totalEUR
}

// lastImproves reports whether the last play beats all others against a mix of cuts.
func (g *game) lastImproves(weights []float64) bool {
	last := g.plays() - 1
	lastEUR := g.payoff(last, weights) + float64(1e-15*math.Abs(g.baseEUR)) + g.noiseEUR
	for j, weight := range weights {
		lastEUR += float64(1e-12 * weight * g.sizeEUR(j))
	}
	for play := range last {
		if g.payoff(play, weights) <= lastEUR {
			return false
		}
	}
	return true
}

// solve sets the best blend of plays and the best mix of cuts. Of hundreds of
// cuts only a few matter, so each enters when it first binds.
func (g *game) solve(weights []float64) error {
	for isFirst := true; ; isFirst = false {
		if j := g.bindingCut(); !slices.Contains(g.inPlay, j) {
			g.inPlay = append(g.inPlay, j)
		} else if !isFirst {
			return nil
		}
		g.fillTableau()
		if !g.tableau.solve() {
			return errors.New("the weights of the future did not settle; please report this case")
		}
		g.readTableau(weights)
	}
}

// bindingCut returns the highest cut at the last blend.
func (g *game) bindingCut() int {
	best, bestEUR := 0, math.Inf(-1)
	for j := range g.cuts {
		payoffEUR := 0.0
		for play, share := range g.shares {
			payoffEUR += float64(share * g.payoffs[play*g.cuts+j])
		}
		if payoffEUR > bestEUR {
			best, bestEUR = j, payoffEUR
		}
	}
	return best
}

// sizeEUR returns the size of a cut's largest payoff.
func (g *game) sizeEUR(j int) float64 {
	sizeEUR := 1e-300
	for play := range g.plays() {
		sizeEUR = max(sizeEUR, math.Abs(g.payoffs[play*g.cuts+j]))
	}
	return sizeEUR
}

// fillTableau shifts and scales the payoffs to lie from 1 to 2.
func (g *game) fillTableau() {
	leastEUR, mostEUR := math.Inf(1), 0.0
	for _, j := range g.inPlay {
		leastEUR, mostEUR = min(leastEUR, g.sizeEUR(j)), max(mostEUR, g.sizeEUR(j))
	}
	g.tableau.reset(len(g.inPlay), g.plays())
	g.tableau.noise = 5e-15 * max(leastEUR/mostEUR, 1e-11)
	for r, j := range g.inPlay {
		for play := range g.plays() {
			g.tableau.row(r)[play] = exactSum(1.5, g.payoffs[play*g.cuts+j]/(2*mostEUR))
		}
	}
}

// readTableau takes the blend from the solution, and the mix from its duals.
func (g *game) readTableau(weights []float64) {
	t, plays := &g.tableau, g.plays()
	g.shares = dense.Zeroed(g.shares, plays)
	for r, label := range t.rowLabel {
		if label >= 0 {
			g.shares[label] = max(0, t.row(r)[plays].high)
		}
	}
	clear(weights)
	for c, label := range t.columnLabel {
		if label < 0 {
			weights[g.inPlay[^label]] = max(0, t.row(len(g.inPlay))[c].high)
		}
	}
	normalise(g.shares)
	normalise(weights)
}

func normalise(shares []float64) {
	total := 0.0
	for _, share := range shares {
		total += share
	}
	for i := range shares {
		shares[i] /= total
	}
}
