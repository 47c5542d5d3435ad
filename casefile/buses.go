package casefile

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

func demandPath(bus string) string { return "buses." + bus + ".demand" }

// readBuses finds the buses in the order of the file, and their demands. Until
// settleBuses, a case without the key has one bus without a name.
func (l *loader) readBuses(root *field) {
	if l.buses = root.given("buses"); l.buses == nil {
		l.c.Buses = make([]system.Bus, 1)
		l.demands = []*demand{{field: root.get("demand"), path: "demand", bus: &l.c.Buses[0]}}
		return
	}
	if own := root.given("demand"); own != nil {
		l.faults.Addf(own.at, "demand: a case with buses has its demand at them; give it as buses.NAME.demand")
	}
	if len(l.buses.children) > maxBuses {
		l.faults.Addf(l.buses.at, "buses: %d exceed the limit of %d; merge some", len(l.buses.children), maxBuses)
		l.buses.children = nil
		return
	}
	l.c.Buses = make([]system.Bus, len(l.buses.children))
	for b, f := range l.buses.children {
		l.c.Buses[b] = system.Bus{Name: f.name, Location: l.location(f)}
		if section := f.given("demand"); section != nil {
			l.demands = append(l.demands, &demand{field: section, path: demandPath(f.name), bus: &l.c.Buses[b]})
		}
	}
	if len(l.demands) == 0 && !l.buses.failed && root.given("demand") == nil {
		l.faults.Addf(l.buses.at, "buses: none has demand; give at least one like this: {NAME: {demand: {series: COLUMN}}}")
	}
}

func (l *loader) location(bus *field) *system.Location {
	north, east := bus.given("latitude"), bus.given("longitude")
	if north != nil && east != nil {
		return &system.Location{Latitude: north.number, Longitude: east.number}
	}
	if (north != nil || east != nil) && !bus.failed {
		l.faults.Addf(bus.at, "buses.%s: has only one of latitude and longitude; give both or neither", bus.name)
	}
	return nil
}

// settleBuses makes a case with one bus the same as one that names none.
func (l *loader) settleBuses() {
	if c := l.c; len(c.Buses) == 1 {
		c.DemandSeries, c.DemandScale, c.Buses = c.Buses[0].DemandSeries, c.Buses[0].DemandScale, nil
		for i := range c.Nodes {
			c.Nodes[i].Bus = ""
		}
	}
}

// placeNodes checks the buses that nodes and technologies name. A technology's
// fault is told once, and not for each of its nodes.
func (l *loader) placeNodes(root *field) {
	names := lists.Map(l.c.Buses, func(b system.Bus) string { return b.Name })
	if l.buses == nil && root.given("demand") == nil || l.buses != nil && len(names) == 0 {
		return // the case's own fault has been reported
	}
	for _, section := range []string{"technologies", "nodes"} {
		for _, f := range root.get(section).children {
			for _, end := range []*field{f.get("bus"), f.get("to_bus")} {
				switch path := section + "." + f.name + "." + end.name; {
				case end.text == "" || end.failed || slices.Contains(names, end.text):
				case l.buses == nil:
					l.faults.Addf(end.at, "%s: the case has no buses; replace demand by buses: {%s: {demand: ...}}, or use zone for a mere label", path, end.text)
					return
				default:
					l.faults.Addf(end.at, "%s: %q is not among the buses; %s", path, end.text, l.faults.Suggest(end.text, names))
				}
			}
		}
	}
	for i, f := range l.nodes {
		l.checkEnds(f, &l.c.Nodes[i], names)
	}
}

func (l *loader) checkEnds(f *field, n *system.Node, buses []string) {
	switch {
	case f.failed:
	case n.Bus == "" && len(buses) > 1 && slices.Contains(buses, n.Zone):
		l.faults.Addf(f.at, "nodes.%s.bus: missing; add bus: %s, since zone is only a label", n.Name, n.Zone)
	case n.Bus == "" && len(buses) > 1:
		l.faults.Addf(f.at, "nodes.%s.bus: missing; add one of the buses, such as bus: %s", n.Name, buses[0])
	case n.IsLink() && (n.ToBus == n.Bus || n.Bus == "" && n.ToBus == buses[0]):
		l.faults.Addf(f.get("to_bus").at, "nodes.%s.to_bus: %q is the node's own bus; name another, or remove the key if the node is no link", n.Name, n.ToBus)
	case n.OneWay && !n.IsLink():
		l.faults.Addf(f.get("one_way").at, "nodes.%s.one_way: only a link has this key; add to_bus, or remove it", n.Name)
	}
}

// notOfLinks holds the keys that a link cannot have, and what to do instead.
var notOfLinks = []struct {
	keys   []string
	remedy string
}{
	{[]string{"fuel"}, "burns no fuel; remove it, and give its cost as variable_cost"},
	{[]string{"min_output"}, "has no minimum flow; remove it, and move a fixed flow from the demand of one bus to that of the other"},
	{[]string{"storage_hours", "charge_share", "standing_loss", "inflow_mw", "start_level"}, "stores nothing; remove it, and give the store a node of its own at one of the buses"},
	{[]string{"charge_efficiency", "discharge_efficiency"}, "stores nothing; use efficiency"},
	{[]string{"markup", "support_premium"}, "makes no bids; remove it, and use variable_cost for a toll or capacity_payment for support"},
}

func (l *loader) checkLink(f *field, n *system.Node) {
	for _, group := range notOfLinks {
		for _, name := range group.keys {
			if own := f.get(name); isUnusual(own) {
				l.faults.Addf(own.at, "nodes.%s.%s: a link %s", n.Name, name, group.remedy)
			}
		}
	}
	if efficiency := f.get("efficiency"); n.EfficiencySpread > 0 && !efficiency.failed {
		l.faults.Addf(efficiency.at, "nodes.%s.efficiency: a link has no range of efficiencies; give one number", n.Name)
	}
	if least := slices.Min(n.VariableEURPerMWh); least < 0 {
		l.faults.Addf(f.get("variable_cost").at, "nodes.%s.variable_cost: got %s, want 0 or more for a link, which would otherwise earn by sending power in a circle", n.Name, plain(least))
	}
}
