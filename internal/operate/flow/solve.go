package flow

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// Reset begins a problem. The network keeps its slices.
func (g *Network) Reset(p Problem) {
	g.Problem, g.ceilingMW = p, 1024*p.ScaleMW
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
	} else if !g.load(warm) {
		return g.solve(nil)
	}
	g.settleAll()
	return g.finish()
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

// startCold solves hour after hour, each from the prices and flows of the one
// before. The hours to come are pinned, and so pay for what the stores keep.
func (g *Network) startCold() {
	guessEURPerMWh := g.guessPrice()
	for n := range g.nodes {
		g.nodes[n] = node{mark: pinned}
	}
	for at := range g.width {
		g.nodes[at].priceEURPerMWh = guessEURPerMWh
		if at >= g.buses {
			g.startStore(at-g.buses, guessEURPerMWh)
		}
	}
	for h := range g.hours {
		if g.openHour(h); h > 0 {
			g.settleHour(h - 1)
		}
		g.settleHour(h)
	}
	for n := range g.nodes {
		g.nodes[n].mark = free
	}
}

func (g *Network) startStore(k int32, priceEURPerMWh float64) {
	at, s := g.buses+k, &g.Stores[k]
	valueEURPerMWh := max(0, priceEURPerMWh-s.CostEURPerMWh) * s.DischargeEfficiency
	g.nodes[at].priceEURPerMWh, g.nodes[g.hours*g.width+at].priceEURPerMWh = valueEURPerMWh, s.EndEURPerMWh/s.Kept()
	g.openStore(k, g.hours, g.hours+1)
	if !g.isLong(at) {
		return
	}
	keep, levelMWh := g.slots[at].firstArc, s.StartMWh
	if g.IsCyclic {
		levelMWh = g.arcs[keep].mostAt(0) / 2
	}
	for h := range g.hours {
		g.nodes[h*g.width+at].priceEURPerMWh = valueEURPerMWh
	}
	g.openStore(k, 0, g.hours)
	for h := range g.hours {
		g.align(keep, h, levelMWh)
	}
}

func (g *Network) openHour(h int32) {
	nodes := g.nodes[h*g.width:]
	for at := range g.width {
		if g.isLong(at) {
			continue
		}
		if nodes[at].mark = free; h > 0 {
			nodes[at].priceEURPerMWh = g.nodes[(h-1)*g.width+at].priceEURPerMWh
		}
		if at < g.buses {
			g.openBus(at, h, h+1)
			continue
		}
		if g.openStore(at-g.buses, h, h+1); h < g.hours-1 {
			nodes[g.width+at].priceEURPerMWh = nodes[at].priceEURPerMWh
		}
		if keep := g.slots[at].firstArc; h > 0 {
			g.align(keep, h-1, g.flowMW[(h-1)*g.stride+keep])
		}
	}
	for j := int32(len(g.arcs)) - 1; j >= 0; j-- { // a store keeps what is left
		switch a := &g.arcs[j]; {
		case a.kind != keeps:
			g.align(j, h, g.flowMW[max(0, h-1)*g.stride+j])
		case !g.isLong(a.from):
			g.align(j, h, g.flowMW[h*g.stride+j]+g.states[h*g.width+a.from].excessMW)
		}
	}
}

// guessPrice returns the price at which the mean supply of all buses meets their mean demand.
func (g *Network) guessPrice() (priceEURPerMWh float64) {
	y := g.Year
	year := model.Period{To: y.Hours}
	leftMWh := y.DemandMWh
	for k := range g.Stores {
		leftMWh -= float64(g.Stores[k].Inflow.Sum(year) * g.Stores[k].DischargeEfficiency)
	}
	for i := 0; i < len(g.offers) && leftMWh > 0 && !y.Steps[i].IsLostLoad; i++ {
		s := &g.offers[i]
		leftMWh -= float64(s.steadyMW * float64(y.Hours))
		for _, t := range g.terms[s.fromTerm:s.toTerm] {
			leftMWh -= float64(t.Factor * model.Profile{Series: t.Series}.Sum(year))
		}
		priceEURPerMWh = max(0, s.priceEURPerMWh)
	}
	return priceEURPerMWh
}

// touchesCeiling reports whether a flow or an output is held back by the ceiling.
func (g *Network) touchesCeiling() bool {
	if !g.isClipped {
		return false
	}
	for h := range g.hours {
		for j := range g.arcs {
			if a := &g.arcs[j]; a.mostMW > a.ceilingMW && math.Abs(g.flowMW[h*g.stride+int32(j)]) > 0.999*a.ceilingMW {
				return true
			}
		}
		for bus := range g.buses {
			s := &g.states[h*g.width+bus]
			for i := g.curveAt(bus, h) + 1; i <= s.step; i++ {
				if i < s.step && g.widthAt(&g.steps[i], h) == g.ceilingMW || s.roomMW[push] > 0.999*g.ceilingMW && i == s.step {
					return true
				}
			}
		}
	}
	return false
}
