package readout

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
	"github.com/pgep-model/pgep/internal/operate/settle"
)

// flowColumn has the net flow from one market to another.
const flowColumn = "UsedTransferCapacityInMWH"

// A grid holds the zones of a scenario and the flows between them.
type grid struct {
	*agents.Scenario
	zones   []*dispatch
	flowMW  [][]float64 // by border and hour, from its first bus to its second
	bidsEUR []float64   // by hour: the awarded offers and lost load, at their bids
	noiseMW float64
	// Without hasFlows, each zone's net import takes the shortest ways that have room.
	hasFlows bool
}

// HasFlows reports whether the flows between zones were reported, which takes AMIRIS's option -c.
func (t Tables) HasFlows() bool { return t[agents.CouplingID].Class == agents.CouplingClass }

func readGrid(s *agents.Scenario, tables Tables) (*grid, error) {
	g, stores := &grid{Scenario: s, noiseMW: noiseMW(s)}, 0
	for _, z := range s.Zones {
		stores += len(z.StoreIDs)
	}
	if reported := len(tables.OfClass(agents.StoreClass)); reported != stores {
		return nil, fmt.Errorf("%d stores reported, but the year has %d", reported, stores)
	}
	for _, z := range s.Zones {
		r, err := readReport(z, tables)
		if err != nil {
			return nil, err
		}
		g.zones = append(g.zones, newDispatch(z, r, g.noiseMW))
	}
	g.hasFlows = tables.HasFlows()
	for _, b := range s.Borders {
		if !g.hasFlows {
			g.flowMW = append(g.flowMW, make([]float64, len(s.Year.DemandMW)))
			continue
		}
		column := fame.Entry(flowColumn, fmt.Sprint(s.Zones[b.Buses[0]].MarketID), fmt.Sprint(s.Zones[b.Buses[1]].MarketID))
		flowMW, err := tables.Hourly(agents.CouplingID, column, s.Start(), len(s.Year.DemandMW))
		if err != nil {
			return nil, err
		}
		g.flowMW = append(g.flowMW, flowMW)
	}
	return g, nil
}

func (g *grid) settleHour(h int) error {
	if !g.IsCoupled() {
		return g.zones[0].settleHour(h)
	}
	for bus, d := range g.zones {
		if err := d.settleHour(h); err != nil {
			return fmt.Errorf("bus %s: %w", g.Year.Buses[bus].Name, err)
		}
	}
	shortMW, err := g.imbalances(h)
	if err != nil {
		return err
	}
	if err := g.balance(h, shortMW); err != nil {
		return err
	}
	bidsEUR := 0.0
	for _, d := range g.zones {
		bidsEUR += d.lostLoadMW[h] * bids.DemandEURPerMWh(d.year)
		d.award(h, func(s step, awardedMW, _ float64) { bidsEUR += awardedMW * s.bidEURPerMWh })
	}
	g.bidsEUR = append(g.bidsEUR, bidsEUR)
	g.fillPrices(h)
	return nil
}

// excessEUR returns how much less the bids would cost with the best use of the links, if the stores traded as they did.
func (g *grid) excessEUR() (float64, error) {
	y := g.Grid.Year
	storedMW := make([]float64, len(g.zones)*y.Hours)
	for bus, d := range g.zones {
		for _, store := range d.stores {
			for h := range y.Hours {
				storedMW[bus*y.Hours+h] += store.ChargeMW[h] - store.OutputMW[h]
			}
		}
	}
	best, err := coupling.Clear(context.Background(), g.Grid, storedMW)
	if err != nil {
		return 0, err
	}
	excessEUR := 0.0
	for h, bidsEUR := range g.bidsEUR {
		if moreEUR := bidsEUR - best.BidsEUR[h]; moreEUR > g.noiseMW*bids.MaxEURPerMWh {
			excessEUR += y.HourWeight * moreEUR
		}
	}
	return excessEUR, nil
}

