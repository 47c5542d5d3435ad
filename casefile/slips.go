package casefile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pgep-model/pgep/system"
)

// warnOfSlips looks at a valid case for what is allowed but seldom meant.
func (l *loader) warnOfSlips(root *field) {
	existingMW := map[string]float64{}
	for i := range l.c.Nodes {
		n := &l.c.Nodes[i]
		existingMW[n.Technology] += n.ExistingMW
		l.warnOfCosts(l.nodes[i], n)
		l.warnOfIdleKeys(l.nodes[i], n)
		l.warnOfStore(l.nodes[i], n)
		l.warnOfProfile(l.nodes[i], "variable_cost")
	}
	l.warnOfProfile(root, "co2_price")
	l.warnOfBlocks(existingMW)
	l.warnOfDemand()
	l.warnOfBuses()
	l.warnOfRate(root.get("discount_rate"))
	for _, d := range l.demands {
		l.warnOfRate(d.get("growth"))
	}
	if lost := root.get("value_of_lost_load"); lost.number < 100 {
		l.warn(lost, "%s EUR/MWh is very low; if it is per kWh, multiply it by 1000", plain(lost.number))
	}
	if f := root.get("market").get("price_cap"); f.number > l.c.LostLoadEURPerMWh {
		l.warn(f, "exceeds value_of_lost_load, %s, so demand bids more than it is worth; if that is not meant, raise the value or lower the cap", plain(l.c.LostLoadEURPerMWh))
	} else if f.number > 0 && f.number < 20 {
		l.warn(f, "%s EUR/MWh is very low; if it is per kWh, multiply it by 1000", plain(f.number))
	}
	for _, fuel := range root.get("fuels").children {
		if f := fuel.get("co2_t_per_mwh"); f.number > 1 {
			l.warn(f, "no fuel emits %s t per MWh of heat; if it is in kg, divide it by 1000", plain(f.number))
		}
		if f := fuel.get("price"); isBelow(f.numbers, 0.2) && !fuel.get("price_profile").varies() {
			l.warn(f, "%s EUR/MWh is very low; if it is per kWh, multiply it by 1000", plain(slices.Max(f.numbers)))
		}
		l.warnOfProfile(fuel, "price")
	}
	for _, entry := range root.get("uncertainty").children {
		for _, outcome := range entry.get("outcomes").children {
			l.warnOfFactors(outcome)
		}
	}
	if f := root.get("limits").get("co2_cap_t"); len(f.numbers) > 0 && isBelow(f.numbers, l.c.PeakDemandMW(0)*l.c.HoursPerYear*1e-5) {
		l.warn(f, "is tiny for this demand; if it is in Mt, multiply it by 1e6")
	}
	for _, limit := range root.get("limits").get("energy").children {
		l.warnOfEnergyLimit(limit)
	}
	rows := l.c.Rows()
	if slices.Contains([]int{2 * 8760, 2 * 8784, 4 * 8760, 4 * 8784}, rows) {
		l.warn(root.get("series"), "its %d rows each count as an hour; if they are half or quarter hours, add a time column, or row_minutes under tables", rows)
	} else if rows > 8736 && rows < 8808 && rows%24 != 0 {
		l.warn(root.get("series"), "its %d hours are almost a year; check whether a row is missing or left over", rows)
	}
}

// warn names the key alone, so that a technology's slip is told once and not
// for each of its nodes.
func (l *loader) warn(f *field, format string, args ...any) {
	l.warnings.Addf(f.at, f.name+": "+format, args...)
}

func (l *loader) warnOfRate(f *field) {
	if math.Abs(f.number) > 0.25 {
		l.warn(f, "%s means %s %% a year; for 5 %% write 0.05", plain(f.number), plain(100*f.number))
	}
}

// warnOfProfile finds a profile that has nothing to multiply, or that holds the price a second time.
func (l *loader) warnOfProfile(section *field, price string) {
	const priceLike = 5 // no factor is so large all year, and few prices so small
	profile, yearly := section.get(price+"_profile"), l.yearly(section.get(price))
	if !profile.varies() {
		return
	}
	largest := max(slices.Max(yearly), -slices.Min(yearly))
	if largest == 0 {
		l.warn(profile, "has no effect, because it multiplies a %s of 0; if it holds prices, set %[1]s: 1", price)
	} else if usual := l.meanOf(profile); largest > priceLike && usual > priceLike {
		l.warn(profile, "has a mean of %.4g, and multiplies a %s of %s; if it holds prices, set %[2]s: 1", usual, price, plain(largest))
	}
}

func (l *loader) meanOf(f *field) float64 {
	if f.numbers != nil {
		return mean(f.numbers)
	}
	return mean(l.c.Series[f.text])
}

