package casefile

import (
	"slices"

	"github.com/pgep-model/pgep/system"
)

// A grid tells which buses can send to which, by links that exist or may be built.
type grid struct{ next, previous map[string][]string }

func mayStand(n *system.Node) bool { return n.ExistingMW > 0 || n.MaxBuildMW > 0 }

func gridOf(c *system.Case) grid {
	g := grid{map[string][]string{}, map[string][]string{}}
	join := func(from, to string) {
		g.next[from], g.previous[to] = append(g.next[from], to), append(g.previous[to], from)
	}
	for i := range c.Nodes {
		if n := &c.Nodes[i]; n.IsLink() && mayStand(n) {
			if join(n.Bus, n.ToBus); !n.OneWay {
				join(n.ToBus, n.Bus)
			}
		}
	}
	return g
}

// reach returns the buses given, and those to which steps lead from them.
func reach(buses []string, steps map[string][]string) map[string]bool {
	reached := map[string]bool{}
	for ; len(buses) > 0; buses = buses[1:] {
		if bus := buses[0]; !reached[bus] {
			reached[bus], buses = true, append(buses, steps[bus]...)
		}
	}
	return reached
}

// warnOfBuses finds buses that power cannot reach or leave.
func (l *loader) warnOfBuses() {
	if len(l.c.Buses) == 0 {
		return
	}
	var sources, sinks []string
	isUsed := map[string]bool{}
	for i := range l.c.Nodes {
		n := &l.c.Nodes[i]
		isUsed[n.Bus], isUsed[n.ToBus] = true, true
		if mayStand(n) && (isGenerator(n) || n.Storage.HasInflow() || n.Storage.StartLevel > 0) {
			sources = append(sources, n.Bus)
		}
	}
	for _, d := range l.demands {
		sinks = append(sinks, d.bus.Name)
	}
	g := gridOf(l.c)
	isSupplied, isDrained := reach(sources, g.next), reach(sinks, g.previous)
	const remedy = "check bus, to_bus and one_way of its nodes"
	for _, f := range l.buses.children {
		switch hasDemand := f.given("demand") != nil; {
		case hasDemand && !isSupplied[f.name]:
			l.warnings.Addf(f.at, "buses.%s: no generator can reach it, so all its demand is lost; add a generator or a link, or %s", f.name, remedy)
		case !hasDemand && !isUsed[f.name]:
			l.warnings.Addf(f.at, "buses.%s: has no effect, because it has neither demand nor nodes", f.name)
		case !isDrained[f.name]:
			l.warnings.Addf(f.at, "buses.%s: no link leads from it to any demand, so its nodes are of no use; add demand or a link, or %s", f.name, remedy)
		case !isSupplied[f.name]:
			l.warnings.Addf(f.at, "buses.%s: no generator can reach it, so its nodes are of no use; add a generator or a link, or %s", f.name, remedy)
		}
	}
	l.warnOfFirmBehindLinks(sinks)
	l.warnOfConverters()
	for _, d := range l.demands {
		if isSupplied[d.bus.Name] && len(l.demands) > 1 {
			l.warnOfBusDemand(d)
		}
	}
}

// warnOfConverters finds links that lose more than a line does, and run both ways by default.
func (l *loader) warnOfConverters() {
	const leastOfALine = 0.8
	for i, f := range l.nodes {
		if n := &l.c.Nodes[i]; n.IsLink() && n.Efficiency < leastOfALine && f.given("one_way") == nil {
			l.warn(f.get("efficiency"), "%s is that of a converter, but %s sends both ways; add one_way: true, or one_way: false if that is meant", plain(n.Efficiency), n.Technology)
		}
	}
}

// warnOfFirmBehindLinks finds capacity that counts as firm although it needs a link to serve anybody.
func (l *loader) warnOfFirmBehindLinks(withDemand []string) {
	if len(l.c.Limits.FirmMargin) == 0 {
		return
	}
	for i, f := range l.nodes {
		if n := &l.c.Nodes[i]; n.FirmShare > 0 && f.given("firm_share") == nil && !slices.Contains(withDemand, n.Bus) {
			l.warnings.Addf(f.at, "%s counts towards limits.firm_margin, although its bus %s has no demand and links may hold it back; give it a firm_share, such as 0 with 1 for the link", n.Name, n.Bus)
		}
	}
}

// warnOfBusDemand finds one bus's demand in another unit, which the sum of all would hide.
func (l *loader) warnOfBusDemand(d *demand) {
	peakMW := slices.Max(l.c.Series[d.bus.DemandSeries]) * d.bus.DemandScale[0]
	existingMW, possibleMW := 0.0, 0.0
	for i := range l.c.Nodes {
		n := &l.c.Nodes[i]
		if n.ToBus == d.bus.Name || n.Bus == d.bus.Name && !n.OneWay {
			possibleMW += n.ExistingMW + n.MaxBuildMW
		}
		if n.Bus == d.bus.Name && !n.IsLink() && n.IsOpen(l.c.FirstYear) && n.ExistingMW < backstopMW {
			existingMW += n.ExistingMW
		}
	}
	// A bus may well have a large plant for export, so the bound is wider than that for the whole case.
	if at := d.get("series").at; peakMW > 0 && existingMW > 500*peakMW {
		l.warnings.Addf(at, "demand at %s peaks at %.6g MW, but %.6g MW exist there; if demand is in GW, give its column `unit: GW` under tables", d.bus.Name, peakMW, existingMW)
	} else if peakMW > 20*possibleMW {
		l.warnings.Addf(at, "demand at %s peaks at %.6g MW, but its plants and links can bring at most %.6g MW; check that all are in MW, not kW or GW", d.bus.Name, peakMW, possibleMW)
	}
}