// imbalances returns what each zone imported beyond the flows that AMIRIS reports. The
// two differ a little where a shift found less demand than it meant to move, or moved token demand.
func (g *grid) imbalances(h int) ([]float64, error) {
	shortMW, totalMW := make([]float64, len(g.zones)), 0.0
	for bus, d := range g.zones {
		shortMW[bus], totalMW = d.importMW, totalMW+d.importMW
	}
	if !near(totalMW, 0, g.noiseMW) {
		return nil, fmt.Errorf("demand and stores took %g MW more than were traded in all zones", totalMW)
	}
	for k, b := range g.Borders {
		reportedMW := g.flowMW[k][h]
		flowMW := min(max(reportedMW, -b.TotalMW(b.Buses[1], h)), b.TotalMW(b.Buses[0], h))
		if !near(reportedMW, flowMW, g.noiseMW+1e-6) {
			return nil, fmt.Errorf("%g MW flow from %s to %s, but the links carry only %g", reportedMW, g.Year.Buses[b.Buses[0]].Name, g.Year.Buses[b.Buses[1]].Name, flowMW)
		}
		g.flowMW[k][h] = flowMW
		shortMW[b.Buses[0]] += flowMW
		shortMW[b.Buses[1]] -= flowMW
	}
	mostMW := 2 * agents.TokenMW * float64(len(g.zones))
	for _, z := range g.Zones {
		mostMW += z.DearMW(h)
	}
	for bus, mw := range shortMW {
		if g.hasFlows && !near(mw, 0, mostMW) {
			return nil, fmt.Errorf("bus %s imported %g MW, but its links brought %g", g.Year.Buses[bus].Name, g.zones[bus].importMW, g.zones[bus].importMW-mw)
		}
	}
	return shortMW, nil
}

// balance makes the flows fit the trade. It then replaces what the token offers sold with the
// cheapest spare power within reach, and with lost load if there is none.
func (g *grid) balance(h int, shortMW []float64) error {
	for bus := range g.zones {
		shortMW[bus] -= g.fetch(h, bus, shortMW[bus],
			func(from int) (rank, mw float64) { return 0, -shortMW[from] },
			func(from int, mw float64) { shortMW[from] += mw })
	}
	for bus, d := range g.zones {
		if shortMW[bus] < -g.noiseMW {
			if d.generationMW < -shortMW[bus]-g.noiseMW {
				return fmt.Errorf("bus %s gets %g MW that it cannot use or send back", g.Year.Buses[bus].Name, -shortMW[bus])
			}
			d.generationMW, shortMW[bus] = d.generationMW+shortMW[bus], 0
		}
	}
	for bus, d := range g.zones {
		lackingMW := shortMW[bus] + d.tokenMW
		lackingMW -= g.fetch(h, bus, lackingMW,
			func(from int) (rank, mw float64) {
				_, next := g.zones[from].margin(h)
				return next, g.zones[from].spareMW(h)
			},
			func(from int, mw float64) { g.zones[from].generationMW += mw })
		if lackingMW > g.noiseMW {
			d.lostLoadMW[h] += lackingMW
		}
	}
	return nil
}

// fetch brings power to a bus over the room left in the links, from the zones of lowest
// rank that have any. It returns how much it got.
func (g *grid) fetch(h, bus int, wantedMW float64, offer func(from int) (rank, mw float64), take func(from int, mw float64)) (gotMW float64) {
	for wantedMW-gotMW > g.noiseMW {
		via, reached := g.reach(bus, func(k, _, outer int) bool { return g.roomMW(h, k, outer) > g.noiseMW })
		source, lowest, sentMW := -1, math.Inf(1), 0.0
		for _, from := range reached {
			if rank, mw := offer(from); mw > g.noiseMW && rank < lowest {
				source, lowest, sentMW = from, rank, min(mw, wantedMW-gotMW)
			}
		}
		if source < 0 {
			break
		}
		for at := source; at != bus; at = g.Borders[via[at]].Beyond(at) {
			sentMW = min(sentMW, g.roomMW(h, via[at], at))
		}
		for at := source; at != bus; at = g.Borders[via[at]].Beyond(at) {
			g.flowMW[via[at]][h] += g.sign(via[at], at) * sentMW
		}
		take(source, sentMW)
		gotMW += sentMW
	}
	return gotMW
}

// reach returns the buses behind open borders, nearest first, and the border by which each was reached.
func (g *grid) reach(start int, isOpen func(border, inner, outer int) bool) (via, reached []int) {
	via, reached = make([]int, len(g.zones)), []int{start}
	for n := 0; n < len(reached); n++ {
		for k := range g.Borders {
			if outer := g.Borders[k].Beyond(reached[n]); outer >= 0 && !slices.Contains(reached, outer) && isOpen(k, reached[n], outer) {
				via[outer], reached = k, append(reached, outer)
			}
		}
	}
	return via, reached
}

func (g *grid) sign(border, from int) float64 {
	if from == g.Borders[border].Buses[0] {
		return 1
	}
	return -1
}

