package kernel

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// mix sets the shares of the cheapest mix that meets the caps, and its shadow prices.
func (b *blend) mix() error {
	if len(b.exceeded) == 1 {
		limit, above, below := b.exceeded[0], &b.kept[0], &b.kept[1]
		saved := above.used[limit] - below.used[limit]
		b.shadows[limit] = clamp(below.extraAt(nil, above)/saved, above.shadows[limit], below.shadows[limit])
		below.share = min(1, (above.used[limit]-b.room[limit])/saved)
		above.share = 1 - below.share
		return nil
	}
	anchor := &b.kept[b.anchor()]
	unitEUR := b.fillTableau(anchor)
	if !b.tableau.solve() {
		return errors.New("the mix of dispatches under the caps did not settle; please report this case")
	}
	b.readShadows(unitEUR)
	if !b.readShares(anchor, 1) {
		b.readShares(anchor, 0)
	}
	slices.SortStableFunc(b.kept, func(x, y dispatch) int { return cmp.Compare(y.share, x.share) })
	return nil
}

// fillTableau asks what can be saved by moving shares from the anchor to the
// others. It has a row for each exceeded cap, and one for the anchor's share.
// Each cap gets its allowance, so that its dual is what more room would save.
func (b *blend) fillTableau(anchor *dispatch) (unitEUR float64) {
	t, caps, side := &b.tableau, len(b.exceeded), len(b.kept)
	t.reset(caps+1, side)
	b.units = dense.Resize(b.units, caps)
	for r, limit := range b.exceeded {
		most := 0.0
		for i := range b.kept {
			most = max(most, b.kept[i].used[limit])
		}
		row, unit := t.row(r), dense.PowerOfTwo(most)
		for i := range b.kept {
			row[i] = exactSum(b.kept[i].used[limit]/unit, -anchor.used[limit]/unit)
		}
		row[side], b.units[r] = exactSum(b.allowed[limit]/unit, -anchor.used[limit]/unit), unit
	}
	leastEUR, mostEUR := math.Inf(1), 0.0
	for i := range b.kept {
		sizeEUR := math.Abs(b.kept[i].costEUR) + math.Abs(b.kept[i].futureEUR-anchor.futureEUR)
		leastEUR, mostEUR = min(leastEUR, sizeEUR), max(mostEUR, sizeEUR)
	}
	unitEUR = dense.PowerOfTwo(mostEUR)
	t.noise = 1e-15 * max(leastEUR/unitEUR, 1e-11)
	for i := range b.kept {
		d := &b.kept[i]
		t.row(caps)[i] = wide{high: 1}
		t.row(caps + 1)[i] = exactSum(d.costEUR/unitEUR, -anchor.costEUR/unitEUR).plus(exactSum(d.futureEUR/unitEUR, -anchor.futureEUR/unitEUR))
	}
	return unitEUR
}

func (b *blend) readShadows(unitEUR float64) {
	t, caps := &b.tableau, len(b.exceeded)
	clear(b.shadows)
	for c, label := range t.columnLabel {
		if dual := t.row(caps + 1)[c].high; label < 0 && ^label < caps && dual > t.noise {
			b.shadows[b.exceeded[^label]] = dual * unitEUR / b.units[^label]
		}
	}
}

// readShares takes the shares from the solution after returning a part of the
// allowances, and reports whether the same basis can do without that.
func (b *blend) readShares(anchor *dispatch, returned float64) (isFeasible bool) {
	const noise = 1e-14
	t, caps, side := &b.tableau, len(b.exceeded), len(b.kept)
	for i := range b.kept {
		b.kept[i].share = 0
	}
	for r, label := range t.rowLabel {
		row := t.row(r)
		share := row[side]
		for c, slack := range t.columnLabel {
			if slack < 0 && ^slack < caps {
				limit := b.exceeded[^slack]
				share = share.plus(row[c].times(wide{high: returned * (b.room[limit] - b.allowed[limit]) / b.units[^slack]}))
			}
		}
		switch {
		case share.high < -noise && returned > 0:
			return false
		case share.high <= noise:
		case label >= 0:
			b.kept[label].share += share.high
		case ^label == caps:
			anchor.share += share.high
		}
	}
	return true
}
