package margin

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// An auction is the hourly trade of one bus, as far as its operation shows it.
type auction struct {
	year      *model.Year
	operation *system.BusOperation
	// isCentral puts minimum output at a price of 0, ahead of all else that is free.
	isCentral     bool
	offers        []bids.Offer
	generatedMW   [][]float64 // of the technologies that have generators
	earnedEUR     map[block]float64
	bidsEURPerMWh []float64 // scratch
}

// A block is one MW that is bid at one mark-up.
type block struct {
	series                            *float64
	rate                              model.Rate
	isMinimum                         bool
	markupEURPerMWh, premiumEURPerMWh float64
}

func newAuction(bidding *system.Year, operation *system.BusOperation, isCentral bool) *auction {
	year := bids.Compile(bidding)
	if year.Err != nil || len(operation.PriceEURPerMWh) != year.Hours {
		return nil
	}
	a := &auction{year: year, operation: operation, isCentral: isCentral, offers: bids.Offers(year), earnedEUR: map[block]float64{}}
	generates := map[string]bool{}
	for k := range a.offers {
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

// earn returns the margin of one MW of plant i that moves no price, given the offers of its parts.
func (a *auction) earn(i int, offers []*bids.Offer, premiumEURPerMWh float64) (marginEUR float64) {
	first, _ := a.year.PartsOf(i)
	for k, offer := range offers {
		part, totalEUR := &a.year.Parts[first+k], 0.0
		for n := range offer.Blocks {
			b := block{part.Available.Key(), offer.Rate, offer.IsMinimum, offer.NetMarkupEURPerMWh(n), premiumEURPerMWh}
			if _, known := a.earnedEUR[b]; !known {
				a.earnedEUR[b] = a.run(offer, n, part.Available.Series, premiumEURPerMWh)
			}
			totalEUR += a.earnedEUR[b]
		}
		if part.Available.Series == nil {
			totalEUR *= part.Available.Share
		}
		if part.Minimum != nil {
			totalEUR -= part.Minimum.CostEUR
		}
		marginEUR += a.year.HourWeight * part.Share * totalEUR / float64(offer.Blocks)
	}
	return marginEUR
}

// bidsIn returns an offer's bids in hour h, until it is called again.
func (a *auction) bidsIn(offer *bids.Offer, h int) []float64 {
	if a.bidsEURPerMWh = offer.AppendBids(a.bidsEURPerMWh[:0], h); offer.IsMinimum && a.isCentral {
		a.bidsEURPerMWh[0] = 0
	}
	return a.bidsEURPerMWh
}

// run returns what one MW in block n of an offer gains by what it sells.
func (a *auction) run(offer *bids.Offer, n int, available []float64, premiumEURPerMWh float64) (totalEUR float64) {
	for _, period := range a.year.Periods {
		low, high := tiesOf(a.bidsIn(offer, period.From)[n])
		netCostEURPerMWh := offer.In(period.From).CostEURPerMWh - premiumEURPerMWh
		// A block that asks what it costs gains nothing in the hours in which it sets the price.
		gainsAtBid := netCostEURPerMWh < low || netCostEURPerMWh > high
		for h := period.From; h < period.To; h++ {
			price, share := a.operation.PriceEURPerMWh[h], 1.0
			if price < low || offer.IsMinimum && a.isIdle(h) {
				continue
			}
			if price <= high {
				if !gainsAtBid {
					continue
				}
				share = a.marginalShare(h, low, high, offer.IsMinimum)
			}
			if available != nil {
				share *= available[h]
			}
			totalEUR += float64(share * (price - netCostEURPerMWh))
		}
	}
	return totalEUR
}

// isIdle reports whether nobody buys in hour h. Only a neighbour that would buy lifts the price of such an hour above 0.
func (a *auction) isIdle(h int) bool {
	return a.year.DemandMW[h] == 0 && a.generationMW(h) == 0 && (a.operation.NetImportMW == nil || a.operation.PriceEURPerMWh[h] <= 0)
}

func (a *auction) generationMW(h int) (totalMW float64) {
	for _, outputMW := range a.generatedMW {
		totalMW += outputMW[h]
	}
	return totalMW
}

// tiesOf returns the prices that differ from a bid by rounding only.
func tiesOf(bidEURPerMWh float64) (low, high float64) {
	noise := 1e-11 * max(100, math.Abs(bidEURPerMWh))
	return bidEURPerMWh - noise, bidEURPerMWh + noise
}

// marginalShare returns the share that hour h awards to the bids that tie with
// its price. It is what was generated beyond the cheaper bids, so a technology
// that has both stores and generators blurs it.
func (a *auction) marginalShare(h int, low, high float64, isMinimum bool) float64 {
	if lost := a.operation.LostLoadMW; h < len(lost) && lost[h] > 0 {
		return 1
	}
	awardedMW, offeredMW := a.generationMW(h), 0.0
	for k := range a.offers {
		o := &a.offers[k]
		if lowest, _ := o.Extremes(); lowest > high {
			continue
		}
		blocks := a.bidsIn(o, h)
		cheaper, _ := slices.BinarySearch(blocks, low)
		upToPrice, _ := slices.BinarySearch(blocks, high)
		if a.isCentral && o.IsMinimum && !isMinimum {
			cheaper = upToPrice
		} else if a.isCentral && isMinimum && !o.IsMinimum {
			upToPrice = cheaper
		}
		blockMW := o.AvailableMW(h) / float64(len(blocks))
		awardedMW -= float64(float64(cheaper) * blockMW)
		offeredMW += float64(float64(upToPrice-cheaper) * blockMW)
	}
	switch {
	case offeredMW > 0:
		return min(max(awardedMW/offeredMW, 0), 1)
	case a.isCentral && isMinimum && awardedMW > 0:
		return 1
	case h < len(a.operation.NetImportMW) && a.operation.NetImportMW[h] > 0:
		return 1 // it goes before an equal bid that needs a link
	}
	return 0
}
