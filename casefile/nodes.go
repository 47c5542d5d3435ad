package casefile

import (
	"maps"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/system"
)

func (l *loader) readNodes(root *field) {
	technologies := map[string]*field{}
	for _, f := range root.get("technologies").children {
		technologies[f.name] = f
		l.checkPlantKeys(f, "technologies."+f.name)
	}
	known := slices.Sorted(maps.Keys(technologies))
	listed := map[string]bool{}
	for _, own := range root.get("nodes").children {
		l.checkPlantKeys(own, "nodes."+own.name)
		name := own.get("technology")
		technology := technologies[name.text]
		if technology == nil {
			// A case without technologies describes each node in full.
			if len(known) > 0 && name.text != "" {
				l.faults.Addf(name.at, "nodes.%s.technology: %q is not among the technologies; %s", own.name, name.text, l.faults.Suggest(name.text, known))
			}
			technology = &field{keys: technologyKeys}
		}
		if !listed[name.text] {
			listed[name.text] = true
			l.addTechnology(name.text, technology, root.get("limits"))
		}
		l.warnOfOverrides(own, technology)
		f := inherit(own, technology)
		l.nodes = append(l.nodes, f)
		l.c.Nodes = append(l.c.Nodes, l.node(f))
	}
	for _, name := range known {
		least := technologies[name].get("min_capacity_mw")
		if !listed[name] && len(listed) > 0 && least.numbers != nil && slices.Max(least.numbers) > 0 {
			l.faults.Addf(least.at, "technologies.%s.min_capacity_mw: no node has this technology; add one, or remove the key", name)
		}
	}
}

// checkPlantKeys checks what a node or a technology says by itself.
func (l *loader) checkPlantKeys(f *field, path string) {
	if annuity := f.given("annuity"); annuity != nil && f.given("build_cost") != nil {
		l.faults.Addf(annuity.at, "%s: has both annuity and build_cost; keep one", path)
	}
	if fuel := f.get("fuel"); fuel.text != "" {
		l.checkFuel(fuel.text, fuel.at, path+".fuel")
	}
}

func (l *loader) checkFuel(name string, at fault.Place, path string) {
	if _, ok := l.c.Fuels[name]; !ok {
		l.faults.Addf(at, "%s: %q is not among the fuels; %s", path, name, l.faults.Suggest(name, l.fuelNames))
	}
}

func (l *loader) addTechnology(name string, f, limits *field) {
	retire := f.given("max_retire_share_per_year")
	if retire == nil {
		retire = limits.get("max_retire_share_per_year")
	}
	least, most := f.get("min_capacity_mw"), f.get("max_capacity_mw")
	l.c.Technologies = append(l.c.Technologies, system.Technology{
		Name: name, MaxRetireShare: retire.number, MinCapacityMW: least.numbers, MaxCapacityMW: most.numbers,
	})
	for t := range min(len(least.numbers), len(most.numbers)) {
		if least.numbers[t] > most.numbers[t] && !most.failed {
			l.faults.Addf(least.at, "technologies.%s.min_capacity_mw: %s exceeds max_capacity_mw, %s, in %d; change one",
				name, plain(least.numbers[t]), plain(most.numbers[t]), l.c.FirstYear+t)
			break
		}
	}
}

// inherit adds to a node's own keys those of its technology.
func inherit(own, technology *field) *field {
	f := *own
	f.children = slices.Clone(own.children)
	f.failed = own.failed || technology.failed
	for _, c := range technology.children {
		if own.given(c.name) == nil && own.given(rivals[c.name]) == nil {
			f.children = append(f.children, c)
		}
	}
	return &f
}

func (l *loader) node(f *field) system.Node {
	availability := f.get("availability")
	worst, best := f.get("efficiency").ends()
	n := system.Node{
		Name:              f.name,
		Technology:        f.get("technology").text,
		Zone:              f.get("zone").text,
		Bus:               f.get("bus").text,
		ToBus:             f.get("to_bus").text,
		OneWay:            f.get("one_way").number == 1,
		ExistingMW:        f.get("existing_mw").number,
		Opens:             f.get("opens").whole(),
		Closes:            f.get("closes").whole(),
		MaxBuildMW:        f.get("max_build_mw").number,
		UnitMW:            f.get("unit_mw").number,
		LeadYears:         f.get("lead_years").whole(),
		LifetimeYears:     f.get("lifetime_years").whole(),
		AnnuityEURPerMW:   l.annuity(f),
		FixedEURPerMW:     l.yearly(f.get("fixed_cost")),
		RetireEURPerMW:    f.get("retire_cost").number,
		Fuel:              f.get("fuel").text,
		Efficiency:        (worst + best) / 2,
		EfficiencySpread:  best - worst,
		VariableEURPerMWh: l.yearly(f.get("variable_cost")),
		VariableProfile:   l.column(f.get("variable_cost_profile")),
		Availability:      system.Availability{Share: availability.number, Series: l.column(availability)},
		MinOutput:         l.hourly(f.get("min_output")),
		FirmShare:         availability.number,
		PremiumEURPerMWh:  l.yearly(f.get("support_premium")),
	}
	// Without a payment the node stays as it is, and so does the identity of its runs.
	if payment := l.yearly(f.get("capacity_payment")); slices.ContainsFunc(payment, func(eur float64) bool { return eur != 0 }) {
		n.CapacityPaymentEURPerMW = payment
	}
	if n.IsClosed(n.Opens) {
		l.faults.Addf(f.get("opens").at, "nodes.%s.opens: %d is not before closes, %d, so the capacity would never stand; change one", n.Name, n.Opens, n.Closes)
	}
	if firm := f.given("firm_share"); firm != nil {
		n.FirmShare = firm.number
	} else if n.IsLink() {
		n.FirmShare = 0
	} else if availability.numbers != nil {
		n.FirmShare = slices.Min(availability.numbers)
	}
	n.Markup.LowEURPerMWh, n.Markup.HighEURPerMWh = f.get("markup").ends()
	if n.IsLink() {
		l.checkLink(f, &n)
	} else if hours := f.get("storage_hours").number; hours > 0 {
		n.Storage = system.Storage{
			Hours:               hours,
			ChargeEfficiency:    f.get("charge_efficiency").number,
			DischargeEfficiency: f.get("discharge_efficiency").number,
			ExtraChargeShare:    f.get("charge_share").number - 1,
			StandingLoss:        f.get("standing_loss").number,
			InflowMW:            l.hourly(f.get("inflow_mw")),
			StartLevel:          f.get("start_level").number,
		}
		l.checkStore(f, &n)
	} else if !f.get("storage_hours").failed {
		l.checkGenerator(f, &n)
	}
	return n
}

