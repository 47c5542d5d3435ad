package caseimport

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/system"
)

// A bus collects the loads of a market. The only bus of a case has no name.
type bus struct {
	importer.Bus
	meanMW system.Yearly // nil without a load
}

// zone returns the name that a market gives itself, which may be empty.
func (a *agent) zone() string { return a.get("MarketZone").or(a.get("OwnMarketZone")).text() }

// market returns the market in which a trader bids. Either may be nil.
func (a *agent) market() *agent {
	if market := a.to("Bids"); market != nil && slices.Contains(markets, market.class) {
		return market
	}
	return nil
}

func (s *scenario) busOf(trader *agent) *bus {
	if market := trader.market(); market != nil {
		return market.bus
	}
	return s.buses[0]
}

func (a *agent) noteNoMarket() {
	a.notef(importer.Approximated, "no contract says in which zone they trade, so they are at bus %s", a.buses[0].Name)
}

// readZones gives each market its bus.
func (s *scenario) readZones() {
	all := s.all(markets...)
	if len(all) < 2 || s.OneBus {
		s.buses = []*bus{{}}
		for _, a := range all {
			if a.bus, _ = s.buses[0], a.zone(); len(all) > 1 {
				a.notef(importer.Approximated, "the market zones are summed into one")
			}
		}
		return
	}
	var names importer.Names
	for _, a := range all {
		a.bus = &bus{Bus: importer.Bus{Name: names.Claim(cmp.Or(a.zone(), "market_"+a.id))}}
		s.buses = append(s.buses, a.bus)
	}
}

// writeBuses puts the demand of each bus into the case.
func (s *scenario) writeBuses() {
	for _, b := range s.buses {
		for t := 0; t < len(b.meanMW) && b.meanMW[0] > 0; t++ {
			b.DemandScale = append(b.DemandScale, b.meanMW[t]/b.meanMW[0])
		}
		if len(s.buses) == 1 {
			s.c.DemandMW, s.c.DemandScale = b.DemandMW, b.DemandScale
			return
		}
		if b.meanMW != nil && b.meanMW[0] == 0 && slices.Max(b.meanMW) > 0 {
			s.c.Notes.Addf(importer.LeftOut, "bus "+b.Name, "demand that begins after the first year, whose hours give the shape; --year chooses another")
		}
		s.c.Buses = append(s.c.Buses, b.Bus)
	}
}

// readLinks makes one link of a capacity that is the same both ways, and else one for each way.
func (s *scenario) readLinks() {
	if len(s.buses) == 1 {
		return
	}
	all, capacities := s.all(markets...), map[[2]*agent]value{}
	for _, from := range all {
		for _, entry := range from.get("Transmission").list() {
			if to := from.neighbour(entry); to != nil {
				capacities[[2]*agent{from, to}] = entry.get("CapacityInMW").need()
			}
			entry.get("CapacityInMW").skip()
		}
	}
	for k, a := range all {
		for _, b := range all[k+1:] {
			there, hasThere := capacities[[2]*agent{a, b}]
			back, hasBack := capacities[[2]*agent{b, a}]
			isTwoWay := hasThere && hasBack && !slices.ContainsFunc(s.years, func(year span) bool {
				return !areAlike(there.series(0).over(year, stepped), back.series(0).over(year, stepped))
			})
			if hasThere {
				a.addLink(b, there, !isTwoWay)
			}
			if hasBack && !isTwoWay {
				b.addLink(a, back, true)
			}
		}
	}
	for _, a := range s.all(agents.CouplingClass) {
		a.settled = true
		a.notef(importer.Remark, "its settings are not kept: central operation and the builtin market make the best use of the links, so prices can differ from AMIRIS's")
	}
}

// neighbour returns the market that an entry of Transmission names, or nil if the two cannot trade.
func (a *agent) neighbour(entry value) *agent {
	name, all := entry.get("MarketZone").need(), a.all(markets...)
	at := slices.IndexFunc(all, func(other *agent) bool { return other.zone() == name.text() })
	switch coupling := a.to("TransmissionAndBids"); {
	case !name.isGiven():
	case at < 0:
		a.notef(importer.LeftOut, "transmission to %s, which is the MarketZone of no market", name.text())
	case all[at] == a || coupling == nil || coupling != all[at].to("TransmissionAndBids"):
		a.notef(importer.LeftOut, "transmission to %s, since no contracts take two markets' TransmissionAndBids to one MarketCoupling", name.text())
	default:
		return all[at]
	}
	return nil
}

func (a *agent) addLink(to *agent, capacity value, isOneWay bool) {
	link := importer.Node{Name: a.bus.Name + "_" + to.bus.Name, Technology: "link", Bus: a.bus.Name, ToBus: to.bus.Name, OneWay: isOneWay, Efficiency: 1}
	if years := a.sized(link, capacity, stepped); slices.ContainsFunc(years, func(n importer.Node) bool { return n.ExistingMW > 0 }) {
		a.addYears(years, nil)
	}
}
