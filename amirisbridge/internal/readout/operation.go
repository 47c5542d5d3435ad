package readout

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// PriceColumn is the market's column of hourly prices.
const PriceColumn = "ElectricityPriceInEURperMWH"

// Operation settles the year of a scenario from the output that AMIRIS gave
// for it. Output that is short, or is no feasible dispatch, is an error.
//
// Generators report nothing, which saves much of a run's time. What each ran
// follows from the traded energy and the order of the bids, and must agree in
// every hour with AMIRIS's own price and system cost.
func Operation(s *agents.Scenario, output []byte) (*system.Operation, error) {
	tables, err := Decode(bytes.NewReader(output), s.OutputClasses()...)
	if err != nil {
		return nil, err
	}
	return tables.Settle(s)
}

// Settle is Operation for tables that have been read. They must come from that
// form of the scenario, lean or readable, as the two count system cost differently.
func (t Tables) Settle(s *agents.Scenario) (*system.Operation, error) {
	g, err := readGrid(s, t)
	if err != nil {
		return nil, err
	}
	for h := range s.Year.DemandMW {
		if err := g.settleHour(h); err != nil {
			return nil, fmt.Errorf("hour %d: %w", h, err)
		}
	}
	var priceEURPerMWh, lostLoadMW []float64
	var groups []settle.Group
	for _, d := range g.zones {
		for k := range d.stores {
			if err := checkStore(&d.book.Stores[k], &d.stores[k]); err != nil {
				return nil, fmt.Errorf("store %s: %w", d.book.Stores[k].Name, err)
			}
		}
		priceEURPerMWh, lostLoadMW = append(priceEURPerMWh, d.priceEURPerMWh...), append(lostLoadMW, d.lostLoadMW...)
		groups = slices.Concat(groups, d.offers, d.stores)
	}
	operation := settle.Operation(s.Grid.Year, priceEURPerMWh, lostLoadMW, append(groups, g.links()...))
	if s.IsCoupled() {
		operation.CouplingExcessEUR, err = g.excessEUR()
	}
	return operation, err
}

// A report holds the hourly columns that describe a zone.
type report struct {
	priceEURPerMWh, tradedMW, systemCostEUR []float64
	requestedMW, servedMW                   []float64
	stores                                  []settle.Group
}

func readReport(z *agents.Zone, tables Tables) (*report, error) {
	var err error
	read := func(agent int64, column string) []float64 {
		values, failure := tables.Hourly(agent, column, z.Start(), len(z.Year.DemandMW))
		err = cmp.Or(err, failure)
		return values
	}
	r := &report{
		priceEURPerMWh: read(z.MarketID, PriceColumn),
		tradedMW:       read(z.MarketID, "AwardedEnergyInMWH"),
		systemCostEUR:  read(z.MarketID, "DispatchSystemCostInEUR"),
		requestedMW:    read(z.DemandID, "RequestedEnergyInMWH"),
		servedMW:       read(z.DemandID, "AwardedEnergyInMWH"),
	}
	for k, id := range z.StoreIDs {
		r.stores = append(r.stores, settle.Group{
			Parts:    z.Grid.Zones[z.Bus].PartsOf(&z.Book.Stores[k].Pool),
			OutputMW: read(id, "AwardedDischargeEnergyInMWH"),
			ChargeMW: read(id, "AwardedChargeEnergyInMWH"),
		})
	}
	return r, err
}

// A step of the merit order holds the blocks that ask one price.
type step struct {
	bidEURPerMWh float64
	blocks       []bids.Block
}

// stepsOf joins blocks that are sorted by their bids.
func stepsOf(blocks []bids.Block, steps []step) []step {
	for first, k := 0, 1; k <= len(blocks); k++ {
		if k == len(blocks) || blocks[k].EURPerMWh != blocks[first].EURPerMWh {
			steps, first = append(steps, step{blocks[first].EURPerMWh, blocks[first:k]}), k
		}
	}
	return steps
}

// A dispatch is that of one zone.
type dispatch struct {
	*report
	zone       *agents.Zone
	year       *system.Year
	book       *bids.Book
	order      *bids.Order
	periods    []model.Period // that have not begun
	steps      []step         // of the period in hand
	offers     []settle.Group
	lostLoadMW []float64
	// noiseMW is the largest difference that rounding can explain.
	noiseMW float64

	// These are of the hour in hand.
	generationMW float64
	importMW     float64 // what demand and stores took beyond the zone's own trade
	tokenMW      float64 // what the token offer sold
	hasPrice     bool    // false if nobody bought, or the token offer set it
}