func (l *loader) warnOfStore(f *field, n *system.Node) {
	s := n.Storage
	if !s.IsStore() {
		return
	}
	if s.StartLevel > 0 && l.c.CyclicStores && l.folder.bundle == nil { // a bundled case means it
		l.warn(f.get("start_level"), "holds only in a market, because stores are cyclic in central operation; for a start there too, set stores_between_years: carry")
	}
	mayRetire := func(t system.Technology) bool { return t.Name == n.Technology && t.MaxRetireShare > 0 }
	if s.StartLevel > 0 && !l.c.CyclicStores && l.c.Years > 1 && slices.ContainsFunc(l.c.Technologies, mayRetire) {
		l.warn(f.get("start_level"), "is owed only by the capacity of the last year, so a plan can use that energy up and then retire %s; to rule that out, set its max_retire_share_per_year: 0", n.Technology)
	}
	switch share := f.get("charge_share"); {
	case share.number == 0 && !s.HasInflow() && s.StartLevel == 0:
		l.warn(share, "is 0, so %s never holds any energy; add inflow_mw", n.Technology)
	case share.number == 0 && s.ChargeEfficiency < 1:
		l.warn(f.get("charge_efficiency"), "has no effect, because %s has a charge_share of 0 and inflow reaches its level in full", n.Technology)
	case share.number >= 20:
		l.warn(share, "%s times the capacity is very high; for %[1]s %% write %[2]s", plain(share.number), plain(share.number/100))
	}
	if s.StandingLoss >= 0.2 {
		l.warn(f.get("standing_loss"), "%s means %s %% of the level in each hour; for 0.5 %% write 0.005", plain(s.StandingLoss), plain(100*s.StandingLoss))
	}
}

// isBelow reports whether values are all below a bound, and not all 0.
func isBelow(values []float64, bound float64) bool {
	return len(values) > 0 && slices.Max(values) > 0 && slices.Max(values) < bound
}

func (l *loader) warnOfCosts(f *field, n *system.Node) {
	// A textbook case that stands for a single hour has costs to match.
	yearShare := l.c.HoursPerYear / 8760
	for _, usual := range []struct {
		key           string
		leastEURPerMW float64
	}{{"build_cost", 20_000}, {"annuity", 1500}, {"fixed_cost", 400}, {"capacity_payment", 400}} {
		if cost := f.get(usual.key); isBelow(cost.numbers, usual.leastEURPerMW*yearShare) {
			l.warn(cost, "%s EUR/MW is very low; if it is per kW, multiply it by 1000", plain(slices.Max(cost.numbers)))
		}
	}
	if n.MaxBuildMW > 0 && f.given("build_cost") == nil && f.given("annuity") == nil {
		l.warn(f.get("max_build_mw"), "building %s costs nothing; add build_cost or annuity", n.Technology)
	}
	if rate := f.given("cost_of_capital"); rate != nil && f.given("annuity") != nil {
		l.warn(rate, "has no effect on an annuity that is given, as for %s; give build_cost and lifetime_years instead", n.Technology)
	} else if rate != nil {
		l.warnOfRate(rate)
	}
	if cost := f.get("variable_cost"); slices.Min(n.VariableEURPerMWh) > l.c.LostLoadEURPerMWh && n.VariableProfile == "" && !f.get("min_output").isSet() {
		if l.c.Market.PriceCapEURPerMWh == 0 {
			l.warn(cost, "exceeds value_of_lost_load, so %s never runs; check both units", n.Technology)
		} else {
			l.warn(cost, "exceeds value_of_lost_load, so %s runs only in a market, under market.price_cap; check both units", n.Technology)
		}
	}
	if n.Fuel != "" && f.given("efficiency") == nil {
		l.warn(f.get("fuel"), "%s turns it into power without loss; add efficiency", n.Technology)
	}
}

func (l *loader) warnOfFactors(outcome *field) {
	for _, f := range append([]*field{outcome.get("demand_factor"), outcome.get("co2_price_factor")}, outcome.get("fuel_price_factor").children...) {
		if f.number >= 20 {
			l.warn(f, "a factor of %s is very high; for %[1]s %% of the usual value write %[2]s", plain(f.number), plain(f.number/100))
		}
	}
}

// warnOfOverrides finds a node's own keys that are unlikely to be meant to
// displace its technology's.
func (l *loader) warnOfOverrides(own, technology *field) {
	isSet := func(f *field) bool { return strings.HasPrefix(f.at.File, settingPrefix) }
	for _, shared := range technology.children {
		mine := cmp.Or(own.given(shared.name), own.given(rivals[shared.name]))
		switch {
		case mine == nil || isSet(mine):
		case isSet(shared):
			l.warnings.Addf(shared.at, "does not change the nodes that give their own %s; for those, set nodes.NAME.%s", mine.name, shared.name)
		case rivals[shared.name] != "" && isBelow(shared.numbers, math.Inf(1)) && len(mine.numbers) > 0 && slices.Max(mine.numbers) == 0 &&
			inherit(own, technology).get("max_build_mw").number > 0:
			l.warn(mine, "0 makes building %s free; to take its technology's %s, leave it empty", own.name, shared.name)
		}
	}
}

