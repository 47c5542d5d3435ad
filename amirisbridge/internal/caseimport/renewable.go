package caseimport

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/input/importer"
)

// lowestBidEURPerMWh is the lowest price that AMIRIS allows.
const lowestBidEURPerMWh = -500

func (s *scenario) readRenewables() {
	for _, a := range s.all("SupportPolicy") {
		a.get("SetSupportData").skip() // support reads or lists what each plant gets
	}
	for _, a := range s.all(greens...) {
		carrier := cmp.Or(a.get("EnergyCarrier").text(), a.class)
		node := importer.Node{Name: carrier + "_" + a.id, Technology: carrier}
		node.VariableEURPerMWh, node.VariableProfile = a.get("OpexVarInEURperMWH").price(stepped)
		trader := cmp.Or(a.to("MarginalCost"), a.to("SetRegistration"))
		a.support(&node, trader)
		refinance(&node, a)
		years := a.sized(node, a.get("InstalledPowerInMW").need(), linear)
		yields := a.sharesByYear("yield", func(year span) []float64 {
			yield := a.yield(year)
			if importer.Clip(yield, 0, math.Inf(1)) {
				a.notef(importer.Approximated, "negative power is taken as 0")
			}
			return yield
		})
		if len(years) == 1 && years[0].Availability != nil {
			a.notef(importer.Approximated, "InstalledPowerInMW changes within the year: existing_mw is its highest value, and availability repeats the change in every year")
		}
		for t := range years {
			a.applyYield(&years[t], yields[t])
		}
		a.addYears(years, trader)
	}
}

// applyYield turns the share of a node that is installed into the share that can run.
func (a *agent) applyYield(node *importer.Node, yield []float64) {
	if installed := node.Availability; installed != nil {
		yield = slices.Clone(yield)
		for h := range yield {
			yield[h] *= installed[h]
		}
	}
	node.Availability = yield
	if peak := slices.Max(yield); peak > 1 {
		node.ExistingMW, node.Availability = node.ExistingMW*peak, scaled(yield, 1/peak)
		if peak > 1+1e-9 {
			a.notef(importer.Remark, "output exceeds the installed power, so existing_mw is the highest output")
		}
	}
}

// yield returns the share of the installed power that is offered in each hour.
func (a *agent) yield(year span) []float64 {
	if a.class != "Biogas" {
		return a.get("YieldProfile").need().series(0).over(year, linear)
	}
	mode, file, fullLoad := a.get("OperationMode"), a.get("DispatchTimeSeries"), a.get("FullLoadHoursPerYear")
	file.skip()
	fullLoad.skip()
	if mode.text() == "FROM_FILE" {
		return file.need().series(0).over(year, linear)
	}
	shares := slices.Repeat([]float64{fullLoad.need().number(0) / hoursPerYear}, year.hours)
	switch mode.text() {
	case "CONTINUOUS":
	case "DAY_NIGHT":
		for h := range shares {
			if clock := ((year.start/fame.Hour+int64(h))%24 + 24) % 24; clock < 7 || clock > 18 {
				shares[h] *= 0.5
			} else {
				shares[h] *= 1.5
			}
		}
	default:
		mode.faultf("got %q, want CONTINUOUS, DAY_NIGHT or FROM_FILE", mode.text())
	}
	return shares
}

// support has a node bid as its trader would.
func (a *agent) support(node *importer.Node, trader *agent) {
	set, instrument := a.get("PolicySet").or(a.get("Set")).text(), a.get("SupportInstrument").text()
	switch {
	case trader == nil || trader.class == "NoSupportTrader":
	case trader.class == "SystemOperatorTrader":
		cheapest, _ := importer.Range(node.VariableEURPerMWh, node.VariableProfile)
		node.Markup = flat(lowestBidEURPerMWh - cheapest)
		a.notef(importer.Approximated, "a feed-in tariff becomes a markup that bids %d EUR/MWh, as in AMIRIS; its payments are not counted", lowestBidEURPerMWh)
	case trader.class != "RenewableTrader":
		a.notef(importer.Approximated, "those that sell through a %s bid their cost on the market instead", trader.class)
	case instrument == "MPFIX":
		terms := a.policy(set, trader).get("MPFIX")
		node.PremiumEURPerMWh = terms.get("Premium").need().yearly(stepped)
		if terms.get("MaxNumberOfNegativeHours").isGiven() {
			a.notef(importer.LeftOut, "the premium's MaxNumberOfNegativeHours")
		}
	case instrument == "CP" || instrument == "FINANCIAL_CFD":
		a.notef(importer.LeftOut, "payments under %s, which change no bid", instrument)
	default:
		a.notef(importer.LeftOut, "support under %s, which follows market values: the plants bid their cost; a support_premium can stand in", instrument)
	}
}

// policy returns the terms of a policy set.
func (a *agent) policy(set string, trader *agent) value {
	policies := a.all("SupportPolicy")
	if own := trader.to("SupportInfoRequest"); own != nil {
		policies = []*agent{own}
	}
	for _, policy := range policies {
		for _, terms := range policy.get("SetSupportData").list() {
			if terms.get("PolicySet").or(terms.get("Set")).text() == set {
				return terms
			}
		}
	}
	a.get("PolicySet").faultf("no SupportPolicy has the set %q; add it there", set)
	return a.attributes.child("PolicySet", nil)
}
