package rents

import (
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/system"
)

// A zone holds one market's prices.
type zone struct {
	prices []float64
	// gap is not nil if some hour has no price at which a plant can be valued.
	gap error
}

// zone reads the prices of a market. The input may be nil.
func (r *Result) zone(input *fame.Input, market, start int64, hours int) (zone, error) {
	prices, err := r.prices(market, start, hours)
	if err != nil {
		return zone{}, err
	}
	z, year := zone{prices: prices}, fame.YearOf(start)
	if h := slices.IndexFunc(prices, func(price float64) bool { return !results.IsFinite(price) }); h >= 0 {
		z.gap = system.BadInputf("%s has no price in hour %d of %d, as happens when nothing is offered or nothing demanded", r.path, h, year)
	}
	if tokenEURPerMWh, hasToken := tokenOf(input, market); hasToken {
		tradedMW, err := r.tables.Hourly(market, "AwardedEnergyInMWH", start, hours)
		if err != nil {
			return zone{}, system.BadInputf("%s: %w", r.path, err)
		}
		for h := 0; h < hours && z.gap == nil; h++ {
			if tradedMW[h] < 1e-6 || prices[h] == tokenEURPerMWh {
				z.gap = system.BadInputf("in hour %d of %d, market %d of %s has only the price that pgep's token agents make, and the real one follows from the case, year and plan that were exported",
					h, year, market, r.path)
			}
		}
	}
	return z, nil
}

// tokenOf returns the bid of a market's token offer, if pgep wrote one.
func tokenOf(input *fame.Input, market int64) (bidEURPerMWh float64, found bool) {
	if input == nil {
		return 0, false
	}
	for _, agent := range input.Agents {
		if agent.Class != "ImportTrader" || receiver(input, agent.ID, "Bids") != market {
			continue
		}
		// An input that fameio compiled may lack the agents' names, so the offer is known by its size.
		var err error
		offers := attributes{agent.Fields, &err}.list("Imports")
		if len(offers) == 1 && offers[0].linear("AvailableEnergyForImport")(0) == agents.TokenMW && err == nil {
			return offers[0].linear("ImportCostInEURperMWH")(0), true
		}
	}
	return 0, false
}

// receiver returns the first agent that gets a product from another, or -1.
func receiver(input *fame.Input, sender int64, product string) int64 {
	if at := slices.IndexFunc(input.Contracts, func(c fame.Contract) bool { return c.Sender == sender && c.Product == product }); at >= 0 {
		return input.Contracts[at].Receiver
	}
	return -1
}

// pricesOfBuses returns the prices of a year's buses, bus after bus. With several, each needs a MarketZone of its name.
func (r *Result) pricesOfBuses(year *system.Year) (prices []float64, err error) {
	markets := r.markets
	var input *fame.Input
	if len(year.Buses) > 0 {
		if r.inputPath() == "" {
			return nil, system.BadInputf("the CSV files in %s do not name the market zones: put the run's output.pb or input.pb there", r.path)
		}
		if input, err = readFile(r.inputPath(), fame.ReadInput); err != nil {
			return nil, system.BadInputf("%w", err)
		}
		markets = nil
	}
	for _, bus := range year.Buses {
		at := slices.IndexFunc(input.Agents, func(a fame.Agent) bool {
			name, _ := find[string](attributes{block: a.Fields}, "MarketZone")
			return name == bus.Name && slices.Contains(r.markets, a.ID)
		})
		if at < 0 {
			return nil, system.BadInputf("%s has no market whose MarketZone is %q: name the case's buses as the zones are named", r.path, bus.Name)
		}
		markets = append(markets, input.Agents[at].ID)
	}
	for _, market := range markets {
		z, err := r.zone(input, market, fame.YearStart(year.CalendarYear), len(year.DemandMW))
		if err != nil {
			return nil, err
		} else if z.gap != nil {
			return nil, z.gap
		}
		prices = append(prices, z.prices...)
	}
	return prices, nil
}

// enterZone takes the prices of the market in which an agent's power is bid, and reports whether it has them.
func (v *valuer) enterZone(agent int64, a attributes) bool {
	v.operator = receiver(v.input, agent, "PowerPlantPortfolio")
	for _, product := range []string{"PowerPlantPortfolio", "MarginalCost", "Bids"} {
		if next := receiver(v.input, agent, product); next >= 0 {
			agent = next
		}
	}
	z, found := v.zones[agent]
	if len(v.zones) == 1 {
		for _, only := range v.zones {
			z, found = only, true
		}
	}
	if !found {
		a.fail("no contracts take its bids to a market whose prices were reported")
	} else if z.gap != nil {
		a.fail("%v", z.gap)
	}
	v.prices = z.prices
	return found && z.gap == nil
}
