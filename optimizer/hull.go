package optimizer

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// A hull estimates the best mix of the plans that were priced. Trials scatter around
// the optimum, so a mix is far closer to it than the best of them. If the cost f is
// quadratic and cut k has the value E[k][j] at plan j, a mix with the weights w costs
//
//	½ Σ w[k] f[k] + ½ Σ w[k] w[j] E[k][j]
//
// (EDIIS: Kudin, Scuseria and Cancès 2002). No bound rests on this estimate.
type hull struct {
	measure cuts.Measure
	plans   []priced
	cutEUR  [][]float64 // E, plan costs included
}

// mostHullPlans is how many of the latest plans are mixed.
const mostHullPlans = 40

// cutAt returns what the cuts of one trial give for the plan of another.
func (h *hull) cutAt(of, at priced) float64 {
	return at.planCostEUR + h.measure.OfCuts(of.central.Years, at.capacityMW)
}

func (h *hull) add(p priced) {
	if len(h.plans) == mostHullPlans {
		h.plans, h.cutEUR = h.plans[1:], lists.Map(h.cutEUR[1:], func(row []float64) []float64 { return row[1:] })
	}
	h.plans, h.cutEUR = append(h.plans, p), append(h.cutEUR, nil)
	last := len(h.plans) - 1
	for k, other := range h.plans {
		if h.cutEUR[last] = append(h.cutEUR[last], h.cutAt(p, other)); k < last {
			h.cutEUR[k] = append(h.cutEUR[k], h.cutAt(other, p))
		}
	}
}

// best returns the best mix that shifting weight between pairs of plans finds, and its
// estimate. It leaves out plans above some cost: that far away, the cost is not quadratic.
func (h *hull) best(mostEUR float64) (mix master.Point, estimateEUR float64) {
	const rounds = 20
	w, e := make([]float64, len(h.plans)), h.cutEUR
	cheapest := 0
	for k := range w {
		if e[k][k] < e[cheapest][cheapest] {
			cheapest = k
		}
	}
	w[cheapest] = 1
	slope := func(k int) (eur float64) {
		for j := range w {
			eur += float64(w[j] * (e[k][j] + e[j][k]))
		}
		return (eur + e[k][k]) / 2
	}
	for range rounds {
		for from := range w {
			for to := range w {
				if w[from] == 0 || to == from || e[to][to] > mostEUR {
					continue
				}
				// Convexity makes the curvature at least 0.
				gainEUR, curvatureEUR := slope(from)-slope(to), e[from][from]+e[to][to]-e[from][to]-e[to][from]
				if gainEUR > 0 {
					shift := min(w[from], gainEUR/max(0, curvatureEUR))
					w[from], w[to] = w[from]-shift, w[to]+shift
				}
			}
		}
	}
	total := 0.0
	for k, p := range h.plans {
		if w[k] == 0 {
			continue
		}
		if total += w[k]; mix == nil {
			mix = slices.Clone(p.point)
		}
		mix = mix.Towards(p.point, w[k]/total)
		estimateEUR += float64(w[k] * (slope(k) + e[k][k]/2) / 2)
	}
	return mix, estimateEUR
}

// aimShare is the part of the open gap by which a trial should cost more than the best
// mix. Nearer trials are quicker to price, and farther ones raise the bound more.
const aimShare = 0.06

// mix takes a trial into the hull, and fits the step to the aim.
func (p *proposer) mix(latest priced) {
	b := p.b
	if openEUR := p.mixedEUR - p.relaxedEUR; p.mixed != nil && openEUR > 0 && (!latest.whole || !b.hasUnits()) {
		aboveEUR := max(0, b.valueEUR(latest)-p.mixedEUR)
		p.step = min(1, max(shortestNearStep, p.step*min(grow, max(shrink, math.Sqrt(aimShare*openEUR/aboveEUR)))))
	}
	b.hull.add(latest)
	centreEUR := b.valueEUR(b.centre)
	p.mixed, p.mixedEUR = b.hull.best(centreEUR + 2*(centreEUR-p.relaxedEUR))
	if p.mixedEUR = max(p.mixedEUR, b.predictEUR(p.mixed)); p.mixedEUR >= centreEUR {
		p.mixed, p.mixedEUR = b.centre.point, centreEUR
	}
}

// mixedPlan returns the best mix, rounded, once that may close the gap. It asks for a narrower one each time.
func (p *proposer) mixedPlan() *candidate {
	b := p.b
	if p.mixed == nil || relativeGap(p.mixedEUR, p.relaxedEUR, b.master.NoiseEUR()) > p.mixAt {
		return nil
	}
	point, allowed := p.mixed, true
	if p.mixAt *= 0.7; b.hasUnits() {
		point, allowed = b.master.Round(p.mixed)
	}
	if p.mixAt < b.gap/4 { // rounding or the estimate is at fault, so the plain rules take over
		b.hull, p.mixed, p.step = nil, nil, firstNearStep
	}
	if !allowed || p.tried[keyOf(point)] {
		return nil
	}
	return &candidate{point: point, whole: true}
}

// towards returns the next trial on the way to a point.
func (p *proposer) towards(point master.Point) master.Point {
	if p.mixed != nil {
		return p.mixed.Towards(point, p.step)
	}
	return p.b.centre.point.Towards(point, p.step)
}
