package readout

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/operate/bids"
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
	r, err := readReport(s, t)
	if err != nil {
		return nil, err
	}
	d := newDispatch(s, r)
	order := bids.NewOrder(s.Book.Offers)
	for _, period := range s.Book.Year.Periods {
		d.steps = stepsOf(order.In(period.From), d.steps[:0])
		for h := period.From; h < period.To; h++ {
			if err := d.settleHour(h); err != nil {
				return nil, fmt.Errorf("hour %d: %w", h, err)
			}
		}
	}
	for k := range r.stores {
		if err := checkStore(&s.Book.Stores[k], &r.stores[k]); err != nil {
			return nil, fmt.Errorf("store %s: %w", s.Book.Stores[k].Name, err)
		}
	}
	return settle.Operation(s.Book.Year, r.priceEURPerMWh, d.lostLoadMW, append(d.offers, r.stores...)), nil
}

// A report holds the hourly columns that describe a year.
type report struct {
	priceEURPerMWh, tradedMW, systemCostEUR []float64
	requestedMW, servedMW                   []float64
	stores                                  []settle.Group
}

func readReport(s *agents.Scenario, tables Tables) (*report, error) {
	stores := tables.OfClass(agents.StoreClass)
	if len(stores) != len(s.Book.Stores) {
		return nil, fmt.Errorf("%d stores reported, but the year has %d", len(stores), len(s.Book.Stores))
	}
	var err error
	read := func(agent int64, column string) []float64 {
		values, failure := tables.Hourly(agent, column, s.Start(), len(s.Year.DemandMW))
		err = cmp.Or(err, failure)
		return values
	}
	r := &report{
		priceEURPerMWh: read(agents.MarketID, PriceColumn),
		tradedMW:       read(agents.MarketID, "AwardedEnergyInMWH"),
		systemCostEUR:  read(agents.MarketID, "DispatchSystemCostInEUR"),
		requestedMW:    read(agents.DemandID, "RequestedEnergyInMWH"),
		servedMW:       read(agents.DemandID, "AwardedEnergyInMWH"),
	}
	for k, id := range stores {
		r.stores = append(r.stores, settle.Group{
			Parts:    s.Book.Stores[k].Parts,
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

type dispatch struct {
	*report
	scenario   *agents.Scenario
	year       *system.Year
	book       *bids.Book
	steps      []step // of the period in hand
	offers     []settle.Group
	lostLoadMW []float64
	// noiseMW is the largest difference that rounding can explain.
	noiseMW float64
}

func newDispatch(s *agents.Scenario, r *report) *dispatch {
	hours := len(s.Year.DemandMW)
	d := &dispatch{report: r, year: s.Year, book: s.Book, scenario: s, lostLoadMW: make([]float64, hours)}
	scaleMW := slices.Max(s.Year.DemandMW)
	for k := range s.Book.Offers {
		d.offers = append(d.offers, settle.Group{Parts: s.Book.Offers[k].Parts, OutputMW: make([]float64, hours)})
		scaleMW += s.Book.Offers[k].CapacityMW
	}
	for k := range s.Book.Stores {
		scaleMW += s.Book.Stores[k].CapacityMW
	}
	d.noiseMW = 1e-8 + 1e-12*scaleMW
	return d
}

// near is false if either value is NaN.
func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance }

func (d *dispatch) settleHour(h int) error {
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
	case !near(d.tradedMW[h], servedMW+chargeMW, d.noiseMW):
		return fmt.Errorf("%g MW were traded, but demand and stores took %g", d.tradedMW[h], servedMW+chargeMW)
	case demandMW-servedMW > d.noiseMW:
		d.lostLoadMW[h] = demandMW - servedMW
	}
	if d.tradedMW[h] == 0 && d.requestedMW[h] == 0 {
		// AMIRIS has no price for an hour in which nobody buys.
		d.priceEURPerMWh[h] = d.book.IdleEURPerMWh(h)
		return d.generate(h, -dischargeMW)
	}
	if err := d.checkPrice(h); err != nil {
		return err
	}
	d.priceEURPerMWh[h] = d.capped(d.priceEURPerMWh[h])
	return d.generate(h, d.tradedMW[h]-dischargeMW)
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

// generate awards an hour's generation as AMIRIS does: the lowest bids first,
// and equal bids in equal shares.
func (d *dispatch) generate(h int, generationMW float64) error {
	price, restMW := d.priceEURPerMWh[h], generationMW
	costEUR, dearestEURPerMWh := 0.0, 1.0
	for _, s := range d.steps {
		offeredMW := d.offeredMW(s, h)
		if offeredMW == 0 {
			continue
		}
		awardedMW := min(max(restMW, 0), offeredMW)
		restMW -= awardedMW
		if awardedMW > d.noiseMW && s.bidEURPerMWh > price+noiseEURPerMWh ||
			awardedMW < offeredMW-d.noiseMW && s.bidEURPerMWh < price-noiseEURPerMWh {
			return fmt.Errorf("a bid of %g EUR/MWh would run %g of %g MW, which does not fit the price of %g", s.bidEURPerMWh, awardedMW, offeredMW, price)
		}
		for _, b := range s.blocks {
			k := b.Offer
			costEURPerMWh := d.scenario.SystemCostEURPerMWh(&d.book.Offers[k], s.bidEURPerMWh, h)
			outputMW := d.blockMW(k, h) * (awardedMW / offeredMW)
			d.offers[k].OutputMW[h] += outputMW
			costEUR += outputMW * costEURPerMWh
			dearestEURPerMWh = max(dearestEURPerMWh, math.Abs(costEURPerMWh))
		}
	}
	if !near(restMW, 0, d.noiseMW) {
		return fmt.Errorf("generators sold %g MW, but can have run only %g", generationMW, generationMW-restMW)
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