func (l *loader) checkStore(f *field, n *system.Node) {
	if n.Fuel != "" {
		l.faults.Addf(f.get("fuel").at, "nodes.%s.fuel: a store burns no fuel; remove it, and give its cost as variable_cost", n.Name)
	}
	if least := slices.Min(n.VariableEURPerMWh); least < 0 {
		l.faults.Addf(f.get("variable_cost").at, "nodes.%s.variable_cost: got %s, want 0 or more for a store, which would otherwise earn by cycling", n.Name, plain(least))
	}
	if efficiency := f.get("efficiency"); n.EfficiencySpread > 0 && !efficiency.failed {
		l.faults.Addf(efficiency.at, "nodes.%s.efficiency: a store has no range of efficiencies; remove it, and use charge_efficiency and discharge_efficiency", n.Name)
	}
	if least := f.get("min_output"); least.isSet() {
		l.faults.Addf(least.at, "nodes.%s.min_output: a store has no minimum output; remove it, and give what must flow to a generator of its own", n.Name)
	}
	if n.Storage.StartLevel > 0 && n.MaxBuildMW > 0 {
		l.faults.Addf(f.get("start_level").at, "nodes.%s.start_level: the node can be built, and new capacity would come with energy for free; move max_build_mw to a node without start_level", n.Name)
	}
}

func (l *loader) checkGenerator(f *field, n *system.Node) {
	for _, name := range []string{"charge_share", "standing_loss", "inflow_mw", "start_level"} {
		if own := f.get(name); isUnusual(own) {
			l.faults.Addf(own.at, "nodes.%s.%s: only a store has this key; add storage_hours, or remove it", n.Name, name)
		}
	}
}

// isUnusual reports whether a key of a node says anything but its default.
func isUnusual(f *field) bool {
	usual := (&field{keys: plantKeys}).get(f.name).number
	if k := findKey(plantKeys, f.name); f.numbers != nil && (k.kind == kindYearly || k.kind == kindRange) {
		return !f.failed && slices.ContainsFunc(f.numbers, func(x float64) bool { return x != usual })
	}
	return !f.failed && (f.varies() || f.number != usual)
}

// checkCostProfiles keeps a profile from making the cost of a store or a link negative in any outcome.
func (l *loader) checkCostProfiles() {
	least := map[string]float64{}
	for i := range l.c.Nodes {
		n := &l.c.Nodes[i]
		if isGenerator(n) || n.VariableProfile == "" || slices.Max(n.VariableEURPerMWh) == 0 {
			continue
		}
		if _, known := least[n.VariableProfile]; !known {
			least[n.VariableProfile], _ = l.extremes(n.VariableProfile)
		}
		if factor := least[n.VariableProfile]; factor < 0 {
			l.faults.Addf(l.nodes[i].get("variable_cost_profile").at,
				"nodes.%s.variable_cost_profile: falls to %s, want 0 or more in every outcome for a %s, which would otherwise earn by cycling", n.Name, plain(factor), kindOf(n))
		}
	}
}

func isGenerator(n *system.Node) bool { return !n.IsLink() && !n.Storage.IsStore() }

func kindOf(n *system.Node) string {
	switch {
	case n.IsLink():
		return "link"
	case n.Storage.IsStore():
		return "store"
	}
	return "generator"
}

func (l *loader) annuity(f *field) system.Yearly {
	cost := f.given("build_cost")
	if cost == nil {
		return l.yearly(f.get("annuity"))
	}
	life := f.get("lifetime_years").number
	if life == 0 {
		if f.given("lifetime_years") == nil {
			l.faults.Addf(cost.at, "nodes.%s.build_cost: cannot be spread without a lifetime; add lifetime_years, or give an annuity instead", f.name)
		}
		return nil
	}
	factor, r := 1/life, l.c.DiscountRate
	if own := f.given("cost_of_capital"); own != nil {
		r, l.costOfCapital[f.name] = own.number, own.number
	}
	if r > 0 {
		factor = r / -math.Expm1(-life*math.Log1p(r)) // r / (1 − (1 + r)^−life), also for a tiny r
	}
	annuity := slices.Clone(l.yearly(cost))
	for t := range annuity {
		annuity[t] *= factor
	}
	return annuity
}
