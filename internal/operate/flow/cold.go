package flow

import "github.com/pgep-model/pgep/internal/operate/model"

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
