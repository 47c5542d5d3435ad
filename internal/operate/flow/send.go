package flow

// roomOf returns how much more a visit's arc can carry, counted at the root.
func (g *Network) roomOf(v *visit) float64 {
	return (v.base + float64(v.sign*g.flowMW[v.arc])) * v.worth
}

// carry moves energy, counted at the root, over a visit's arc. It notes the visit if that fills the arc.
func (g *Network) carry(i int32, amountMW float64) {
	v := &g.visits[i]
	flowMW := &g.flowMW[v.arc]
	if roomMW, moreMW := v.base+float64(v.sign**flowMW), amountMW/v.worth; moreMW < roomMW*(1-1e-15) {
		if *flowMW -= float64(v.sign * moreMW); roomMW-moreMW > g.NoiseMW {
			return
		}
	} else {
		*flowMW = 0 - float64(v.sign*v.base)
	}
	g.stack = append(g.stack, i)
}

// send moves as much as it can between the root and an outlet at a visit, and returns what that takes of the outlet.
// A visit that is in passing leaves the tree again.
func (g *Network) send(from int32, mostMW float64, isInPassing bool) (usedMW float64) {
	outlet := &g.visits[from]
	if g.isProbe {
		if g.isOver, g.outlet = true, from; isInPassing {
			g.outlet, outlet.parent = outlet.parent, released
		}
		return 0
	}
	offeredMW := float64(mostMW * outlet.factor)
	amountMW := g.needMW
	if offeredMW < amountMW {
		amountMW = offeredMW
	}
	for i := from; i != root; i = g.visits[i].parent {
		if roomMW := g.roomOf(&g.visits[i]); roomMW < amountMW {
			amountMW = roomMW
		}
	}
	g.stack = g.stack[:0]
	for i := from; i != root; i = g.visits[i].parent {
		g.carry(i, amountMW)
	}
	if usedMW = mostMW; amountMW < offeredMW {
		usedMW = amountMW / outlet.factor
	}
	if isInPassing {
		outlet.parent = released
	}
	g.deliver(amountMW)
	return usedMW
}

// circulate sends energy round the cycle from a visit, through the tree and back
// to itself as twin. The cycle's gain or loss is an outlet.
func (g *Network) circulate(twin, at int32) {
	if g.isProbe {
		g.send(twin, 0, true)
		return
	}
	share := 1 - g.visits[at].factor/g.visits[twin].factor // of what circulates, that reaches the root
	amountMW, part := g.needMW, share
	for i := twin; i != root; i = g.visits[i].parent {
		if i == at {
			part = 1
		}
		amountMW = min(amountMW, g.roomOf(&g.visits[i])*part)
	}
	g.stack, part = g.stack[:0], share
	for i := twin; i != root; i = g.visits[i].parent {
		if i == at {
			part = 1
		}
		g.carry(i, amountMW/part)
	}
	g.visits[twin].parent = released
	g.deliver(amountMW)
}

// deliver books energy at the root, and releases the visits on the stack, whose arcs are full.
func (g *Network) deliver(amountMW float64) {
	for g.needMW -= amountMW; g.needMW <= g.NoiseMW; {
		if len(g.needy) == 0 {
			g.isOver = true
			return
		}
		g.takeOver(g.needy[len(g.needy)-1])
		g.needy = g.needy[:len(g.needy)-1]
	}
	if g.isOver = len(g.visits) > len(g.nodes)+1000; g.isOver { // a new search frees their memory
		return
	}
	for len(g.stack) > 0 {
		i := g.stack[len(g.stack)-1]
		g.stack = g.stack[:len(g.stack)-1]
		if v := &g.visits[i]; v.parent != released && v.base+float64(v.sign*g.flowMW[v.arc]) <= g.NoiseMW {
			g.release(i)
		}
	}
}

// takeOver moves the need of another node in the tree to the root, which spares it a tree of its own.
func (g *Network) takeOver(from int32) {
	needy := &g.visits[from]
	if needy.parent == released {
		return
	}
	s := &g.states[needy.node]
	amountMW := -g.sign * s.excessMW * needy.factor
	for v := needy; v.parent != 0; v = &g.visits[v.parent] {
		amountMW = min(amountMW, (v.backMW-float64(v.sign*g.flowMW[v.arc]))*v.worth)
	}
	if !(amountMW > g.NoiseMW) {
		return
	}
	for v := needy; v.parent != 0; v = &g.visits[v.parent] {
		flowMW := &g.flowMW[v.arc]
		*flowMW = float64(v.sign*min(v.backMW, float64(v.sign**flowMW)+amountMW/v.worth)) + 0
	}
	s.excessMW += g.sign * amountMW / needy.factor
	g.needMW += amountMW
}
