package margin

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// An auction is a year's hourly trade, as far as its operation shows it.
type auction struct {
	year          *system.Year
	operation     *system.Operation
	offers        []bids.Offer
	bidsEURPerMWh [][]float64 // by offer and block
	generatedMW   [][]float64 // of the technologies that have generators
	earnedEUR     map[block]float64
}

// A block is one MW that is bid at one price.
type block struct {
	series                         string
	bidEURPerMWh, netCostEURPerMWh float64
}

func newAuction(year *system.Year, operation *system.Operation) *auction {
	a := &auction{year: year, operation: operation, offers: bids.Offers(year), earnedEUR: map[block]float64{}}
	generates := map[string]bool{}
	for k := range a.offers {
		a.bidsEURPerMWh = append(a.bidsEURPerMWh, a.offers[k].BidsEURPerMWh())
		for _, i := range a.offers[k].Plants {
			generates[year.Plants[i].Technology] = true
		}
	}
	for _, technology := range operation.Technologies {
		if generates[technology.Name] && len(technology.OutputMW) == len(year.DemandMW) {
			a.generatedMW = append(a.generatedMW, technology.OutputMW)
		}
	}
	return a
}

// earn returns the margin of one MW that is bid as an offer is, and moves no price.
func (a *auction) earn(offer *bids.Offer, availability system.Availability, netCostEURPerMWh float64) float64 {
	totalEUR := 0.0
	for _, bid := range offer.BidsEURPerMWh() {
		b := block{availability.Series, bid, netCostEURPerMWh}
		if _, known := a.earnedEUR[b]; !known {
			a.earnedEUR[b] = a.run(b)
		}
		totalEUR += a.earnedEUR[b]
	}
	if availability.Series == "" {
		totalEUR *= availability.Share
	}
	return a.year.HourWeight * totalEUR / float64(offer.Blocks)
}

func (a *auction) run(b block) float64 {
	var available []float64
	if b.series != "" {
		available = a.year.Series[b.series]
	}
	low, high := tiesOf(b.bidEURPerMWh)
	// A block that asks what it costs gains nothing in the hours in which it sets the price.
	gainsAtBid := b.netCostEURPerMWh < low || b.netCostEURPerMWh > high
	totalEUR := 0.0
	for h, price := range a.operation.PriceEURPerMWh {
		if price < low {
			continue
		}
		share := 1.0
		if price <= high {
			if !gainsAtBid {
				continue
			}
			share = a.marginalShare(h, low, high)
		}
		if available != nil {
			share *= available[h]
		}
		totalEUR += float64(share * (price - b.netCostEURPerMWh))
	}
	return totalEUR
}

// tiesOf returns the prices that differ from a bid by rounding only.
func tiesOf(bidEURPerMWh float64) (low, high float64) {
	noise := 1e-11 * max(100, math.Abs(bidEURPerMWh))
	return bidEURPerMWh - noise, bidEURPerMWh + noise
}

// marginalShare returns the share that hour h awards to the bids that tie with
// its price. It is what was generated beyond the cheaper bids, so a technology
// that has both stores and generators blurs it.
func (a *auction) marginalShare(h int, low, high float64) float64 {
	if lost := a.operation.LostLoadMW; h < len(lost) && lost[h] > 0 {
		return 1
	}
	var awardedMW, offeredMW float64
	for _, outputMW := range a.generatedMW {
		awardedMW += outputMW[h]
	}
	for k, blocks := range a.bidsEURPerMWh {
		if blocks[0] > high {
			continue
		}
		cheaper, _ := slices.BinarySearch(blocks, low)
		upToPrice, _ := slices.BinarySearch(blocks, high)
		blockMW := a.offers[k].AvailableMW(h) / float64(len(blocks))
		awardedMW -= float64(float64(cheaper) * blockMW)
		offeredMW += float64(float64(upToPrice-cheaper) * blockMW)
	}
	if offeredMW == 0 {
		return 0
	}
	return min(max(awardedMW/offeredMW, 0), 1)
}
