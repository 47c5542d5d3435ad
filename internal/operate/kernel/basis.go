package kernel

import "math"

// firstIdle returns the first node from n on that cannot pass on less, or -1.
func (g *network) firstIdle(n int32) int32 {
	for g.path = g.path[:0]; n != g.ground && !g.isOnPath(n); n = g.nodes[n].to {
		if g.roomMWh[g.nodes[n].arc^1] <= g.noiseMWh {
			return n
		}
		g.visit(n, 0)
	}
	return -1
}

// leadsTo reports whether the moves from node n pass root. It searches from both
// ends in turn, and so takes only as long as the shorter search.
func (g *network) leadsTo(n, root int32) bool {
	g.stack = append(g.stack[:0], root)
	for ahead := n; len(g.stack) > 0 && ahead != g.ground; ahead = g.nodes[ahead].to {
		behind := g.stack[len(g.stack)-1]
		if ahead == root || behind == n {
			return true
		}
		g.stack = g.appendFollowers(g.stack[:len(g.stack)-1], behind, root)
	}
	return false
}

// rehang gives node n a new move, and turns round the moves from n to last.
func (g *network) rehang(n int32, m move, last int32) {
	for {
		old := g.nodes[n].move
		g.nodes[n].move = m
		if n == last {
			return
		}
		n, m = old.to, old.reversed(n)
	}
}

// cyclePrice returns what one MWh earns by going round a lossy cycle for ever.
func (g *network) cyclePrice(first int32) float64 {
	rewardEUR, gain := 0.0, 1.0
	for n := first; ; {
		at := &g.nodes[n]
		rewardEUR += float64(gain * at.rewardEUR)
		gain = float64(gain * at.gain)
		if n = at.to; n == first {
			return rewardEUR / (1 - gain)
		}
	}
}

// reprice sets the price of a node, and of all nodes whose moves lead to it.
func (g *network) reprice(root int32, priceEURPerMWh float64) {
	if size := math.Abs(priceEURPerMWh); size > g.topEURPerMWh {
		g.topEURPerMWh = size
	}
	g.stack = append(g.stack[:0], root)
	for len(g.stack) > 0 {
		n := g.stack[len(g.stack)-1]
		at := &g.nodes[n]
		if n != root {
			priceEURPerMWh = g.worth(at.move)
		}
		at.priceEURPerMWh = priceEURPerMWh
		before := max(0, int(at.hour)-1) // owns the arcs between the two hours
		g.gainEUR[before], g.gainEUR[at.hour] = stale, stale
		if g.firstStale = min(g.firstStale, before); at.hour == 0 && g.seam != noSeam {
			g.gainEUR[g.hours-1] = stale
		}
		g.work++
		g.stack = g.appendFollowers(g.stack[:len(g.stack)-1], n, root)
	}
}

// appendFollowers appends the nodes, root apart, whose move leads to node n.
func (g *network) appendFollowers(list []int32, n, root int32) []int32 {
	add := func(neighbour int32) {
		if g.nodes[neighbour].to == n && neighbour != root {
			list = append(list, neighbour)
		}
	}
	bus := (g.nodes[n].hour+1)*g.width - 1
	if n == bus {
		for store := bus - g.width + 1; store < bus; store++ {
			add(store)
		}
		return list
	}
	add(min(g.next(n), g.ground))
	if n >= g.width {
		add(n - g.width)
	} else if g.seam != noSeam {
		add(n - g.width + g.seam)
	}
	add(bus)
	return list
}
