package bids

import (
	"cmp"
	"slices"
)

// A Block is an equal part of an offer, with its bid in some hour.
type Block struct {
	EURPerMWh float64
	Offer     int
	Number    int // counted through all offers
}

// An Order sorts the blocks of a year's offers, for one hour after another.
type Order struct {
	offers        []Offer
	blocks        []Block
	bidsEURPerMWh []float64 // by number
}

// NewOrder returns the order of some offers.
func NewOrder(offers []Offer) *Order {
	o := &Order{offers: offers}
	for k := range offers {
		for range offers[k].Blocks {
			o.blocks = append(o.blocks, Block{Offer: k, Number: len(o.blocks)})
		}
	}
	return o
}

// In returns the blocks by their bids in hour h, until it is called again.
func (o *Order) In(h int) []Block {
	isFirst := o.bidsEURPerMWh == nil
	o.bidsEURPerMWh = o.bidsEURPerMWh[:0]
	for k := range o.offers {
		o.bidsEURPerMWh = o.offers[k].AppendBids(o.bidsEURPerMWh, h)
	}
	for k := range o.blocks {
		o.blocks[k].EURPerMWh = o.bidsEURPerMWh[o.blocks[k].Number]
	}
	if isFirst {
		slices.SortFunc(o.blocks, func(a, b Block) int { return cmp.Or(cmp.Compare(a.EURPerMWh, b.EURPerMWh), a.Number-b.Number) })
		return o.blocks
	}
	// Few blocks change places from one period to the next.
	for k, b := range o.blocks {
		for ; k > 0 && b.precedes(&o.blocks[k-1]); k-- {
			o.blocks[k] = o.blocks[k-1]
		}
		o.blocks[k] = b
	}
	return o.blocks
}

func (b *Block) precedes(other *Block) bool {
	return b.EURPerMWh < other.EURPerMWh || b.EURPerMWh == other.EURPerMWh && b.Number < other.Number
}
