package flow

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// members lists a set of bits.
func members(set []uint64) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i, word := range set {
			for ; word != 0; word &= word - 1 {
				if !yield(int32(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// load starts from a basis. If that does not fit, the network must be built again.
func (g *Network) load(basis model.Basis) bool {
	if !isWhole(basis) {
		return false
	}
	c := &g.codec
	if c.bytes, c.isBad = basis[shadowBytes:len(basis)-crc32.Size], false; c.get() != g.header() {
		return false
	}
	g.coldLooks = int(c.get())
	slots, arcs := c.count(), c.count()
	if c.isBad || slots < g.buses || slices.ContainsFunc(g.slots, func(s slot) bool { return len(s.edges) >= 1<<degreeBits-rooted }) {
		return false
	}
	c.reset(slots, arcs)
	g.readSlots(slots)
	g.readArcs(arcs)
	g.readSteps()
	for h := int32(0); h <= g.hours && !c.isBad; h++ {
		for set := range c.sets {
			c.getSet(set, sizeOf(set, slots, arcs))
		}
		if g.readPrices(h); h < g.hours {
			g.readFlows(h)
		}
		if from := h / blockHours * blockHours; (h-from == blockHours-1 || h == g.hours) && !c.isBad && len(c.shifts) == 0 {
			g.open(from, h+1)
		}
	}
	if c.isBad {
		return false
	}
	leaves := g.peel()
	if len(c.shifts) > 0 {
		g.reprice(leaves)
		clear(c.isTrusted)
		for from := int32(0); from <= g.hours; from += blockHours {
			g.open(from, min(from+blockHours, g.hours+1))
		}
	}
	g.openNewStores()
	g.alignUntrusted()
	g.passOn(leaves)
	return true
}

// open gives the nodes that the basis knows their supply and demand in some hours.
func (g *Network) open(from, to int32) {
	for at := range g.width {
		if at < g.buses {
			g.openBus(at, from, min(to, g.hours))
		} else if g.codec.isSlotKnown[at] {
			g.openStore(at-g.buses, from, to)
		}
	}
}

// readSlots finds the stores of the basis in the network, and splits their spans as it does.
func (g *Network) readSlots(slots int32) {
	c := &g.codec
	c.slotOf, c.isSlotKnown = c.slotOf[:0], dense.Zeroed(c.isSlotKnown, int(g.width))
	for bus := range g.buses {
		c.slotOf, c.isSlotKnown[bus] = append(c.slotOf, bus), true
	}
	for range slots - g.buses {
		key, own := c.get(), int32(-1)
		for at := g.buses; at < g.width && own < 0; at++ {
			if !c.isSlotKnown[at] && g.slotKey(at) == key {
				own, c.isSlotKnown[at] = at, true
			}
		}
		for h := c.get(); h < uint64(g.hours) && !c.isBad; h = c.get() {
			if own >= 0 && g.isLong(own) {
				s := &g.slots[own].spans
				first, last := s.first[h], s.last[h]
				s.join(first, int32(h))
				s.join(int32(h)+1, last)
			}
		}
		c.slotOf = append(c.slotOf, own)
	}
}

func (g *Network) readArcs(arcs int32) {
	c := &g.codec
	c.arcOf, c.isTrusted = c.arcOf[:0], dense.Zeroed(c.isTrusted, len(g.arcs))
	c.signed = dense.Zeroed(c.signed, len(c.sets[arcsFull]))
	for old := range arcs {
		at, key, terms, own := c.get(), c.get(), c.get(), int32(-1)
		for j := 0; j < len(g.arcs) && own < 0 && at < uint64(len(c.slotOf)); j++ {
			a := &g.arcs[j]
			isSame := at == 0 && a.kind >= sends && linkKey(a) == key || at > 0 && a.kind < sends && key == uint64(a.kind) && c.slotOf[at] == g.buses+int32(a.owner)
			if isSame && !slices.Contains(c.arcOf, int32(j)) {
				own, c.isTrusted[j] = int32(j), g.polishes == 0 && terms != 0 && terms == g.termsOf(a)
			}
		}
		if c.arcOf = append(c.arcOf, own); own >= 0 && g.arcs[own].kind == sendsEitherWay {
			c.signed[old>>6] |= 1 << (old & 63)
		}
	}
}

func (g *Network) readPrices(h int32) {
	c := &g.codec
	for at := range members(c.sets[slotsRepriced]) {
		code := binary.LittleEndian.Uint16(c.take(2))
		if code < isLiteral {
			c.prices[at] = c.recent[code%(1<<recentBits)]
			continue
		}
		price := math.Float64frombits(c.get())
		c.prices[at], c.recent[recentOf(price)], c.isBad = price, price, c.isBad || !(math.Abs(price) < 1e300)
	}
	nodes, states := g.nodes[h*g.width:][:g.width], g.states[h*g.width:][:g.width]
	for old, at := range c.slotOf {
		if at >= 0 {
			nodes[at].priceEURPerMWh = c.prices[old]
		}
	}
	for old := range members(c.sets[slotsBetween]) {
		if at := c.slotOf[old]; at >= 0 {
			g.trees[h*g.width+at] += rooted
		}
	}
	for bus := range members(c.sets[slotsFull]) {
		states[min(bus, g.buses-1)].step = 1
	}
}

// readFlows sets the flows that the basis gives, and plants the others in the forest.
func (g *Network) readFlows(h int32) {
	c := &g.codec
	flowMW, states, first := g.flowMW[h*g.stride:], g.states, h*g.width
	carry := func(j int32, p *placed, wantedMW float64) {
		flowMW[j] = wantedMW
		states[first+p.from].excessMW -= float64(p.taken * wantedMW)
		states[first+p.to].excessMW += float64(p.gain * wantedMW)
	}
	for i, full := range c.sets[arcsFull] {
		between, arcOf := c.sets[arcsBetween][i], c.arcOf[64*i:]
		for word := full &^ between; word != 0; word &= word - 1 {
			if j := arcOf[bits.TrailingZeros64(word)]; j >= 0 {
				p := g.placeOf(&g.arcs[j], h)
				carry(j, p, p.mostMW)
			}
		}
		for word := c.signed[i] &^ (full | between); word != 0; word &= word - 1 {
			j := arcOf[bits.TrailingZeros64(word)]
			p := g.placeOf(&g.arcs[j], h)
			carry(j, p, p.leastMW)
		}
		for word := between &^ full; word != 0; word &= word - 1 {
			if j := arcOf[bits.TrailingZeros64(word)]; j >= 0 {
				p := g.placeOf(&g.arcs[j], h)
				g.plant(first+p.from, first+p.to, j)
			}
		}
		for word := between & full; word != 0; word &= word - 1 {
			if j, wantedMW := arcOf[bits.TrailingZeros64(word)], math.Float64frombits(c.get()); j >= 0 && !math.IsNaN(wantedMW) {
				p := g.placeOf(&g.arcs[j], h)
				carry(j, p, min(max(wantedMW, p.leastMW), p.mostMW))
			}
		}
	}
}

// openNewStores starts the stores that the basis lacks from the mean price at their bus.
func (g *Network) openNewStores() {
	for k := range int32(len(g.Stores)) {
		at, s := g.buses+k, &g.Stores[k]
		end := &g.nodes[g.hours*g.width+at].priceEURPerMWh
		if g.codec.isSlotKnown[at] {
			// What the end is paid may have changed.
			if endEURPerMWh := s.EndEURPerMWh / s.Kept(); s.TargetMWh == 0 {
				*end = endEURPerMWh
			} else {
				*end = min(max(*end, endEURPerMWh), g.Year.LostLoadEURPerMWh/s.Kept())
			}
			continue
		}
		meanEURPerMWh, guessEURPerMWh := 0.0, 2*g.guessPrice()
		for h := range g.hours {
			meanEURPerMWh += min(g.nodes[h*g.width+int32(s.Bus)].priceEURPerMWh, guessEURPerMWh) / float64(g.hours)
		}
		g.startStore(k, meanEURPerMWh)
		for h := int32(0); h < g.hours && !g.isLong(at); h++ {
			g.nodes[h*g.width+at].priceEURPerMWh = g.nodes[at].priceEURPerMWh
			g.openStore(k, h, h+1)
		}
	}
}

// alignUntrusted looks at the arcs whose terms are not those of the basis, and at those to the end levels.
func (g *Network) alignUntrusted() {
	for h := range g.hours {
		if h == 0 || h == g.hours-1 {
			g.stack = g.stack[:0]
			for j, isTrusted := range g.codec.isTrusted {
				if !isTrusted || h == g.hours-1 {
					g.stack = append(g.stack, int32(j))
				}
			}
		}
		for _, j := range g.stack {
			g.align(j, h, g.flowMW[h*g.stride+j])
		}
	}
}
