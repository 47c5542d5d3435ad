package flow

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A basis holds the prices of a solved network, and which of its arcs are empty, full
// or in between. The last form a forest, whose flows follow from the balances.
//
// It begins with the shape of the network, so that one with other stores and links can take what it shares.
// Then each hour has sets of bits, the prices that differ from the hour before, and the flows that close a circle.
// A checksum ends it.
const basisVersion = 1

// The sets of bits of an hour. An arc that is in both of the first has its flow written out.
const (
	arcsFull = iota
	arcsBetween
	slotsFull // all steps at its price run
	slotsBetween
	slotsRepriced
	sets
)

// A codec holds what is needed while a basis is written or read.
type codec struct {
	bytes  []byte
	isBad  bool
	sets   [sets][]uint64
	prices []float64 // by slot of the basis, in the hour before
	// recent holds prices by their hash, as few are distinct.
	recent      [1 << recentBits]float64
	slotOf      []int32 // by slot of the basis: that of the network, or -1
	arcOf       []int32
	isTrusted   []bool // by arc of the network: the basis says all about its flow
	isSlotKnown []bool
	shifts      []shift  // in the order of the old prices
	signed      []uint64 // the arcs of the basis whose least flow is below 0
}

const (
	recentBits = 14
	isLiteral  = 1 << 15
)

func recentOf(priceEURPerMWh float64) uint64 {
	return math.Float64bits(priceEURPerMWh) * 0x9e3779b97f4a7c15 >> (64 - recentBits)
}

func hashOf(values ...float64) (hash uint64) {
	for _, value := range values {
		hash = (hash ^ hash>>29 ^ math.Float64bits(value)) * 0xbf58476d1ce4e5b9
		hash++
	}
	return hash
}

func (g *Network) slotKey(at int32) uint64 {
	if at < g.buses {
		return uint64(at)
	}
	s := &g.Stores[at-g.buses]
	return hashOf(float64(s.Bus), s.Hours, s.ChargeEfficiency, s.DischargeEfficiency, s.StandingLoss, s.ChargeShare())
}

// linkKey tells links apart. The arcs of a store follow their slot.
func linkKey(a *arc) uint64 { return hashOf(float64(a.from), float64(a.to), float64(a.kind), a.gain) }

// terms are equal for arcs on which the same prices have the same effect, and 0 if those vary.
func (g *Network) termsOf(a *arc) uint64 {
	if a.series != nil || a.rate.Varies() || a.mostMW <= 4*g.NoiseMW {
		return 0
	}
	return hashOf(a.costAt(0) + a.levy)
}

func (c *codec) put(value uint64) { c.bytes = binary.LittleEndian.AppendUint64(c.bytes, value) }

func (c *codec) take(size int) []byte {
	if len(c.bytes) < size {
		c.isBad = true
		return make([]byte, size)
	}
	taken := c.bytes[:size]
	c.bytes = c.bytes[size:]
	return taken
}

func (c *codec) get() uint64 { return binary.LittleEndian.Uint64(c.take(8)) }

// count reads a number of things that each take at least a byte.
func (c *codec) count() int32 {
	if n := c.get(); n <= uint64(min(len(c.bytes), math.MaxInt32)) {
		return int32(n)
	}
	c.isBad = true
	return 0
}

func (c *codec) reset(slots, arcs int32) {
	for set := range c.sets {
		c.sets[set] = dense.Zeroed(c.sets[set], int(sizeOf(set, slots, arcs)+63)/64)
	}
	c.prices = dense.Zeroed(c.prices, int(slots))
	clear(c.recent[:])
}

func sizeOf(set int, slots, arcs int32) int32 {
	if set <= arcsBetween {
		return arcs
	}
	return slots
}

func (c *codec) putSet(set int, size int32) {
	end := len(c.bytes) + int(size+7)/8
	for _, word := range c.sets[set] {
		c.put(word)
	}
	c.bytes = c.bytes[:end]
}

func (c *codec) getSet(set int, size int32) {
	bytes := c.take(int(size+7) / 8)
	for i := range c.sets[set] {
		word := uint64(0)
		if own := bytes[8*i:]; cap(own) >= 8 {
			word = binary.LittleEndian.Uint64(own[:8])
		} else {
			for k, b := range own {
				word |= uint64(b) << (8 * k)
			}
		}
		if left := int(size) - 64*i; left < 64 {
			word &= 1<<left - 1
		}
		c.sets[set][i] = word
	}
}

func (c *codec) has(set int, i int32) bool { return c.sets[set][i>>6]>>(i&63)&1 != 0 }

func (c *codec) note(set int, i int32) { c.sets[set][i>>6] |= 1 << (i & 63) }

// resolve solves again from the network's own basis, whose arcs it then checks.
func (g *Network) resolve() error {
	g.polishes++
	g.survey()
	return g.solve(g.Basis())
}

