package pypsa

import (
	"maps"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A side is a bus that does not carry electricity, and all that is tied to it.
type side struct {
	components []*component
	// chargers lead to it from electricity, dischargers back, others elsewhere.
	chargers, dischargers, others []*component
}

// readLinks carries over the two uses of links that a case has words for: a
// plant that draws on a fuel bus, and a store behind a charger and a discharger.
func (n *network) readLinks(elsewhere map[string][]*component) {
	sides := map[string]*side{}
	for bus, isElectric := range n.isElectric {
		if !isElectric {
			sides[bus] = &side{components: elsewhere[bus]}
		}
	}
	for _, link := range n.active("links") {
		switch from, to := sides[n.bus(link, "bus0")], sides[n.bus(link, "bus1")]; {
		case from == nil && to == nil:
			link.leaveOut("those between electricity buses, with their limits, losses and costs")
		case from == nil:
			to.chargers = append(to.chargers, link)
		case to == nil:
			from.dischargers = append(from.dischargers, link)
		default:
			from.others, to.others = append(from.others, link), append(to.others, link)
		}
	}
	for _, bus := range slices.Sorted(maps.Keys(sides)) {
		s := sides[bus]
		var rest []*component
		switch {
		case s.isStore():
			n.addLinkedStore(s.components[0], s.chargers[0], s.dischargers[0])
		case s.supply() != nil:
			n.addLinkedPlants(s)
			rest = slices.DeleteFunc(slices.Concat(s.components, s.chargers, s.others), func(c *component) bool { return c.kind == "generators" })
		default:
			rest = slices.Concat(s.components, s.chargers, s.dischargers, s.others)
		}
		for _, c := range rest {
			c.leaveOut("those on or at buses whose carrier is not electricity, other than fuel supplies and stores of fixed size")
		}
	}
}

// supply returns the only generator of a fuel bus that feeds plants, or nil.
func (s *side) supply() *component {
	generators := lists.Filter(s.components, func(c *component) bool { return c.kind == "generators" })
	if len(generators) != 1 || len(s.dischargers) == 0 {
		return nil
	}
	return generators[0]
}

func (n *network) addLinkedPlants(s *side) {
	supply := s.supply()
	f := fuel{carrier: supply.carrier(), supply: supply, perMWh: 1}
	if efficiency := supply.mean("efficiency", 1); efficiency > 0 {
		f.co2TPerMWh = n.emissions(supply) / efficiency
	}
	drawMW := 0.0
	for _, link := range s.dischargers {
		// A link's capacity and costs refer to what goes in.
		efficiency := link.mean("efficiency", 1)
		if efficiency <= 0 {
			link.leaveOut("those that deliver nothing")
			continue
		}
		node := link.plant(efficiency)
		n.burn(link, &node, f, efficiency)
		n.add(link, node, "bus1", "p_nom", efficiency)
		link.notef(importer.Remark, "those from a fuel bus become plants, whose MW are p_nom x efficiency")
		node = n.c.Nodes[len(n.c.Nodes)-1]
		drawMW += (node.ExistingMW + node.MaxBuildMW) / efficiency
	}
	isFree := !supply.flag("p_nom_extendable", false) || n.periodCostEUR(supply) == 0
	if share := slices.Min(supply.hourly("p_max_pu", 1)); !isFree || share <= 0 || supply.mostMW()*share < drawMW*(1-1e-9) {
		supply.notef(importer.Approximated, "a fuel supply has neither a limit nor a capital cost in the case")
	}
	supply.skip("p_nom", "p_nom_min", "p_nom_max", "p_nom_mod", "capital_cost", "fom_cost")
}

func (c *component) mostMW() float64 {
	if c.flag("p_nom_extendable", false) {
		return slices.Min(c.limits("p_nom_max", math.Inf(1)))
	}
	return c.limit("p_nom", 0)
}

// isStore reports whether the bus holds just a store with its two links. All
// must have a fixed size, since a case ties energy to power.
func (s *side) isStore() bool {
	if len(s.components) != 1 || s.components[0].kind != "stores" || len(s.chargers) != 1 || len(s.dischargers) != 1 || len(s.others) > 0 {
		return false
	}
	isFixed := func(c *component, nominal string) bool {
		return !c.flag(nominal+"_extendable", false) && c.limit(nominal, 0) > 0 && c.number("efficiency", 1) > 0
	}
	return isFixed(s.components[0], "e_nom") && isFixed(s.chargers[0], "p_nom") && isFixed(s.dischargers[0], "p_nom") &&
		!math.IsInf(s.dischargers[0].mostMW(), 1) && slices.Max(s.dischargers[0].availability()) > 0
}

func (n *network) addLinkedStore(store, charger, discharger *component) {
	storage := system.Storage{ChargeEfficiency: charger.mean("efficiency", 1), DischargeEfficiency: discharger.mean("efficiency", 1)}
	powerMW, sizeMWh, chargeMW := discharger.mostMW()*storage.DischargeEfficiency, store.limit("e_nom", 0), charger.mostMW()
	charging, rows := charger.availability(), float64(len(n.time.rows))
	if math.IsInf(chargeMW, 1) {
		chargeMW, charging = powerMW*rows/(storage.ChargeEfficiency*storage.DischargeEfficiency), lists.Map(charging, math.Ceil)
		charger.notef(importer.Remark, "an infinite charger takes in one row what the discharger can deliver in all")
		store.noteEndlessLoss()
	}
	if math.IsInf(sizeMWh, 1) {
		sizeMWh = chargeMW*n.time.rowHours()*rows + max(0, slices.Max(store.limits("e_initial", 0)))
		store.notef(importer.Remark, "an infinite e_nom becomes what charging in every row cannot fill")
		store.noteEndlessLoss()
	}
	storage.Hours = sizeMWh / powerMW
	node := importer.Node{Availability: discharger.availability(), Storage: storage}
	charger.setCharging(&node, lists.Map(charging, func(share float64) float64 { return share * chargeMW / powerMW }))
	discharger.setStoreCost(&node, storage.DischargeEfficiency)
	n.store(store, &node, "e_cyclic", "e_initial")
	n.add(store, node, "bus", "e_nom", powerMW/sizeMWh)
	last := len(n.c.Nodes) - 1
	n.c.Nodes[last].ExistingMW, n.assets[last].isInfinite = powerMW, false
	if n.hasZones {
		n.c.Nodes[last].Zone = importer.CleanName(normal(discharger.text("bus1")))
	}
	for _, link := range []*component{charger, discharger} {
		link.skip("p_nom_min", "p_nom_max", "p_nom_mod", "capital_cost", "overnight_cost", "fom_cost", "discount_rate")
	}
	store.notef(importer.Remark, "a store and its two links become one node")
}
