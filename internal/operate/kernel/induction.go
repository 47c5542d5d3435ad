package kernel

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// An induction operates one store against the merit order, as a sweep does, but
// whatever its inflow, its standing loss and the number of periods. It is slower
// and only gives the network its start, so its rounding errors do not count.
//
// Going back in time, it keeps a list of the uses for the energy at the end of
// an hour. Each hour ranks its own among them: to sell, and to forgo a purchase.
// Its inflow and its largest purchase serve the best, and what does not fit into
// the store lapses. Going forward, the energy at hand serves the uses by rank.
type induction struct {
	uses     []use // from worst on, the best last
	worst    int
	totalMWh float64
	// The uses were listed before a standing loss. Their values count divided by
	// this, and their energies times it.
	growth float64

	offers     []offer // the last hour's first
	firstOffer []int32 // by hour, and one more that is 0
	mostMW     []float64
}

type use struct{ valueEURPerMWh, energyMWh float64 }

// An offer is a use within its own hour.
type offer struct {
	use
	aheadMWh float64 // of better uses
}

// induce operates active unit k like sweepStore. It reports whether a cycle could get back to its start.
func (w *Workspace) induce(k int) (endMWh float64, isClosed bool) {
	n, u := &w.induction, w.active[k]
	n.uses, n.worst, n.totalMWh, n.growth = n.uses[:0], 0, 0, 1
	n.offers, n.firstOffer = n.offers[:0], dense.Zeroed(n.firstOffer, w.year.Hours+1)
	n.mostMW = dense.Resize(n.mostMW, w.year.Hours)
	if w.place.Cyclic {
		n.add(use{math.Inf(1), u.startMWh}, true)
	} else {
		toMWh := u.sizeMWh
		for _, p := range slices.Backward(w.sweep.envelope) {
			n.add(use{p.valueEURPerMWh, toMWh - p.fromMWh}, false)
			toMWh = p.fromMWh
		}
	}
	for h := w.year.Hours - 1; h >= 0; h-- {
		n.trim(u.sizeMWh)
		w.listOffers(u, h)
		n.firstOffer[h] = int32(len(n.offers))
		n.serve(u.Inflow.At(h) + float64(n.mostMW[h]*u.ChargeEfficiency))
		n.lose(u.kept)
	}
	n.serve(u.startMWh)
	endMWh = w.followOffers(k, n.bestEURPerMWh())
	return endMWh, endMWh >= u.startMWh-w.sweep.noiseMWh
}

// listOffers ranks the uses of hour h, the best first, and notes the most that the store can buy.
func (w *Workspace) listOffers(u *unit, h int) {
	n, m := &w.induction, &w.merit
	p, loadMW := m.periodAt(h), w.loadMW[h]
	topMW, bottomMW := float64(u.chargeShare*u.powerMW[h]), -u.powerMW[h]
	// Bisection finds the dearest step that could run.
	step := p.endStep - 1
	for low := p.firstStep; low < step; {
		if middle := (low + step) / 2; m.spareAt(middle, h)-loadMW >= topMW {
			step = middle
		} else {
			low = middle + 1
		}
	}
	toMW := min(topMW, m.spareAt(step, h)-loadMW)
	n.mostMW[h] = max(0, toMW)
	costEURPerMWh := max(0, u.priceEURPerMWh[m.periodOf[h]])
	for ; step > p.firstStep && toMW > bottomMW; step-- {
		price, fromMW := m.steps[step].priceEURPerMWh, max(bottomMW, m.spareAt(step-1, h)-loadMW)
		if price < 0 {
			return
		}
		// Of equal uses, those come first that move the store least.
		if boughtMW := toMW - max(0, fromMW); boughtMW > 0 {
			n.offer(use{price / u.ChargeEfficiency, float64(boughtMW * u.ChargeEfficiency)}, true)
		}
		if soldMW := min(0, toMW) - fromMW; soldMW > 0 {
			if price <= costEURPerMWh {
				return
			}
			n.offer(use{(price - costEURPerMWh) * u.DischargeEfficiency, soldMW / u.DischargeEfficiency}, false)
		}
		toMW = fromMW
	}
}

func (n *induction) offer(own use, winsTies bool) {
	n.offers = append(n.offers, offer{own, n.add(own, winsTies)})
}

