package caseimport

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

const parts = system.EfficiencyParts

// A ladder is a range of mark-ups. A case spreads it over all nodes of a bus that have it.
type ladder struct {
	bus, technology string
	markup          system.Markup
}

// asRange returns one node for the blocks of year t. Its efficiency and mark-up
// follow the straight lines that are closest to theirs along the merit order.
func (b *builder) asRange(t int) importer.Node {
	blocks := slices.SortedStableFunc(slices.Values(b.blocks), func(x, y block) int { return cmp.Compare(x.bidEURPerMWh(), y.bidEURPerMWh()) })
	node := b.blocks[0].Node
	node.Name, node.ExistingMW = node.Technology+"_"+b.id, 0
	for _, block := range blocks {
		node.ExistingMW += block.ExistingMW
	}
	var efficiencies, markups [parts]float64
	overlaps(blocks, node.ExistingMW, func(block *block, part int, share float64) {
		efficiencies[part] += parts * share * block.Efficiency
		markups[part] += parts * share * block.Markup.LowEURPerMWh
	})
	efficiency, efficiencyStep := fitLine(efficiencies)
	node.Efficiency = min(efficiency, 1)
	// The range must stay above 0 and within 1.
	node.EfficiencySpread = min(parts*math.Abs(efficiencyStep), 1.99*node.Efficiency, 2*(1-node.Efficiency))
	markup, markupStep := fitLine(markups)
	reach := max(0, markupStep) * (parts - 1) / 2
	node.Markup = system.Markup{LowEURPerMWh: markup - reach, HighEURPerMWh: markup + reach}
	b.noteDistance(&node, blocks, t)
	return node
}

func (b *block) bidEURPerMWh() float64 { return b.costEURPerMWh + b.Markup.LowEURPerMWh }

// overlaps lays blocks and equal parts side by side, and visits each pair that
// has a share of the capacity in common.
func overlaps(blocks []block, totalMW float64, visit func(b *block, part int, share float64)) {
	from := 0.0
	for k := range blocks {
		to := from + blocks[k].ExistingMW/totalMW
		for part := range parts {
			if share := min(to, float64(part+1)/parts) - max(from, float64(part)/parts); share > 1e-12 {
				visit(&blocks[k], part, share)
			}
		}
		from = to
	}
}

// fitLine returns the middle and the step of the least-squares line.
func fitLine(values [parts]float64) (middle, step float64) {
	middle, squares := importer.Mean(values[:]), 0.0
	for k, x := range values {
		offset := float64(k) - (parts-1)/2.0
		step, squares = step+offset*(x-middle), squares+offset*offset
	}
	if math.Abs(step) < 1e-9 {
		return middle, 0
	}
	return middle, step / squares
}

// noteDistance says how far the bids of a node's parts lie from those of the blocks.
func (b *builder) noteDistance(node *importer.Node, blocks []block, t int) {
	var bids [parts]float64
	for k := range bids {
		bids[k] = node.VariableEURPerMWh.At(t) + b.heatEURPerMWh(t)/(node.Efficiency+node.EfficiencySpread*((float64(k)+0.5)/parts-0.5))
	}
	slices.Sort(bids[:])
	mean, most := 0.0, 0.0
	overlaps(blocks, node.ExistingMW, func(block *block, part int, share float64) {
		distance := math.Abs(bids[part] + spread(node.Markup.LowEURPerMWh, node.Markup.HighEURPerMWh, part, parts) - block.bidEURPerMWh())
		mean, most = mean+share*distance, max(most, distance)
	})
	if most > 1e-9 {
		b.notef(importer.Approximated, "as one node, %d blocks change their bids by %.2g EUR/MWh on average and by at most %.2g, at the mean prices of %d",
			len(blocks), mean, most, b.c.FirstYear+t)
	}
	key := ladder{b.busOf(b.trader()).Name, node.Technology, node.Markup}
	if b.ladders[key] = cmp.Or(b.ladders[key], b); b.ladders[key] != b && node.Markup.LowEURPerMWh != node.Markup.HighEURPerMWh {
		b.notef(importer.Approximated, "their mark-ups rise over all nodes of the same technology and range, not over each")
	}
}
