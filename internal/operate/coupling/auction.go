package coupling

import (
	"context"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// A Result is what the auctions of a year awarded. Series with an entry for each
// bus and hour run bus after bus.
type Result struct {
	PriceEURPerMWh, LostLoadMW []float64
	OutputMW                   [][][]float64 // by bus, offer of its zone and hour
	SentMW, SentBackMW         [][]float64   // by link of the year and hour; nil for a way without capacity
	// BidsEUR is, by hour and without its weight, the awarded offers at their bids,
	// plus lost load at what demand bids, plus the links' costs.
	BidsEUR []float64
}

// Groups returns the offers and the links, for settling.
func (r *Result) Groups(grid *bids.Grid) (groups []settle.Group) {
	for bus := range grid.Zones {
		zone := &grid.Zones[bus]
		for k := range zone.Offers {
			groups = append(groups, settle.Group{Parts: zone.PartsOf(&zone.Offers[k].Pool), OutputMW: r.OutputMW[bus][k]})
		}
	}
	for k := range grid.Year.Links {
		groups = append(groups, settle.Group{Parts: grid.Year.Links[k].Parts, OutputMW: r.SentMW[k], ChargeMW: r.SentBackMW[k]})
	}
	return groups
}

// Clear makes the best use of the bids and the links in each hour of a year. storedMW
// is what the stores of each bus buy less what they sell, bus after bus, or nil for nothing.
func Clear(ctx context.Context, grid *bids.Grid, storedMW []float64) (*Result, error) {
	a, orders := NewAuction(grid), make([]Order, len(grid.Zones))
	for h := range grid.Year.Hours {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for bus := range orders {
			if orders[bus] = (Order{Bus: bus}); storedMW != nil {
				orders[bus].BuyMW = grid.Year.At(bus, storedMW)[h]
			}
		}
		if err := a.Clear(h, orders); err != nil {
			return nil, err
		}
	}
	return &a.Result, nil
}

// OpenPrices returns the lowest and the highest prices that clear each hour with its orders,
// bus after bus, if loads may be off by a share. A price that nothing bounds is NaN.
func OpenPrices(grid *bids.Grid, share float64, ordersIn func(h int) []Order) (low, high []float64, err error) {
	a, y := NewAuction(grid), grid.Year
	a.pricer.hairShare = share / float64(len(grid.Zones))
	low, high = make([]float64, len(a.LostLoadMW)), make([]float64, len(a.LostLoadMW))
	for h := range y.Hours {
		if err := a.Clear(h, ordersIn(h)); err != nil {
			return nil, nil, err
		}
		for bus := range grid.Zones {
			y.At(bus, low)[h], y.At(bus, high)[h] = min(a.pricer.low[bus], bids.CapEURPerMWh(y.Year)), min(a.pricer.high[bus], bids.CapEURPerMWh(y.Year))
		}
	}
	return low, high, nil
}

// An Order is what a store trades in one hour, at any price.
type Order struct {
	Bus   int
	BuyMW float64 // negative to sell
	// More is the price under which it would like to buy more or sell less, and Less
	// that above which it would like the opposite. They only settle a price that is open.
	More, Less Limit
}

// A Limit is a price, if it IsSet.
type Limit struct {
	EURPerMWh float64
	IsSet     bool
}

// An Auction clears one hour after another.
type Auction struct {
	Result
	hour          *hour
	own           []ladder // by bus: room for its ladder with the hour's orders
	yearSupplies  int      // the rest are those of the hour in hand
	buyMW, sellMW []float64
	// bought and sold are, by bus, the shares of the orders that are awarded.
	bought, sold []float64
	pricer       pricer
}

// NewAuction returns the auction of a year.
func NewAuction(grid *bids.Grid) *Auction {
	y, buses := grid.Year, len(grid.Zones)
	n := newNetwork(grid, func(n *network, bus int) []rung {
		return []rung{{n.demandEURPerMWh(), n.add(supply{mw: 1, series: y.DemandAt(bus), offer: lostLoad}), n.firstNudge}}
	})
	floats := func(count int) []float64 { return make([]float64, count) }
	a := &Auction{
		Result: Result{
			PriceEURPerMWh: floats(buses * y.Hours), LostLoadMW: floats(buses * y.Hours), OutputMW: make([][][]float64, buses),
			SentMW: make([][]float64, len(y.Links)), SentBackMW: make([][]float64, len(y.Links)), BidsEUR: floats(y.Hours),
		},
		hour: newHour(n), own: make([]ladder, buses), yearSupplies: len(n.supplies),
		buyMW: floats(buses), sellMW: floats(buses), bought: floats(buses), sold: floats(buses),
	}
	a.pricer = pricer{hour: a.hour, hairShare: 100 * noiseShare, cleared: n.newState(), low: floats(buses), mean: floats(buses), high: floats(buses)}
	for bus := range grid.Zones {
		for range grid.Zones[bus].Offers {
			a.OutputMW[bus] = append(a.OutputMW[bus], floats(y.Hours))
		}
	}
	for k := range n.arcs {
		*a.flowOf(&n.arcs[k]) = floats(y.Hours)
	}
	return a
}

func (a *Auction) flowOf(way *arc) *[]float64 {
	if way.isBack {
		return &a.SentBackMW[way.link]
	}
	return &a.SentMW[way.link]
}

// What a supply can be, other than an offer. To refuse a purchase is to supply it.
const lostLoad, storeSale, refusedPurchase = -2, -3, -4

// Clear runs the auction of hour h, and lowers each order to what it is awarded.
func (a *Auction) Clear(h int, orders []Order) error {
	s, y := a.hour, a.hour.grid.Year
	s.open(h)
	s.supplies = s.supplies[:a.yearSupplies]
	clear(a.buyMW)
	clear(a.sellMW)
	for _, o := range orders {
		a.buyMW[o.Bus] += max(o.BuyMW, 0)
		a.sellMW[o.Bus] += max(-o.BuyMW, 0)
	}
	for bus := range a.own {
		l := append(a.own[bus][:0], s.ladder[bus]...)
		l, _ = l.with(rung{s.sellEURPerMWh, s.add(supply{mw: a.sellMW[bus], offer: storeSale}), -s.firstNudge})
		s.ladder[bus], _ = l.with(rung{s.buyEURPerMWh, s.add(supply{mw: a.buyMW[bus], offer: refusedPurchase}), 2 * s.firstNudge})
		s.loadMW[bus] += a.buyMW[bus]
	}
	err := s.solve()
	if err == nil {
		err = a.award()
	}
	if err == nil {
		err = a.pricer.price(orders)
	}
	if err != nil {
		return s.blame(err)
	}
	copy(a.own, s.ladder)
	for bus, price := range a.pricer.mean {
		y.At(bus, a.PriceEURPerMWh)[h] = min(price, bids.CapEURPerMWh(y.Year))
	}
	for k := range orders {
		o, share := &orders[k], a.bought[orders[k].Bus]
		if o.BuyMW < 0 {
			share = a.sold[o.Bus]
		}
		o.BuyMW *= share
	}
	return nil
}

func (a *Auction) award() error {
	s := a.hour
	for k, flow := range s.flows {
		(*a.flowOf(&s.arcs[k]))[s.h] = flow.sentMW
		a.BidsEUR[s.h] += float64(flow.sentMW * s.arcEURPerMWh[k])
	}
	for bus, b := range s.buses {
		if s.ladder[bus][b.rung].supply <= top && b.fillMW != 0 {
			return system.BadInputf("the links of bus %.200q lose too much for a market to price: raise their efficiency, or use central operation", s.grid.Year.Buses[bus].Name)
		}
		a.awardAt(bus)
	}
	return nil
}

// awardAt gives the equal bids of a bus equal shares of what they offer.
func (a *Auction) awardAt(bus int) {
	s := a.hour
	b, l := s.buses[bus], s.ladder[bus]
	first, awardedMW, offeredMW := b.rung, b.fillMW, 0.0
	for ; first > 1 && l[first-1].rank() == l[b.rung].rank(); first-- {
		awardedMW += s.widthMW(bus, first-1)
	}
	end := first + int32(slices.IndexFunc(l[first:], func(r rung) bool { return r.supply == top || r.rank() != l[first].rank() }))
	for k := first; k < end; k++ {
		offeredMW += s.widthMW(bus, k)
	}
	a.bought[bus], a.sold[bus] = 1, 0
	for k := int32(1); k < end; k++ {
		mw := s.widthMW(bus, k)
		if k >= first && mw > 0 {
			mw *= min(awardedMW/offeredMW, 1)
		}
		switch offer := s.supplies[l[k].supply].offer; {
		case mw == 0:
		case offer == storeSale:
			a.sold[bus] = mw / a.sellMW[bus]
		case offer == refusedPurchase:
			a.bought[bus] = 1 - mw/a.buyMW[bus]
		case offer == lostLoad:
			s.grid.Year.At(bus, a.LostLoadMW)[s.h] = mw
			a.BidsEUR[s.h] += float64(mw * l[k].eurPerMWh)
		default:
			a.OutputMW[bus][offer][s.h] += mw
			a.BidsEUR[s.h] += float64(mw * l[k].eurPerMWh)
		}
	}
}
