package builtin

// A clearing is the result of one hour's auction.
type clearing struct {
	priceEURPerMWh float64
	// All rungs under rung are awarded in full, and rung itself by share.
	rung  int
	share float64
	// The shares of the stores' bids that are awarded.
	bought, sold float64
}

// clear runs the auction of hour h, in which stores buy and sell at any price.
func (m *meritOrder) clear(h int, buyMW, sellMW float64) clearing {
	r := m.in(h)
	supply := r.supplyMW(h)
	wantedMW := m.demandMW[h] + buyMW
	loadMW := wantedMW - sellMW
	totalMW := supply[len(supply)-1]
	switch {
	case wantedMW == 0:
		return clearing{priceEURPerMWh: m.book.IdleEURPerMWh(h)}
	case r.priceEURPerMWh[0] == m.sellEURPerMWh && loadMW < supply[0]:
		// Stores tie with the cheapest plants, and get the same share.
		share := wantedMW / (supply[0] + sellMW)
		return clearing{priceEURPerMWh: m.sellEURPerMWh, share: share, bought: 1, sold: share}
	case r.priceEURPerMWh[r.lostLoadRung] == m.buyEURPerMWh && loadMW > below(supply, r.lostLoadRung):
		// Stores tie with demand in a shortage, and get the same share.
		served := (below(supply, r.lostLoadRung) + sellMW) / wantedMW
		return clearing{priceEURPerMWh: m.buyEURPerMWh, rung: r.lostLoadRung, share: 1 - served, bought: served, sold: 1}
	case loadMW < 0:
		return clearing{priceEURPerMWh: m.sellEURPerMWh, bought: 1, sold: wantedMW / sellMW}
	case loadMW > totalMW:
		bought := max(0, 1-(loadMW-totalMW)/buyMW)
		return clearing{priceEURPerMWh: m.buyEURPerMWh, rung: len(supply), bought: bought, sold: 1}
	}

	c := clearing{priceEURPerMWh: m.buyEURPerMWh, rung: above(supply, loadMW), bought: 1, sold: 1}
	belowMW := below(supply, c.rung)
	if c.rung < len(supply) {
		c.priceEURPerMWh = r.priceEURPerMWh[c.rung]
		c.share = (loadMW - belowMW) / (supply[c.rung] - belowMW)
	}
	if buyMW == 0 {
		// Only a store pays more than demand bids.
		c.priceEURPerMWh = min(c.priceEURPerMWh, r.priceEURPerMWh[r.lostLoadRung])
	}
	if loadMW == belowMW {
		// Where the load ends just as a bid does, AMIRIS meets the next bid halfway.
		c.priceEURPerMWh = m.halfway(r, supply, c.rung, c.priceEURPerMWh)
	}
	return c
}

// halfway returns the price between the dearest awarded bid under a rung and
// the next one, which may be a standing bid without power.
func (m *meritOrder) halfway(r *ranking, supplyMW []float64, rung int, nextEURPerMWh float64) float64 {
	for rung--; rung >= 0; rung-- {
		if supplyMW[rung] > below(supplyMW, rung) {
			return (r.priceEURPerMWh[rung] + nextEURPerMWh) / 2
		}
		if r.standing[rung] {
			nextEURPerMWh = min(nextEURPerMWh, r.priceEURPerMWh[rung])
		}
	}
	return (m.sellEURPerMWh + nextEURPerMWh) / 2
}