// roomMW returns how much more a bus could send over a border, or how much less it could receive.
func (g *grid) roomMW(h, border, from int) float64 {
	return g.Borders[border].TotalMW(from, h) - g.sign(border, from)*g.flowMW[border][h]
}

// fillPrices gives a price to each zone for which AMIRIS has none, or only the token's. It is
// what one more MWh would save, in the zone or where the links could take it.
func (g *grid) fillPrices(h int) {
	for _, d := range g.zones {
		if d.lostLoadMW[h] > 0 && !d.hasPrice {
			d.priceEURPerMWh[h], d.hasPrice = bids.DemandEURPerMWh(d.year), true
		}
	}
	for bus, d := range g.zones {
		_, next := d.margin(h)
		if d.hasPrice {
			continue
		}
		price := g.highest(h, bus, func(k, inner int) bool { return g.roomMW(h, k, inner) > g.noiseMW })
		if math.IsInf(price, -1) {
			// Nobody could use more, so no plant or link may earn a rent here.
			if price = g.highest(h, bus, func(int, int) bool { return true }); math.IsInf(price, -1) || price > d.book.IdleEURPerMWh(h) {
				price = d.book.IdleEURPerMWh(h)
			}
		}
		d.priceEURPerMWh[h] = min(price, next, bids.DemandEURPerMWh(d.year))
	}
}

// highest returns the highest price, or else running bid, from a bus up to the first zones that have a price.
func (g *grid) highest(h, bus int, isOpen func(border, inner int) bool) float64 {
	price := math.Inf(-1)
	_, reached := g.reach(bus, func(k, inner, _ int) bool { return !g.zones[inner].hasPrice && isOpen(k, inner) })
	for _, at := range reached {
		own := g.zones[at].priceEURPerMWh[h]
		if !g.zones[at].hasPrice {
			own, _ = g.zones[at].margin(h)
		}
		price = max(price, own)
	}
	return price
}

// links shares out each border's flow by what its links can send.
func (g *grid) links() (groups []settle.Group) {
	capacityMW := g.Grid.Year.Capacities()
	for at, b := range g.Borders {
		for k, l := range b.Links {
			if l.CapacityMW(capacityMW) == 0 {
				continue
			}
			sentFrom := func(from int) []float64 {
				sentMW := make([]float64, g.Grid.Year.Hours)
				for h, flowMW := range g.flowMW[at] {
					if mw, linkMW := g.sign(at, from)*flowMW, b.LinkMW(k, from, h); mw > g.noiseMW && linkMW > 0 {
						sentMW[h] = min(mw*(linkMW/b.TotalMW(from, h)), linkMW)
					}
				}
				return sentMW
			}
			group := settle.Group{Parts: l.Parts, OutputMW: sentFrom(l.Bus)}
			if !l.IsOneWay {
				group.ChargeMW = sentFrom(l.ToBus)
			}
			groups = append(groups, group)
		}
	}
	return groups
}

// findToken takes what the token offer sold out of the zone's generation.
func (d *dispatch) findToken(h int) {
	d.tokenMW = min(max(-d.spareMW(h), 0), agents.TokenMW)
	d.generationMW -= d.tokenMW
	price := d.priceEURPerMWh[h]
	d.hasPrice = price < agents.TokenEURPerMWh(d.year)-noiseEURPerMWh || price > bids.DemandEURPerMWh(d.year)-noiseEURPerMWh
}

// spareMW returns how much more the generators would sell at a price that demand pays.
func (d *dispatch) spareMW(h int) float64 {
	spareMW := -d.generationMW - d.zone.DearMW(h)
	for k := range d.book.Offers {
		spareMW += d.book.Offers[k].AvailableMW(h)
	}
	return spareMW
}

// margin awards the hour's generation again. It returns the dearest bid that runs and the
// cheapest that could run more, each infinite if there is none.
func (d *dispatch) margin(h int) (lastEURPerMWh, nextEURPerMWh float64) {
	lastEURPerMWh, nextEURPerMWh = math.Inf(-1), math.Inf(1)
	d.award(h, func(s step, awardedMW, offeredMW float64) {
		if awardedMW > d.noiseMW {
			lastEURPerMWh = s.bidEURPerMWh
		}
		if awardedMW < offeredMW-d.noiseMW {
			nextEURPerMWh = min(nextEURPerMWh, s.bidEURPerMWh)
		}
	})
	return lastEURPerMWh, nextEURPerMWh
}
