package flow

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/dense"
)

// The forest holds arcs that are neither empty nor full, and no circle. A tree has at most
// one root: a span, an end level, or a node that can give both more and less at its price.
//
// After a survey, Network.trees leads from a node to the top of its tree, which has hasRoot or noRoot.
// While a basis is read, it sums the node's edges in the forest: their number, and above degreeBits their codes.
const (
	noRoot     = -1
	hasRoot    = -2
	degreeBits = 12
	rooted     = 2 // in a degree, which then never falls to 1
)

// survey sorts the arcs into empty, full and between, and joins the last into trees.
func (g *Network) survey() {
	words := int32(len(g.arcs)+63) / 64
	g.arcSets = dense.Zeroed(g.arcSets, int(2*words*(g.hours+1)))
	for _, at := range g.long {
		for h := int32(0); h < g.hours; h++ {
			h = g.slots[at].spans.last[h]
			g.trees[h*g.width+at] = hasRoot
		}
	}
	g.uproot(0)
	for h := range g.hours {
		g.uproot(h + 1)
		sets, flowMW := g.arcSets[2*words*h:], g.flowMW[h*g.stride:]
		for _, j := range g.varying {
			g.bounds[j] = g.boundsOf(&g.arcs[j], h)
		}
		for word := range words {
			// Branches on these would be guessed wrong.
			var notEmpty, notFull uint64
			first, end := 64*word, min(64*word+64, int32(len(g.arcs)))
			bounds := g.bounds[first:end]
			for j, x := range flowMW[first:end][:len(bounds)] {
				notEmpty |= math.Float64bits(bounds[j][0]-x) >> 63 << (j & 63)
				notFull |= math.Float64bits(x-bounds[j][1]) >> 63 << (j & 63)
			}
			sets[word], sets[words+word] = notEmpty&^notFull, notEmpty&notFull
			for j := range members(sets[words+word:][:1]) {
				if p := g.placeOf(&g.arcs[first+j], h); !g.unite(h*g.width+p.from, h*g.width+p.to) {
					sets[word] |= 1 << j
				}
			}
		}
	}
}

// boundsOf returns the flows beyond which an arc counts as empty and as full.
func (g *Network) boundsOf(a *arc, h int32) [2]float64 {
	if a.kind == sendsEitherWay {
		return [2]float64{g.NoiseMW - a.mostAt(h), a.mostAt(h) - g.NoiseMW}
	}
	return [2]float64{g.NoiseMW, a.mostAt(h) - g.NoiseMW}
}

// uproot makes each node of an hour a tree of its own.
func (g *Network) uproot(h int32) {
	states, trees := g.states[h*g.width:][:g.width], g.trees[h*g.width:][:g.width]
	for at := range states {
		s := &states[at]
		trees[at] = noRoot - int32((math.Float64bits(g.NoiseMW-s.roomMW[pull])&math.Float64bits(g.NoiseMW-s.roomMW[push]))>>63)
		if h == g.hours {
			trees[at] = hasRoot
		}
	}
	for _, at := range g.long {
		trees[at] = hasRoot
	}
}

func (g *Network) top(n int32) int32 {
	for above := g.trees[n]; above >= 0; above = g.trees[n] {
		if next := g.trees[above]; next >= 0 {
			g.trees[n] = next
		}
		n = above
	}
	return n
}

// unite joins the trees of two nodes, unless they are one or both have a root. A root stays on top.
func (g *Network) unite(a, b int32) bool {
	a, b = g.top(a), g.top(b)
	if g.trees[b] == hasRoot || b < a && g.trees[a] != hasRoot {
		a, b = b, a
	}
	if a == b || g.trees[b] == hasRoot {
		return false
	}
	g.trees[b] = a
	return true
}

// plant adds arc j to the forest of a basis.
func (g *Network) plant(from, to, j int32) {
	g.trees[from] += 1 + 2*j<<degreeBits
	g.trees[to] += 1 + (2*j+1)<<degreeBits
}

// A leaf is the end of an arc, in the arc's hour. Its code is twice the arc, and one more for its head.
type leaf struct{ hour, code int32 }

// peel takes the forest apart, and lists its leaves as they fall.
func (g *Network) peel() []leaf {
	const degree = 1<<degreeBits - 1
	leaves := g.leaves[:0]
	for hour := range g.hours {
		trees := g.trees[hour*g.width:][:g.width]
		for at := range trees {
			for tree, h := &trees[at], hour; *tree&degree == 1; {
				code := *tree >> degreeBits
				a := &g.arcs[code>>1]
				if code&1 == 1 && a.kind == keeps {
					if h--; h < 0 {
						h = g.hours - 1
					}
				}
				leaves, *tree = append(leaves, leaf{h, code}), 0
				if p := g.placeOf(a, h); code&1 == 1 {
					tree, h = &g.trees[h*g.width+p.from], h+p.fromHour
				} else {
					tree, h = &g.trees[h*g.width+p.to], h+p.toHour
				}
				*tree -= 1 + (code^1)<<degreeBits
			}
		}
	}
	g.leaves = leaves
	return leaves
}

// passOn moves each leaf's excess to the rest of its tree, as far as its arc has room.
func (g *Network) passOn(leaves []leaf) {
	for _, l := range leaves {
		j, h := l.code>>1, l.hour
		p := g.placeOf(&g.arcs[j], h)
		from, to := &g.states[h*g.width+p.from].excessMW, &g.states[h*g.width+p.to].excessMW
		moreMW := [2]float64{*from, -*to}[l.code&1] / [2]float64{p.taken, p.gain}[l.code&1]
		if !g.codec.isTrusted[j] || h == g.hours-1 {
			g.align(j, h, g.flowMW[h*g.stride+j]+moreMW)
			continue
		}
		if moreMW > p.mostMW {
			moreMW = p.mostMW
		} else if moreMW < p.leastMW {
			moreMW = p.leastMW
		}
		g.flowMW[h*g.stride+j] = moreMW
		*from -= float64(p.taken * moreMW)
		*to += float64(p.gain * moreMW)
	}
}