// add lists a use, and returns the energy of those that rank before it.
func (n *induction) add(own use, winsTies bool) (aheadMWh float64) {
	if own.valueEURPerMWh <= 0 || own.energyMWh <= 0 {
		return n.totalMWh
	}
	uses, listed := n.uses[n.worst:], use{own.valueEURPerMWh * n.growth, own.energyMWh / n.growth}
	// The search begins at the nearer end, as a long store has thousands of uses.
	at, sumMWh := 0, 0.0
	isLow := len(uses) > 0 && listed.valueEURPerMWh < uses[len(uses)/2].valueEURPerMWh
	if isLow {
		for ; uses[at].valueEURPerMWh <= listed.valueEURPerMWh; at++ {
			sumMWh += uses[at].energyMWh
		}
		aheadMWh = max(0, n.totalMWh-float64(sumMWh*n.growth))
	} else {
		for at = len(uses); at > 0 && uses[at-1].valueEURPerMWh > listed.valueEURPerMWh; at-- {
			sumMWh += uses[at-1].energyMWh
		}
		aheadMWh = float64(sumMWh * n.growth)
	}
	n.totalMWh += own.energyMWh
	switch {
	case at > 0 && uses[at-1].valueEURPerMWh == listed.valueEURPerMWh:
		if !winsTies {
			aheadMWh += float64(uses[at-1].energyMWh * n.growth)
		}
		uses[at-1].energyMWh += listed.energyMWh
	case isLow && n.worst > 0:
		n.worst--
		copy(n.uses[n.worst:], uses[:at])
		n.uses[n.worst+at] = listed
	default:
		n.uses = slices.Insert(n.uses, n.worst+at, listed)
	}
	return aheadMWh
}

// serve strikes the best uses, up to some energy.
func (n *induction) serve(energyMWh float64) {
	n.totalMWh -= energyMWh
	for energyMWh /= n.growth; len(n.uses) > n.worst; n.uses = n.uses[:len(n.uses)-1] {
		best := &n.uses[len(n.uses)-1]
		if best.energyMWh > energyMWh {
			best.energyMWh -= energyMWh
			return
		}
		energyMWh -= best.energyMWh
	}
	n.totalMWh = 0
}

// trim strikes the worst uses, until the rest fit into the store.
func (n *induction) trim(sizeMWh float64) {
	if n.totalMWh <= sizeMWh {
		return
	}
	excessMWh := (n.totalMWh - sizeMWh) / n.growth
	for n.totalMWh = sizeMWh; n.worst < len(n.uses); n.worst++ {
		worst := &n.uses[n.worst]
		if worst.energyMWh > excessMWh {
			worst.energyMWh -= excessMWh
			return
		}
		excessMWh -= worst.energyMWh
	}
}

// lose turns the uses into those of energy from before an hour's standing loss.
func (n *induction) lose(kept float64) {
	if n.growth, n.totalMWh = n.growth/kept, n.totalMWh/kept; n.growth < 2 {
		return
	}
	n.totalMWh = 0 // whose rounding error has grown too
	for i := n.worst; i < len(n.uses); i++ {
		u := &n.uses[i]
		u.valueEURPerMWh, u.energyMWh = u.valueEURPerMWh/n.growth, u.energyMWh*n.growth
		n.totalMWh += u.energyMWh
	}
	n.growth = 1
}

func (n *induction) bestEURPerMWh() float64 {
	if len(n.uses) == n.worst {
		return 0
	}
	return n.uses[len(n.uses)-1].valueEURPerMWh / n.growth
}

// followOffers sets the flows of active unit k and adds them to the load. Its
// values are only a guess, which changes when an hour's choice demands it.
func (w *Workspace) followOffers(k int, valueEURPerMWh float64) (levelMWh float64) {
	n, u, f := &w.induction, w.active[k], w.last.flows[k]
	levelMWh = u.startMWh
	for h, mostMW := range n.mostMW {
		idleMWh, changeMWh := u.idleMWh(levelMWh, h), float64(mostMW*u.ChargeEfficiency)
		atHandMWh := idleMWh + changeMWh
		valueEURPerMWh /= u.kept
		for _, o := range n.offers[n.firstOffer[h+1]:n.firstOffer[h]] {
			takenMWh := clamp(atHandMWh-o.aheadMWh, 0, o.energyMWh)
			if changeMWh -= takenMWh; takenMWh > w.noiseMW {
				valueEURPerMWh = min(valueEURPerMWh, o.valueEURPerMWh)
			}
			if takenMWh < o.energyMWh-w.noiseMW {
				valueEURPerMWh = max(valueEURPerMWh, o.valueEURPerMWh)
				break
			}
		}
		if changeMWh = max(changeMWh, -idleMWh); math.Abs(changeMWh) < w.noiseMW/100 {
			changeMWh = 0
		}
		if levelMWh = idleMWh + changeMWh; levelMWh > u.sizeMWh+w.noiseMW {
			valueEURPerMWh = 0
		}
		levelMWh = min(levelMWh, u.sizeMWh)
		f.chargeMW[h], f.dischargeMW[h] = clamp(changeMWh/u.ChargeEfficiency, 0, mostMW), clamp(-changeMWh*u.DischargeEfficiency, 0, u.powerMW[h])
		w.loadMW[h] += f.chargeMW[h] - f.dischargeMW[h]
		u.valueEURPerMWh[h] = valueEURPerMWh
	}
	return levelMWh
}
