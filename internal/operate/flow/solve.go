package flow

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// Reset begins a problem. The network keeps its slices.
func (g *Network) Reset(p Problem) {
	g.Problem, g.ceilingMW = p, 64*p.ScaleMW
}

// Solve finds the best flows under some shadow prices, starting from a Basis if that fits.
func (g *Network) Solve(shadows model.Shadows, warm model.Basis) error {
	g.shadows, g.polishes = append(g.shadows[:0], shadows...), 0
	return g.solve(warm)
}

func (g *Network) solve(warm model.Basis) error {
	g.build()
	g.levy()
	g.err, g.looks, g.mostLooks, g.movedEURPerMWh = nil, 0, 1e6+20_000*len(g.nodes), 0
	if warm == nil {
		g.startCold()
	} else if !g.load(warm) || !g.isWorthMending() {
		return g.solve(nil)
	}
	if g.settleAll(); warm == nil {
		g.coldLooks = g.looks
	}
	return g.finish()
}

// isWorthMending mends the first half of the year, unless that goes slower than the last cold solve did.
func (g *Network) isWorthMending() bool {
	g.markSpans(pinned)
	for h := range g.hours / 2 {
		if g.settleHour(h); g.polishes == 0 && float64(g.looks) > float64(float64(g.coldLooks)*(0.03+float64(h)/float64(g.hours)))+1e4 {
			return false
		}
	}
	return true
}

// finish solves again if the ceiling was too low, or prices have lost their last digits.
func (g *Network) finish() error {
	switch g.polishValues(); {
	case g.err != nil:
		return g.err
	case g.touchesCeiling():
		g.ceilingMW *= 32
		return g.solve(nil)
	case g.isBlurred():
		return g.resolve()
	}
	return nil
}

// isBlurred reports whether prices have come down from so far above that they no longer agree with the flows.
func (g *Network) isBlurred() bool {
	leftEURPerMWh := 1e-3 * g.movedEURPerMWh * float64(g.hours*g.buses)
	for h := int32(0); h < g.hours && leftEURPerMWh > 0; h++ {
		for _, n := range g.nodes[h*g.width:][:g.buses] {
			leftEURPerMWh -= math.Abs(n.priceEURPerMWh)
		}
	}
	return leftEURPerMWh > 0 && g.polishes < 5
}

// Looks returns how often the searches since the last Solve or Follow have looked at a node.
func (g *Network) Looks() int { return g.looks }

// Follow finds the best flows after the stores' EndEURPerMWh have changed.
func (g *Network) Follow() error {
	g.looks, g.movedEURPerMWh, g.polishes = 0, 0, 0
	g.markSpans(pinned)
	for k := range g.Stores {
		s, at := &g.Stores[k], g.buses+int32(k)
		n, keep := g.hours*g.width+at, g.slots[at].firstArc
		if price := s.EndEURPerMWh / s.Kept(); price != g.steps[g.ends[k]].priceEURPerMWh {
			levelMWh := g.flowMW[(g.hours-1)*g.stride+keep]
			g.steps[g.ends[k]].priceEURPerMWh, g.nodes[n].priceEURPerMWh, g.states[n].excessMW = price, price, levelMWh*s.Kept()
			g.openStore(int32(k), g.hours, g.hours+1)
			g.align(keep, g.hours-1, levelMWh)
		}
	}
	g.settleHour(g.hours)
	g.settleHour(g.hours - 1)
	g.settleSpans()
	return g.finish()
}

// settleAll mends all balances. The spans come last, and until then take what the others leave.
func (g *Network) settleAll() {
	g.markSpans(pinned)
	for h := range g.hours + 1 {
		g.settleHour(h)
	}
	g.settleSpans()
}

func (g *Network) settleHour(h int32) {
	states := g.states[h*g.width:][:g.width]
	for at := range states {
		if math.Abs(states[at].excessMW) > g.NoiseMW {
			g.settle(int32(at), h)
		}
	}
}

// touchesCeiling reports whether a flow or an output is held back by the ceiling.
func (g *Network) touchesCeiling() bool {
	if !g.isClipped {
		return false
	}
	for j := range g.arcs {
		for h, a := int32(0), &g.arcs[j]; h < g.hours && a.mostMW > a.ceilingMW; h++ {
			if math.Abs(g.flowMW[h*g.stride+int32(j)]) > 0.999*a.ceilingMW && g.gainOf(g.placeOf(a, h), h) != 0 {
				return true
			}
		}
	}
	for h := range g.hours {
		for bus := range g.buses {
			if g.flowMW[g.outputAt(bus, h)] > 0.999*g.ceilingMW {
				return true
			}
		}
	}
	return false
}
