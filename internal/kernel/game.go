package kernel

import (
	"errors"
	"math"
	"slices"
)

// A game is the zero-sum game between dispatches (plays), which want the cost
// of the year and its future low, and cuts, which want it high.
type game struct {
	cuts     int
	baseEUR  float64   // taken off all payoffs, so that they keep their digits
	noiseEUR float64   // the rounding error of a year's cost
	payoffs  []float64 // by play and cut
	shares   []float64 // by play: the best blend at the last solve
	spanEUR  float64   // the range of the payoffs that mattered then

	// A simplex tableau with a row for each cut that matters and one for the
	// objective, and a column for each play and one for the right-hand side.
	// Labels from 0 are plays, and label ^j is the slack of cut j.
	tableau               []float64
	rowLabel, columnLabel []int
}

// reset starts a game about a year that costs about costEUR.
func (g *game) reset(cuts int, costEUR float64) {
	g.cuts, g.payoffs, g.noiseEUR = cuts, g.payoffs[:0], 1e-14*math.Abs(costEUR)
}

func (g *game) plays() int { return len(g.payoffs) / g.cuts }

func (g *game) addPlay(costEUR float64, future []Cut, endMWh []float64) {
	if len(g.payoffs) == 0 {
		_, g.baseEUR = highestCut(future, endMWh)
	}
	for _, cut := range future {
		cut.ValueEUR -= g.baseEUR
		g.payoffs = append(g.payoffs, costEUR+cut.at(endMWh))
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
	lastEUR := g.payoff(last, weights) + float64(1e-12*g.spanEUR) + float64(1e-15*math.Abs(g.baseEUR)) + g.noiseEUR
	for play := range last {
		if g.payoff(play, weights) <= lastEUR {
			return false
		}
	}
	return true
}

// solve sets the best blend of plays and the best mix of cuts. With payoffs
// scaled to [1, 2], it maximises Σ y subject to Σ payoff × y ≤ 1 for each cut.
func (g *game) solve(weights []float64) error {
	g.fillTableau()
	plays, rows := len(g.columnLabel), len(g.rowLabel)
	for pivots := 0; ; pivots++ {
		row, column := g.choosePivot(pivots > 20+4*plays)
		if column < 0 {
			break
		}
		if row < 0 || pivots > 1000+100*(plays+rows) {
			return errors.New("the weights of the future did not settle; please report this case")
		}
		g.pivot(row, column)
	}
	g.shares = zeroed(g.shares, plays)
	for row, label := range g.rowLabel {
		if label >= 0 {
			g.shares[label] = max(0, g.row(row)[plays])
		}
	}
	clear(weights)
	for column, label := range g.columnLabel {
		if label < 0 {
			weights[^label] = max(0, g.row(rows)[column])
		}
	}
	normalise(g.shares)
	normalise(weights)
	return nil
}

func (g *game) row(i int) []float64 {
	width := len(g.columnLabel) + 1
	return g.tableau[i*width : (i+1)*width]
}

// fillTableau leaves out the cuts that lie below another in every play.
func (g *game) fillTableau() {
	plays := g.plays()
	bounds := func(j int) (leastEUR, mostEUR float64) {
		leastEUR, mostEUR = math.Inf(1), math.Inf(-1)
		for play := range plays {
			payoffEUR := g.payoffs[play*g.cuts+j]
			leastEUR, mostEUR = min(leastEUR, payoffEUR), max(mostEUR, payoffEUR)
		}
		return leastEUR, mostEUR
	}
	floorEUR := math.Inf(-1)
	for j := range g.cuts {
		leastEUR, _ := bounds(j)
		floorEUR = max(floorEUR, leastEUR)
	}
	lowEUR := floorEUR
	g.rowLabel = g.rowLabel[:0]
	for j := range g.cuts {
		if leastEUR, mostEUR := bounds(j); mostEUR >= floorEUR {
			g.rowLabel, lowEUR = append(g.rowLabel, ^j), min(lowEUR, leastEUR)
		}
	}
	g.spanEUR = max(slices.Max(g.payoffs)-lowEUR, 1e-300)

	g.columnLabel, g.tableau = g.columnLabel[:0], g.tableau[:0]
	for _, label := range g.rowLabel {
		for play := range plays {
			g.tableau = append(g.tableau, 1+(g.payoffs[play*g.cuts+^label]-lowEUR)/g.spanEUR)
		}
		g.tableau = append(g.tableau, 1)
	}
	for play := range plays {
		g.columnLabel, g.tableau = append(g.columnLabel, play), append(g.tableau, -1)
	}
	g.tableau = append(g.tableau, 0)
}

// choosePivot returns a column of -1 at the optimum. Bland's rule is slower but
// cannot cycle.
func (g *game) choosePivot(byBland bool) (row, column int) {
	const noise = 1e-13
	row, column = -1, -1
	plays, objective := len(g.columnLabel), g.row(len(g.rowLabel))
	for c, label := range g.columnLabel {
		if objective[c] < -noise && (column < 0 || byBland && label < g.columnLabel[column] || !byBland && objective[c] < objective[column]) {
			column = c
		}
	}
	if column < 0 {
		return row, column
	}
	// Of the rows that block within the noise, the largest entry is the safest.
	most := math.Inf(1)
	for r := range g.rowLabel {
		if entries := g.row(r); entries[column] > noise {
			most = min(most, (max(0, entries[plays])+noise/10)/entries[column])
		}
	}
	for r, label := range g.rowLabel {
		entries := g.row(r)
		if entries[column] <= noise || entries[plays] > most*entries[column] {
			continue
		}
		if row < 0 || byBland && label < g.rowLabel[row] || !byBland && entries[column] > g.row(row)[column] {
			row = r
		}
	}
	return row, column
}

func (g *game) pivot(row, column int) {
	pivotRow := g.row(row)
	entry := pivotRow[column]
	pivotRow[column] = 1
	for c := range pivotRow {
		pivotRow[c] /= entry
	}
	for r := range len(g.rowLabel) + 1 {
		if r == row {
			continue
		}
		entries := g.row(r)
		factor := entries[column]
		entries[column] = 0
		for c, x := range pivotRow {
			entries[c] -= float64(factor * x)
		}
	}
	g.rowLabel[row], g.columnLabel[column] = g.columnLabel[column], g.rowLabel[row]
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
