package builtin

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// A meritOrder holds each hour's supply as rungs of rising price. Blocks that
// ask the same price share a rung. Lost load is a rung too, as wide as demand,
// above any block that asks just as much.
type meritOrder struct {
	demandMW       []float64
	offers         []bids.Offer
	priceEURPerMWh []float64 // by rung
	// forecastEURPerMWh is what stores take the rungs to cost.
	forecastEURPerMWh []float64
	lostLoadRung      int
	rungsOf           [][]int   // by offer and block
	cumulativeMW      []float64 // by hour and rung: the supply up to and including the rung
	idleEURPerMWh     float64
	standing          []bool // by rung: whether it is bid even without power
	// The stores' own bids, which lie outside all others. A price cap limits what
	// stores pay, but as in AMIRIS it leaves them their place ahead of demand.
	sellEURPerMWh, buyEURPerMWh float64
}

func newMeritOrder(year *system.Year, book *bids.Book) *meritOrder {
	m := &meritOrder{demandMW: year.DemandMW, offers: book.Offers, rungsOf: make([][]int, len(book.Offers)), idleEURPerMWh: book.IdleEURPerMWh}
	m.rank(bids.DemandEURPerMWh(year))
	m.standing = make([]bool, len(m.priceEURPerMWh))
	for k := range m.offers {
		if m.offers[k].IsRenewable(year) {
			m.standing[m.rungsOf[k][0]] = true
		}
	}
	m.sellEURPerMWh = min(bids.MinEURPerMWh, slices.Min(m.priceEURPerMWh))
	m.buyEURPerMWh = max(bids.MaxEURPerMWh, slices.Max(m.priceEURPerMWh))
	m.forecastEURPerMWh = slices.Clone(m.priceEURPerMWh)
	if r := m.lostLoadRung - 1; r >= 0 && m.priceEURPerMWh[r] == bids.CapEURPerMWh(year) {
		// As in AMIRIS, a store would rather serve lost load than displace offers at the cap.
		m.forecastEURPerMWh[r] -= 10 * equalShare * max(m.buyEURPerMWh, -m.sellEURPerMWh)
	}
	m.stack()
	return m
}

// rank finds the rungs.
func (m *meritOrder) rank(demandEURPerMWh float64) {
	var prices []float64
	for k := range m.offers {
		prices = append(prices, m.offers[k].BidsEURPerMWh()...)
	}
	slices.Sort(prices)
	prices = slices.Compact(prices)
	at, tied := slices.BinarySearch(prices, demandEURPerMWh)
	if tied {
		at++
	}
	m.lostLoadRung, m.priceEURPerMWh = at, slices.Insert(prices, at, demandEURPerMWh)
	for k := range m.offers {
		for _, bid := range m.offers[k].BidsEURPerMWh() {
			rung, _ := slices.BinarySearch(m.priceEURPerMWh, bid)
			m.rungsOf[k] = append(m.rungsOf[k], rung)
		}
	}
}

// stack adds up the supply of every hour.
func (m *meritOrder) stack() {
	constantMW := make([]float64, len(m.priceEURPerMWh))
	var hourly []int
	for k := range m.offers {
		o := &m.offers[k]
		if o.HourlyMW != nil {
			hourly = append(hourly, k)
			continue
		}
		for _, rung := range m.rungsOf[k] {
			constantMW[rung] += o.ConstantMW / float64(o.Blocks)
		}
	}
	m.cumulativeMW = slices.Repeat(constantMW, len(m.demandMW))
	for h, demandMW := range m.demandMW {
		supply := m.supplyMW(h)
		supply[m.lostLoadRung] = demandMW
		for _, k := range hourly {
			blockMW := m.offers[k].HourlyMW[h] / float64(m.offers[k].Blocks)
			for _, rung := range m.rungsOf[k] {
				supply[rung] += blockMW
			}
		}
		totalMW := 0.0
		for rung, widthMW := range supply {
			totalMW += widthMW
			supply[rung] = totalMW
		}
	}
}

// supplyMW returns the cumulative supply of hour h, by rung.
func (m *meritOrder) supplyMW(h int) []float64 {
	rungs := len(m.priceEURPerMWh)
	return m.cumulativeMW[h*rungs : (h+1)*rungs]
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
	o := &m.offers[k]
	// under[r] is the share of the offer that lies below rung r.
	under := make([]float64, len(m.priceEURPerMWh)+2)
	for r := range under {
		blocks, _ := slices.BinarySearch(m.rungsOf[k], r)
		under[r] = float64(blocks) / float64(o.Blocks)
	}
	output := make([]float64, len(results))
	for h := range results {
		c := &results[h]
		output[h] = o.AvailableMW(h) * (under[c.rung] + c.share*(under[c.rung+1]-under[c.rung]))
	}
	return output
}

func (m *meritOrder) lostLoadMW(h int, c *clearing) float64 {
	switch {
	case c.rung < m.lostLoadRung:
		return 0
	case c.rung > m.lostLoadRung:
		return m.demandMW[h]
	}
	return c.share * m.demandMW[h]
}