// warnOfIdleKeys finds keys that have no effect.
func (l *loader) warnOfIdleKeys(f *field, n *system.Node) {
	for _, name := range []string{"charge_efficiency", "discharge_efficiency"} {
		if efficiency := f.get(name); efficiency.number < 1 && !n.Storage.IsStore() {
			l.warn(efficiency, "has no effect, because %s is no store; add storage_hours", n.Technology)
		}
	}
	switch efficiency := f.get("efficiency"); {
	case n.Efficiency < 1 && n.Storage.IsStore():
		l.warn(efficiency, "has no effect on a store; use charge_efficiency and discharge_efficiency")
	case n.Efficiency < 1 && n.Fuel == "" && !n.IsLink():
		l.warn(efficiency, "has no effect, because %s has no fuel; add one", n.Technology)
	}
	if least := f.get("min_output"); n.Availability.Series == "" && least.number > n.Availability.Share {
		l.warn(least, "exceeds the availability of %s, so it always gives all that is available; both are shares of the capacity", n.Technology)
	}
	if n.MaxBuildMW > 0 && n.MaxBuildMW < n.UnitMW {
		l.warn(f.get("max_build_mw"), "%s is less than one unit of %s MW, so %s cannot be built", plain(n.MaxBuildMW), plain(n.UnitMW), n.Name)
	}
	if perYear := l.c.Limits.MaxBuildMW; n.MaxBuildMW > 0 && isBelow(perYear, n.UnitMW) {
		l.warn(f.get("unit_mw"), "%s exceeds limits.max_build_mw_per_year, so %s cannot be built", plain(n.UnitMW), n.Technology)
	}
	if n.ExistingMW > 0 && n.IsClosed(l.c.FirstYear) {
		l.warn(f.get("closes"), "%s is gone before the horizon begins; closes is the first calendar year without it", n.Name)
	}
	if n.Opens != 0 && n.MaxBuildMW > 0 && n.ExistingMW == 0 {
		l.warn(f.get("opens"), "has no effect on what %s builds; use lead_years", n.Name)
	}
	if f.given("existing_mw") == nil && f.given("max_build_mw") == nil {
		l.warnings.Addf(f.at, "%s has no capacity and may build none; add existing_mw or max_build_mw", n.Name)
	}
	if strings.HasPrefix(n.Name, "#") {
		l.warnings.Addf(f.at, "%s counts as a node; to leave it out, remove its row", n.Name)
	}
}

func (l *loader) warnOfBlocks(existingMW map[string]float64) {
	shares := map[string]float64{}
	for _, technology := range l.c.Technologies {
		shares[technology.Name] = technology.MaxRetireShare
	}
	for i := range l.c.Nodes {
		n := &l.c.Nodes[i]
		// A share of 0 is meant to forbid retiring.
		if limitMW := shares[n.Technology] * existingMW[n.Technology]; limitMW > 0 && limitMW < n.RetireBlockMW()*(1-1e-9) {
			l.warnings.Addf(l.nodes[i].at, "%s can never retire: max_retire_share_per_year allows %.6g MW a year, less than one block of %.6g MW; raise the share or lower unit_mw",
				n.Name, limitMW, n.RetireBlockMW())
		}
	}
}

const backstopMW = 1e7 // more than any real fleet

func (l *loader) warnOfDemand() {
	f, totalMW := l.demands[0].get("series"), make([]float64, l.c.Rows())
	if len(l.demands) > 1 {
		f = l.buses
	}
	for _, d := range l.demands {
		floats.AddScaled(totalMW, d.bus.DemandScale[0], l.c.Series[d.bus.DemandSeries])
	}
	peakMW := slices.Max(totalMW)
	existingMW, possibleMW := 0.0, 0.0
	for i := range l.c.Nodes {
		if l.c.Nodes[i].IsLink() {
			continue
		}
		if l.c.Nodes[i].IsOpen(l.c.FirstYear) && l.c.Nodes[i].ExistingMW < backstopMW {
			existingMW += l.c.Nodes[i].ExistingMW
		}
		possibleMW += l.c.Nodes[i].ExistingMW + l.c.Nodes[i].MaxBuildMW
	}
	const remedy = "give its column `unit: GW` under tables"
	switch {
	case existingMW > 50*peakMW:
		l.warnings.Addf(f.at, "demand peaks at %.6g MW, but %.6g MW exist; if demand is in GW, %s", peakMW, existingMW, remedy)
	case existingMW == 0 && peakMW < 100 && l.c.HoursPerYear > 8000:
		l.warnings.Addf(f.at, "demand peaks at only %.6g MW; if it is in GW, %s", peakMW, remedy)
	case peakMW > 20*possibleMW:
		l.warnings.Addf(f.at, "demand peaks at %.6g MW, but at most %.6g MW can stand; check that both are in MW, not kW or GW", peakMW, possibleMW)
	}
}