func newDispatch(z *agents.Zone, r *report, noiseMW float64) *dispatch {
	hours := len(z.Year.DemandMW)
	d := &dispatch{
		report: r, zone: z, year: z.Year, book: z.Book, order: bids.NewOrder(z.Book.Offers), periods: z.Book.Year.Periods,
		lostLoadMW: make([]float64, hours), noiseMW: noiseMW,
	}
	for k := range z.Book.Offers {
		d.offers = append(d.offers, settle.Group{Parts: z.Grid.Zones[z.Bus].PartsOf(&z.Book.Offers[k].Pool), OutputMW: make([]float64, hours)})
	}
	return d
}

func noiseMW(s *agents.Scenario) float64 {
	scaleMW := slices.Max(s.Year.DemandMW)
	for _, z := range s.Zones {
		for k := range z.Book.Offers {
			scaleMW += z.Book.Offers[k].CapacityMW
		}
		for k := range z.Book.Stores {
			scaleMW += z.Book.Stores[k].CapacityMW
		}
	}
	return 1e-8 + 1e-12*scaleMW
}

// near is false if either value is NaN.
func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance }

func (d *dispatch) settleHour(h int) error {
	if len(d.periods) > 0 && d.periods[0].From == h {
		d.steps, d.periods = stepsOf(d.order.In(h), d.steps[:0]), d.periods[1:]
	}
	demandMW, chargeMW, dischargeMW := d.year.DemandMW[h], 0.0, 0.0
	for k := range d.stores {
		chargeMW += d.stores[k].ChargeMW[h]
		dischargeMW += d.stores[k].OutputMW[h]
	}
	switch servedMW := d.servedMW[h]; {
	case !near(d.requestedMW[h], demandMW, d.noiseMW):
		return fmt.Errorf("demand is %g MW, but AMIRIS asked for %g", demandMW, d.requestedMW[h])
	case !near(servedMW, min(max(servedMW, 0), demandMW), d.noiseMW):
		return fmt.Errorf("%g MW of a demand of %g were served", servedMW, demandMW)
	case !d.zone.IsCoupled() && !near(d.tradedMW[h], servedMW+chargeMW, d.noiseMW):
		return fmt.Errorf("%g MW were traded, but demand and stores took %g", d.tradedMW[h], servedMW+chargeMW)
	case demandMW-servedMW > d.noiseMW:
		d.lostLoadMW[h] = demandMW - servedMW
	}
	d.importMW, d.generationMW, d.tokenMW = d.servedMW[h]+chargeMW-d.tradedMW[h], d.tradedMW[h]-dischargeMW, 0
	if d.tradedMW[h] == 0 && d.requestedMW[h] == 0 || d.zone.IsCoupled() && d.tradedMW[h] < d.noiseMW && d.lostLoadMW[h] == 0 {
		// AMIRIS has no price for an hour in which nobody buys.
		d.priceEURPerMWh[h], d.hasPrice = d.book.IdleEURPerMWh(h), false
		return d.generate(h)
	}
	if err := d.checkPrice(h); err != nil {
		return err
	}
	if d.hasPrice = true; d.zone.IsCoupled() {
		d.findToken(h)
	}
	d.priceEURPerMWh[h] = d.capped(d.priceEURPerMWh[h])
	return d.generate(h)
}

const noiseEURPerMWh = 1e-9

// checkPrice holds the price against the buyers. The generators' bids do not
// bound it in an hour in which all of them run, or none.
func (d *dispatch) checkPrice(h int) error {
	switch price, worth := d.priceEURPerMWh[h], bids.DemandEURPerMWh(d.year); {
	case !near(price, min(max(price, bids.MinEURPerMWh), bids.MaxEURPerMWh), noiseEURPerMWh):
		return fmt.Errorf("the price is %g", price)
	case d.lostLoadMW[h] > 0 && price < worth:
		return fmt.Errorf("load was lost at a price of only %g EUR/MWh", price)
	case d.servedMW[h] > d.noiseMW && price > worth+noiseEURPerMWh:
		return fmt.Errorf("demand bought at %g EUR/MWh, but bids only %g", price, worth)
	}
	return nil
}

// capped turns AMIRIS's price into that of a market with the year's cap. AMIRIS
// has the offers at the cap just under it, and its stores bid above it.
func (d *dispatch) capped(priceEURPerMWh float64) float64 {
	priceCap := d.year.Rules.PriceCapEURPerMWh
	if priceCap == 0 {
		return priceEURPerMWh
	}
	under := bids.JustUnder(priceCap)
	if priceEURPerMWh > under-noiseEURPerMWh {
		return priceCap
	}
	isHalfwayFrom := func(s step) bool { return near(priceEURPerMWh, (s.bidEURPerMWh+under)/2, noiseEURPerMWh) }
	if slices.ContainsFunc(d.steps, isHalfwayFrom) || isHalfwayFrom(step{bidEURPerMWh: bids.MinEURPerMWh}) {
		return priceEURPerMWh + (priceCap-under)/2
	}
	return priceEURPerMWh
}

