package flow

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// A forest holds arcs that are neither empty nor full, and no circle. A tree has at
// most one root: a span, an end level, or a node that can give both more and less at its price.
type forest struct {
	// While a basis is written, above leads from a node to the top of its tree, which has hasRoot or noRoot.
	above  []int32
	stance []stance
	// While one is read, a node has its number of arcs, and their places combined by exclusive or.
	degree, arcs []int32
}

const (
	noRoot  = -1
	hasRoot = -2
	rooted  = 1 << 20 // in a degree, which then never falls to 1
)

// A stance says how much a node uses of the steps at its price.
type stance uint8

const (
	none stance = iota
	between
	full
)

func (g *Network) stanceOf(at, h int32) stance {
	n := h*g.width + at
	s, price := &g.states[n], g.nodes[n].priceEURPerMWh
	if at >= g.buses {
		if s.roomMW[pull] > g.NoiseMW && s.roomMW[push] > g.NoiseMW {
			return between
		}
		return none
	}
	if s.roomMW[pull] > g.NoiseMW && s.roomMW[push] > g.NoiseMW && s.roomMW[pull] < math.Inf(1) && s.roomMW[push] < math.Inf(1) {
		return between
	}
	noiseEUR := 4 * g.noiseOf(math.Abs(price))
	probe := *s
	if g.advance(&probe, h, push); g.steps[probe.step].priceEURPerMWh < price-noiseEUR {
		return none
	}
	if g.advance(&probe, h, pull); g.steps[probe.step].priceEURPerMWh > price+noiseEUR {
		return full
	}
	return between
}

// groundForest makes each node a tree of its own.
func (g *Network) groundForest() {
	f := &g.forest
	f.above, f.stance = dense.Resize(f.above, len(g.nodes)), dense.Resize(f.stance, len(g.nodes))
	for h := range g.hours + 1 {
		for at := range g.width {
			n := h*g.width + at
			if f.stance[n] = between; h < g.hours && !g.isLong(at) {
				f.stance[n] = g.stanceOf(at, h)
			}
			if f.above[n] = noRoot; f.stance[n] == between {
				f.above[n] = hasRoot
			}
		}
	}
}

func (f *forest) top(n int32) int32 {
	for above := f.above[n]; above >= 0; above = f.above[n] {
		if next := f.above[above]; next >= 0 {
			f.above[n] = next
		}
		n = above
	}
	return n
}

// unite joins the trees of two nodes, unless they are one or both have a root.
func (f *forest) unite(a, b int32) bool {
	if a, b = f.top(a), f.top(b); a > b {
		a, b = b, a
	}
	if a == b || f.above[a] == hasRoot && f.above[b] == hasRoot {
		return false
	}
	f.above[a], f.above[b] = min(f.above[a], f.above[b]), a
	return true
}

func (f *forest) clear(nodes int) {
	f.degree, f.arcs = dense.Zeroed(f.degree, nodes), dense.Zeroed(f.arcs, nodes)
}

func (f *forest) plant(from, to, arc int32) {
	f.degree[from]++
	f.degree[to]++
	f.arcs[from] ^= arc
	f.arcs[to] ^= arc
}

// peel passes each leaf's excess on to the rest of its tree, as far as its arc has room.
func (g *Network) peel() {
	f := &g.forest
	var p placed
	for first := range int32(len(g.nodes)) {
		for n := first; f.degree[n] == 1; {
			arc := f.arcs[n]
			h, j := arc/g.stride, arc%g.stride
			a := &g.arcs[j]
			g.place(&p, a, h)
			from, to := p.fromHour*g.width+a.from, p.toHour*g.width+a.to
			moreMW, next := g.states[n].excessMW/p.taken, to
			if n == to {
				moreMW, next = -g.states[n].excessMW/p.gain, from
			}
			if !g.codec.isTrusted[j] || h == g.hours-1 {
				g.align(j, h, g.flowMW[arc]+moreMW)
			} else {
				if moreMW > p.mostMW {
					moreMW = p.mostMW
				} else if moreMW < p.leastMW {
					moreMW = p.leastMW
				}
				g.flowMW[arc] = moreMW
				g.states[from].excessMW -= float64(p.taken * moreMW)
				g.states[to].excessMW += float64(p.gain * moreMW)
			}
			f.degree[n] = 0
			f.degree[next]--
			f.arcs[next] ^= arc
			n = next
		}
	}
}