// Basis returns what a later Solve can start from. It follows Lower.
func (g *Network) Basis() model.Basis {
	c, arcs := &g.codec, int32(len(g.arcs))
	c.bytes = g.written[:0]
	c.reset(g.width, arcs)
	g.writeShape()
	g.writeSteps()
	for h := range g.hours + 1 {
		for set := range c.sets {
			clear(c.sets[set])
		}
		words := int32(len(c.sets[arcsFull]))
		copy(c.sets[arcsFull], g.arcSets[2*words*h:])
		copy(c.sets[arcsBetween], g.arcSets[2*words*h+words:])
		g.noteSlots(h)
		for set := range c.sets {
			c.putSet(set, sizeOf(set, g.width, arcs))
		}
		for at := range members(c.sets[slotsRepriced]) {
			price := c.prices[at]
			if code := recentOf(price); c.recent[code] == price {
				c.bytes = binary.LittleEndian.AppendUint16(c.bytes, uint16(code))
			} else {
				c.recent[code], c.bytes = price, binary.LittleEndian.AppendUint16(c.bytes, isLiteral)
				c.put(math.Float64bits(price))
			}
		}
		for j := range members(c.sets[arcsBetween]) {
			if c.has(arcsFull, j) {
				c.put(math.Float64bits(g.flowMW[h*g.stride+j]))
			}
		}
	}
	g.written = binary.LittleEndian.AppendUint32(c.bytes, crc32.ChecksumIEEE(c.bytes))
	return slices.Clone(g.written)
}

// ShadowOf returns the first cap that had a shadow price when a basis was made, and that price, or else -1.
func ShadowOf(basis model.Basis) (limit int, shadow float64) {
	if !isWhole(basis) {
		return -1, 0
	}
	return int(int32(binary.LittleEndian.Uint32(basis))), math.Float64frombits(binary.LittleEndian.Uint64(basis[8:]))
}

// shadowBytes begin a basis.
const shadowBytes = 16

func isWhole(basis model.Basis) bool {
	end := len(basis) - crc32.Size
	return end >= shadowBytes && crc32.ChecksumIEEE(basis[:end]) == binary.LittleEndian.Uint32(basis[end:])
}

func (g *Network) header() uint64 {
	if g.IsCyclic {
		return hashOf(basisVersion, float64(g.hours), float64(g.buses), 1)
	}
	return hashOf(basisVersion, float64(g.hours), float64(g.buses), 0)
}

func (g *Network) writeShape() {
	c := &g.codec
	limit := slices.IndexFunc(g.shadows, func(shadow float64) bool { return shadow > 0 })
	c.put(uint64(limit))
	c.put(math.Float64bits(g.shadows.Of(max(0, limit))))
	c.put(g.header())
	c.put(uint64(g.coldLooks))
	c.put(uint64(g.width))
	c.put(uint64(len(g.arcs)))
	for at := g.buses; at < g.width; at++ {
		c.put(g.slotKey(at))
		// A split is kept only while the level is at a bound there.
		s, keep := &g.slots[at].spans, g.slots[at].firstArc
		for h := int32(0); len(s.last) > 0 && h < g.hours; h++ {
			h = s.last[h]
			if levelMWh := g.flowMW[h*g.stride+keep]; levelMWh <= g.NoiseMW || levelMWh >= g.arcs[keep].mostAt(h)-g.NoiseMW {
				c.put(uint64(h))
			}
		}
		c.put(math.MaxUint64)
	}
	for j := range g.arcs {
		if a := &g.arcs[j]; a.kind >= sends {
			c.put(0)
			c.put(linkKey(a))
		} else {
			c.put(uint64(g.buses) + uint64(a.owner))
			c.put(uint64(a.kind))
		}
		c.put(g.termsOf(&g.arcs[j]))
	}
}

func (g *Network) noteSlots(h int32) {
	c := &g.codec
	nodes, trees := g.nodes[h*g.width:][:g.width], g.trees[h*g.width:][:g.width]
	for _, at := range g.long {
		nodes[at].priceEURPerMWh = g.nodes[g.slots[at].spans.last[h]*g.width+at].priceEURPerMWh
	}
	for word := range c.sets[slotsRepriced] {
		var repriced, between uint64
		for at := 64 * word; at < min(64*word+64, len(nodes)); at++ {
			price := nodes[at].priceEURPerMWh
			change := math.Float64bits(price) ^ math.Float64bits(c.prices[at])
			repriced |= (change | -change) >> 63 << (at & 63)
			between |= uint64(^trees[at]&(trees[at]>>31)&1) << (at & 63) // only for hasRoot
			c.prices[at] = price
		}
		c.sets[slotsRepriced][word], c.sets[slotsBetween][word] = repriced, between
	}
	for bus := int32(0); bus < g.buses && h < g.hours; bus++ {
		if trees[bus] != hasRoot {
			s := g.states[h*g.width+bus]
			g.advance(&s, h, push)
			if price := nodes[bus].priceEURPerMWh; g.steps[s.step].priceEURPerMWh >= price-4*g.noiseOf(math.Abs(price)) {
				c.note(slotsFull, bus)
			}
		}
	}
}
