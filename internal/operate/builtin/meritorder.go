package builtin

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A meritOrder holds each hour's supply as rungs of rising price. Blocks that
// ask the same price share a rung. Lost load is a rung too, as wide as demand,
// above any block that asks just as much.
type meritOrder struct {
	book     *bids.Book
	demandMW []float64
	// firstBlock numbers the blocks of all offers. It has one entry more than there are offers.
	firstBlock []int
	rankings   []ranking // by period
	periodOf   []int32   // by hour
	demandRung []int32   // by hour: the rung in which demand ends if no store trades
	// The stores' own bids, which lie outside all others. A price cap limits what
	// stores pay, but as in AMIRIS it leaves them their place ahead of demand.
	sellEURPerMWh, buyEURPerMWh float64
	dearestEURPerMWh            float64 // of all rungs, whatever the sign
}

// A ranking holds the rungs of a period.
type ranking struct {
	model.Period
	priceEURPerMWh []float64 // by rung
	// forecastEURPerMWh is what stores take the rungs to cost.
	forecastEURPerMWh []float64
	lostLoadRung      int
	rungOf            []int32   // by block
	standing          []bool    // by rung: whether it is bid even without power
	cumulativeMW      []float64 // by hour and rung: the supply up to and including the rung
}

func newMeritOrder(book *bids.Book) *meritOrder {
	y := book.Year
	m := &meritOrder{book: book, demandMW: y.DemandMW, firstBlock: []int{0}, rankings: make([]ranking, len(y.Periods)), periodOf: make([]int32, y.Hours), demandRung: make([]int32, y.Hours)}
	lowest, highest := bids.DemandEURPerMWh(y.Year), bids.DemandEURPerMWh(y.Year)
	var standingBlocks []int
	for k := range book.Offers {
		o := &book.Offers[k]
		low, high := o.Extremes()
		lowest, highest = min(lowest, low), max(highest, high)
		if m.firstBlock = append(m.firstBlock, m.firstBlock[k]+o.Blocks); o.IsRenewable(y.Year) {
			standingBlocks = append(standingBlocks, m.firstBlock[k])
		}
	}
	m.sellEURPerMWh, m.buyEURPerMWh = min(bids.MinEURPerMWh, lowest), max(bids.MaxEURPerMWh, highest)
	m.dearestEURPerMWh = max(highest, -lowest)
	order := bids.NewOrder(book.Offers)
	for k, period := range y.Periods {
		r := &m.rankings[k]
		r.Period = period
		m.rank(r, order.In(period.From))
		for _, block := range standingBlocks {
			r.standing[r.rungOf[block]] = true
		}
		m.stack(r)
		for h := period.From; h < period.To; h++ {
			m.periodOf[h] = int32(k)
		}
	}
	return m
}

// rank finds the rungs of blocks that are sorted by their bids.
func (m *meritOrder) rank(r *ranking, blocks []bids.Block) {
	demandEURPerMWh := bids.DemandEURPerMWh(m.book.Year.Year)
	prices := make([]float64, 0, len(blocks)+1)
	r.rungOf, r.lostLoadRung = make([]int32, len(blocks)), -1
	for k, b := range blocks {
		if r.lostLoadRung < 0 && b.EURPerMWh > demandEURPerMWh {
			r.lostLoadRung, prices = len(prices), append(prices, demandEURPerMWh)
		}
		if k == 0 || b.EURPerMWh != blocks[k-1].EURPerMWh {
			prices = append(prices, b.EURPerMWh)
		}
		r.rungOf[b.Number] = int32(len(prices) - 1)
	}
	if r.lostLoadRung < 0 {
		r.lostLoadRung, prices = len(prices), append(prices, demandEURPerMWh)
	}
	r.priceEURPerMWh, r.forecastEURPerMWh, r.standing = prices, prices, make([]bool, len(prices))
	if under := r.lostLoadRung - 1; under >= 0 && prices[under] == bids.CapEURPerMWh(m.book.Year.Year) {
		// As in AMIRIS, a store would rather serve lost load than displace offers at the cap.
		r.forecastEURPerMWh = slices.Clone(prices)
		r.forecastEURPerMWh[under] -= 10 * equalShare * max(m.buyEURPerMWh, -m.sellEURPerMWh)
	}
}

