package kernel

import (
	"errors"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/flow"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A blend is a mix of dispatches that meets the year's caps.
type blend struct {
	// room holds what minimum output leaves of each cap, and allowed a little more for rounding.
	room, allowed []float64
	exceeded      []int // the caps that some dispatch has exceeded
	// kept holds the dispatches that may be mixed. While only one cap has been
	// exceeded, they are the nearest above it and the nearest below.
	kept    []dispatch
	shadows model.Shadows // to be tried next
	rise    float64       // the share by which the price of an exceeded cap grows next
	tableau tableau
	units   []float64 // of the tableau's rows
}

// operateFirst finds the dispatch without shadow prices. If a basis names a cap
// that bound, one that exceeds it at about its old price is as good, and much nearer.
func (w *Workspace) operateFirst(in model.Input) error {
	b, y := &w.blend, w.year
	if b.rise = mostRise; w.hasBuses() && y.IsCapped() {
		limit, shadow := flow.ShadowOf(in.Warm)
		for fall := 0.02; limit >= 0 && limit < len(y.Caps) && y.Caps[limit] < math.Inf(1) && shadow > 0 && shadow < 1e40; fall *= 4 {
			b.shadows[limit] = shadow
			if err := w.operate(b.shadows, in.Future); err != nil {
				return err
			}
			if w.startBlend(); w.last.used[limit] > b.allowed[limit] {
				b.rise = fall
				return nil
			}
			b.shadows[limit], shadow = 0, shadow*(1-fall)
		}
	}
	return w.operate(b.shadows, in.Future)
}

// mostRise makes a shadow price eightfold.
const mostRise = 7

// meetCaps finds the shadow prices at which the year meets its caps, starting
// from the first dispatch (Dantzig-Wolfe).
//
// It mixes the dispatches so far as cheaply as the caps allow, and tries the
// prices at which all in the mix cost the same. If nothing is cheaper at those
// prices, they are all optimal there, and so is their mix.
func (w *Workspace) meetCaps(future []model.Cut) error {
	b := &w.blend
	if w.startBlend(); b.isWithin(&w.last) {
		return nil
	}
	if err := w.findWithin(future); err != nil {
		return err
	}
	const triesPerCap = 200 // each try finds a new corner of the cost, and a dozen are usual
	const roughTries = 4
	for try := 0; try < triesPerCap*len(b.exceeded); try++ {
		if err := b.mix(); err != nil {
			return err
		}
		if err := w.operate(b.shadows, future); err != nil {
			return err
		}
		if !b.isBeatenBy(&w.last) || w.isRough && try == roughTries {
			b.kept = b.kept[:b.mixed()]
			return nil
		}
		b.keep(&w.last)
	}
	return errors.New("the shadow prices of the caps did not settle; please report this case")
}

func (w *Workspace) startBlend() {
	b, y := &w.blend, w.year
	b.room, b.allowed, b.exceeded, b.kept = b.room[:0], b.allowed[:0], b.exceeded[:0], b.kept[:0]
	for limit, used := range w.last.used {
		room := y.Room(w.capacityMW, limit)
		b.room, b.allowed = append(b.room, room), append(b.allowed, room+float64(1e-12*math.Abs(used))+float64(w.noiseMW*y.HourWeight))
	}
}

// findWithin raises the shadow prices of the caps that are exceeded until a dispatch meets all.
func (w *Workspace) findWithin(future []model.Cut) error {
	b := &w.blend
	for {
		for limit, used := range w.last.used {
			shadow := &b.shadows[limit]
			switch {
			case used <= b.allowed[limit]:
			case *shadow > 1e40: // lost load may stand for "never", but not for this much
				return w.year.Unmet(limit)
			case *shadow > 0:
				*shadow *= 1 + b.rise
			default:
				// The year's mean cost of what the cap counts has the right size in any unit.
				if *shadow = math.Abs(w.last.costEUR / used); !(*shadow >= 1e-6 && *shadow <= math.MaxFloat64) {
					*shadow = 1
				}
			}
		}
		b.rise = min(4*b.rise, mostRise)
		b.keep(&w.last)
		if err := w.operate(b.shadows, future); err != nil {
			return err
		}
		if b.isWithin(&w.last) {
			b.keep(&w.last)
			return nil
		}
	}
}

func (b *blend) isWithin(d *dispatch) bool {
	for limit, used := range d.used {
		if used > b.allowed[limit] {
			return false
		}
	}
	return true
}

// keep takes a dispatch, and leaves the memory of another in its place.
func (b *blend) keep(d *dispatch) {
	for limit, used := range d.used {
		if used > b.allowed[limit] && !slices.Contains(b.exceeded, limit) {
			b.exceeded = append(b.exceeded, limit)
		}
	}
	at := len(b.kept)
	if len(b.exceeded) == 1 {
		if at = 0; b.isWithin(d) {
			at = 1
		}
	} else if at >= 8*len(b.exceeded) && b.kept[0].share > 0 {
		at = b.leastUseful()
	}
	b.kept = dense.Resize(b.kept, max(len(b.kept), at+1))
	b.kept[at], *d = *d, b.kept[at]
}

// leastUseful returns the dearest dispatch at the last shadow prices that the mix can do without.
func (b *blend) leastUseful() int {
	worst, anchor := -1, b.anchor()
	for i := b.mixed(); i < len(b.kept); i++ {
		if i != anchor && (worst < 0 || b.kept[i].extraAt(b.shadows, &b.kept[worst]) > 0) {
			worst = i
		}
	}
	return worst
}

// anchor returns the cheapest dispatch that meets all caps by itself.
func (b *blend) anchor() int {
	best := -1
	for i := range b.kept {
		if b.isWithin(&b.kept[i]) && (best < 0 || b.kept[i].extraAt(nil, &b.kept[best]) < 0) {
			best = i
		}
	}
	return best
}

// mixed returns the number of dispatches in the mix, which come first.
func (b *blend) mixed() int {
	n := len(b.kept)
	for len(b.exceeded) > 1 && b.kept[n-1].share == 0 {
		n--
	}
	return n
}

// isBeatenBy reports whether a dispatch is new, and cheaper at its shadow prices than all kept.
func (b *blend) isBeatenBy(d *dispatch) bool {
	first, scaleEUR := &b.kept[0], 0.0
	for i := range b.mixed() {
		scaleEUR += math.Abs(b.kept[i].costEUR)
	}
	scaleEUR += math.Abs(first.futureEUR)
	for limit, shadow := range d.shadows {
		scaleEUR += math.Abs(shadow * first.used[limit])
	}
	for i := range b.kept {
		if b.kept[i].extraAt(d.shadows, d) <= 1e-13*scaleEUR || slices.Equal(b.kept[i].shadows, d.shadows) {
			return false
		}
	}
	return true
}

// extraAt returns how much more d costs than other, now and in the future, at some shadow prices.
func (d *dispatch) extraAt(shadows model.Shadows, other *dispatch) float64 {
	extraEUR := (d.costEUR - other.costEUR) + (d.futureEUR - other.futureEUR)
	for limit, shadow := range shadows {
		extraEUR += float64(shadow * (d.used[limit] - other.used[limit]))
	}
	return extraEUR
}

// mean returns a figure of the answer: that of the mix, or of the last dispatch if no cap binds.
func (w *Workspace) mean(figure func(d *dispatch) float64) float64 {
	kept := w.blend.kept
	if len(kept) == 0 {
		return figure(&w.last)
	}
	first := figure(&kept[0])
	mean := first
	for i := 1; i < len(kept); i++ {
		mean += float64(kept[i].share * (figure(&kept[i]) - first))
	}
	return mean
}
