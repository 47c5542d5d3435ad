package openprice

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Flows holds, by bus, the hourly output of the technologies that have a built store there.
type Flows [][]system.TechnologyOutput

// StoreFlows returns the part of an operation's Technologies that Market needs.
func StoreFlows(y *system.Year, operation *system.Operation) Flows {
	flows := make(Flows, len(y.Demands()))
	for bus, hours := range operation.ByBus()[:min(len(flows), len(operation.ByBus()))] {
		zone, _ := model.Zone(y, bus)
		flows[bus] = slices.DeleteFunc(slices.Clone(hours.Technologies), func(t system.TechnologyOutput) bool {
			return storageMW(zone, t.Name) == 0 || len(t.OutputMW) != len(y.DemandMW)
		})
	}
	return flows
}

func storageMW(y *system.Year, technology string) (totalMW float64) {
	for i := range y.Plants {
		if p := &y.Plants[i]; p.Storage.IsStore() && p.Technology == technology {
			totalMW += p.CapacityMW
		}
	}
	return totalMW
}

// Market returns each plant's range around a market's prices, which run bus after bus, or
// nil if no hour is open. Stores trade at any price, so their flows count as demand. They
// are known by technology only, whose stores at a bus therefore share one range.
func Market(y *system.Year, priceEURPerMWh []float64, flows Flows) []Range {
	if len(y.Buses) > 0 {
		return coupled(y, priceEURPerMWh, flows)
	}
	compiled := bids.Compile(y)
	if compiled.Err != nil {
		return nil
	}
	offers := bids.Offers(compiled)
	order := bids.NewOrder(offers)
	lowest, highest := slices.Clone(priceEURPerMWh), slices.Clone(priceEURPerMWh)
	var blocks []bids.Block
	periods := compiled.Periods
	for h, loadMW := range y.DemandMW {
		if len(periods) > 0 && h == periods[0].From {
			blocks, periods = order.In(h), periods[1:]
		}
		for _, store := range flows[0] {
			loadMW -= store.OutputMW[h]
		}
		if low, high := clearing(offers, blocks, h, loadMW, bids.DemandEURPerMWh(y)); isOpen(low, high) && isWithin(priceEURPerMWh[h], low, high) {
			lowest[h], highest[h] = low, high
		}
	}
	return nilIfClosed(rangesAt(compiled, offers, flows[0], priceEURPerMWh, lowest, highest))
}

func noiseOf(priceEURPerMWh float64) float64 { return 1e-9 * (math.Abs(priceEURPerMWh) + 1) }

func isOpen(low, high float64) bool { return low < high-noiseOf(low) }

// isWithin is false for a price that comes from rules other than the bids.
func isWithin(price, low, high float64) bool {
	return price >= low-noiseOf(low) && price <= high+noiseOf(low)
}

// rangesAt returns those of the plants of one bus, given the ends of its prices.
func rangesAt(y *model.Year, offers []bids.Offer, stores []system.TechnologyOutput, priceEURPerMWh, lowest, highest []float64) []Range {
	var open []int
	for h := range y.Hours {
		if lowest[h] != highest[h] {
			open = append(open, h)
		}
	}
	if open == nil {
		return nil
	}
	ranges := make([]Range, len(y.Plants))
	rents := y.Bound(priceEURPerMWh, y.Capacities()).RentEURPerMW
	for _, end := range [][]float64{lowest, highest} {
		change := shift{year: y, hours: open, from: priceEURPerMWh, to: end, lowest: lowest}
		endRents := y.Bound(end, y.Capacities()).RentEURPerMW
		for i := range y.Plants {
			p := &y.Plants[i]
			changeEUR := endRents[i] - rents[i]
			if !p.Storage.IsStore() {
				changeEUR = change.ofGenerator(i, bids.FirstUnit(y, offers, i))
			} else if k := slices.IndexFunc(stores, func(t system.TechnologyOutput) bool { return t.Name == p.Technology }); k >= 0 {
				changeEUR = change.ofFlow(stores[k].OutputMW) / storageMW(y.Year, p.Technology)
			}
			ranges[i].widen(changeEUR, math.Abs(rents[i])+y.HourWeight)
		}
	}
	return ranges
}

// clearing returns the range of prices if a load ends just as a block does, and otherwise two equal numbers.
func clearing(offers []bids.Offer, blocks []bids.Block, h int, loadMW, demandEURPerMWh float64) (low, high float64) {
	supplyMW, isMet := 0.0, false
	for _, b := range blocks {
		blockMW := offers[b.Offer].AvailableMW(h) / float64(offers[b.Offer].Blocks)
		switch supplyMW += blockMW; {
		case blockMW == 0:
		case supplyMW > loadMW*(1+rounding) || b.EURPerMWh > demandEURPerMWh:
			if !isMet {
				return 0, 0
			}
			return low, min(b.EURPerMWh, demandEURPerMWh)
		case !isMet && supplyMW >= loadMW*(1-rounding):
			low, isMet = b.EURPerMWh, true
		}
	}
	if !isMet {
		return 0, 0
	}
	return low, demandEURPerMWh
}

// A shift moves the prices of the open hours.
type shift struct {
	year             *model.Year
	hours            []int
	from, to, lowest []float64
}

// ofGenerator returns the change in the margin of one MW, given the offers of its parts.
func (s *shift) ofGenerator(i int, offers []*bids.Offer) (totalEUR float64) {
	first, _ := s.year.PartsOf(i)
	for k, offer := range offers {
		totalEUR += s.ofPart(&s.year.Parts[first+k], offer)
	}
	return totalEUR
}

func (s *shift) ofPart(part *model.Part, offer *bids.Offer) float64 {
	p, totalEUR := &s.year.Plants[part.Plant], 0.0
	var bidsEURPerMWh []float64
	for _, h := range s.hours {
		// Minimum output is paid for whether or not it sells, so its offer costs nothing.
		netCostEURPerMWh := offer.In(h).CostEURPerMWh - p.PremiumEURPerMWh
		bidsEURPerMWh = offer.AppendBids(bidsEURPerMWh[:0], h)
		for _, bid := range bidsEURPerMWh {
			earned := func(price float64) float64 {
				// Only an unbuilt plant bids within the range.
				if bid <= s.lowest[h] || p.CapacityMW <= 0 && bid < price {
					return price - netCostEURPerMWh
				}
				return 0
			}
			totalEUR += part.Available.At(h) * (earned(s.to[h]) - earned(s.from[h]))
		}
	}
	return s.year.HourWeight * part.Share * totalEUR / float64(offer.Blocks)
}

func (s *shift) ofFlow(outputMW []float64) (totalEUR float64) {
	for _, h := range s.hours {
		totalEUR += s.year.HourWeight * outputMW[h] * (s.to[h] - s.from[h])
	}
	return totalEUR
}