func (m *meritOrder) rungsOf(r *ranking, offer int) []int32 {
	return r.rungOf[m.firstBlock[offer]:m.firstBlock[offer+1]]
}

// stack adds up the supply of every hour of a period.
func (m *meritOrder) stack(r *ranking) {
	offers := m.book.Offers
	constantMW := make([]float64, len(r.priceEURPerMWh))
	var hourly []int
	for k := range offers {
		o := &offers[k]
		if o.HourlyMW != nil {
			hourly = append(hourly, k)
			continue
		}
		for _, rung := range m.rungsOf(r, k) {
			constantMW[rung] += o.ConstantMW / float64(o.Blocks)
		}
	}
	r.cumulativeMW = slices.Repeat(constantMW, r.To-r.From)
	for h := r.From; h < r.To; h++ {
		supply := r.supplyMW(h)
		supply[r.lostLoadRung] = m.demandMW[h]
		for _, k := range hourly {
			blockMW := offers[k].HourlyMW[h] / float64(offers[k].Blocks)
			for _, rung := range m.rungsOf(r, k) {
				supply[rung] += blockMW
			}
		}
		totalMW := 0.0
		for rung, widthMW := range supply {
			totalMW += widthMW
			supply[rung] = totalMW
		}
		if len(m.book.Stores) > 0 {
			m.demandRung[h] = int32(min(above(supply, m.demandMW[h]), len(supply)-1))
		}
	}
}

func (m *meritOrder) in(h int) *ranking { return &m.rankings[m.periodOf[h]] }

// supplyMW returns the cumulative supply of hour h, by rung.
func (r *ranking) supplyMW(h int) []float64 {
	rungs := len(r.priceEURPerMWh)
	return r.cumulativeMW[(h-r.From)*rungs:][:rungs]
}

// below returns the supply under a rung.
func below(supplyMW []float64, rung int) float64 {
	if rung == 0 {
		return 0
	}
	return supplyMW[rung-1]
}

// above returns the first rung that reaches beyond a load, or len(supplyMW).
func above(supplyMW []float64, loadMW float64) int {
	low, high := 0, len(supplyMW)
	for low < high {
		if middle := (low + high) / 2; supplyMW[middle] > loadMW {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

// outputMW returns the hourly award of an offer.
func (m *meritOrder) outputMW(k int, results []clearing) []float64 {
	o := &m.book.Offers[k]
	output := make([]float64, len(results))
	for j := range m.rankings {
		r := &m.rankings[j]
		rungs := m.rungsOf(r, k)
		// under returns the share of the offer that lies below a rung.
		under := func(rung int) float64 {
			blocks, _ := slices.BinarySearch(rungs, int32(rung))
			return float64(blocks) / float64(o.Blocks)
		}
		first, last := int(rungs[0]), int(rungs[len(rungs)-1])
		for h := r.From; h < r.To; h++ {
			if c := &results[h]; c.rung > last {
				output[h] = o.AvailableMW(h)
			} else if c.rung >= first {
				whole := under(c.rung)
				output[h] = o.AvailableMW(h) * (whole + c.share*(under(c.rung+1)-whole))
			}
		}
	}
	return output
}

func (m *meritOrder) lostLoadMW(h int, c *clearing) float64 {
	switch lostLoadRung := m.in(h).lostLoadRung; {
	case c.rung < lostLoadRung:
		return 0
	case c.rung > lostLoadRung:
		return m.demandMW[h]
	}
	return c.share * m.demandMW[h]
}