func (d *dispatch) blockMW(offer, h int) float64 {
	o := &d.book.Offers[offer]
	return o.AvailableMW(h) / float64(o.Blocks)
}

func (d *dispatch) offeredMW(s step, h int) float64 {
	totalMW := 0.0
	for _, b := range s.blocks {
		totalMW += d.blockMW(b.Offer, h)
	}
	return totalMW
}

// award shares out an hour's generation as AMIRIS does: the lowest bids first,
// and equal bids in equal shares. It returns what is left over.
func (d *dispatch) award(h int, visit func(s step, awardedMW, offeredMW float64)) (restMW float64) {
	restMW = d.generationMW
	for k := range d.offers {
		d.offers[k].OutputMW[h] = 0
	}
	for _, s := range d.steps {
		offeredMW := d.offeredMW(s, h)
		if offeredMW == 0 {
			continue
		}
		awardedMW := min(max(restMW, 0), offeredMW)
		restMW -= awardedMW
		for _, b := range s.blocks {
			d.offers[b.Offer].OutputMW[h] += d.blockMW(b.Offer, h) * (awardedMW / offeredMW)
		}
		visit(s, awardedMW, offeredMW)
	}
	return restMW
}

// generate awards an hour's generation, and holds it against AMIRIS's price and cost.
func (d *dispatch) generate(h int) (err error) {
	price := d.priceEURPerMWh[h]
	costEUR, dearestEURPerMWh := 0.0, 1.0
	restMW := d.award(h, func(s step, awardedMW, offeredMW float64) {
		if awardedMW > d.noiseMW && s.bidEURPerMWh > price+noiseEURPerMWh ||
			awardedMW < offeredMW-d.noiseMW && s.bidEURPerMWh < price-noiseEURPerMWh {
			err = cmp.Or(err, fmt.Errorf("a bid of %g EUR/MWh would run %g of %g MW, which does not fit the price of %g", s.bidEURPerMWh, awardedMW, offeredMW, price))
		}
		for _, b := range s.blocks {
			costEURPerMWh := d.zone.SystemCostEURPerMWh(&d.book.Offers[b.Offer], s.bidEURPerMWh, h)
			costEUR += d.blockMW(b.Offer, h) * (awardedMW / offeredMW) * costEURPerMWh
			dearestEURPerMWh = max(dearestEURPerMWh, math.Abs(costEURPerMWh))
		}
	})
	if err != nil {
		return err
	}
	if !near(restMW, 0, d.noiseMW) {
		return fmt.Errorf("generators sold %g MW, but can have run only %g", d.generationMW, d.generationMW-restMW)
	}
	if !near(costEUR, d.systemCostEUR[h], d.noiseMW*dearestEURPerMWh) {
		return fmt.Errorf("the dispatch costs %g EUR, but AMIRIS reports %g", costEUR, d.systemCostEUR[h])
	}
	return nil
}

// checkStore follows a store's level from its trades, with the inflow and the loss
// of the real store. Energy that does
// not fit is spilled, as in central operation.
func checkStore(store *bids.Store, g *settle.Group) error {
	// AMIRIS counts an amount as whole steps if it is within 1e-5 of a step.
	noiseMW := 2e-5*store.ResolutionMWh/store.ChargeEfficiency + 1e-9*store.SizeMWh
	// It also overlooks a kWh between level and schedule, and another below empty.
	const overlookedMWh = 2e-3
	physical := store.Physical
	sizeMWh := store.SizeMWh
	if store.IsReservoir {
		sizeMWh = store.CapacityMW * physical.Hours
	}
	levelMWh := physical.StartLevel * sizeMWh
	for h, dischargeMW := range g.OutputMW {
		for _, flow := range [][2]float64{{dischargeMW, store.AvailableMW(h)}, {g.ChargeMW[h], store.ChargeShare * store.AvailableMW(h)}} {
			if powerMW, mostMW := flow[0], flow[1]; !near(powerMW, min(max(powerMW, 0), mostMW), noiseMW) {
				return fmt.Errorf("hour %d: it traded %g MW, but has %g", h, powerMW, mostMW)
			}
		}
		levelMWh = levelMWh*physical.Kept() + physical.Inflow.At(h)
		levelMWh = min(levelMWh+g.ChargeMW[h]*store.ChargeEfficiency-dischargeMW/store.DischargeEfficiency, sizeMWh)
		if levelMWh < -noiseMW-overlookedMWh {
			return fmt.Errorf("hour %d: it gave %g MWh more than it held", h, -levelMWh)
		}
		levelMWh = max(levelMWh, 0)
	}
	return nil
}
