package casefile

import (
	"maps"
	"math"
	"slices"

	"github.com/pgep-model/pgep/system"
)

func (l *loader) readEnergyLimits(root *field) {
	list := root.get("limits").get("energy")
	if len(list.children) > system.MaxEnergyLimits {
		l.faults.Addf(list.at, "limits.energy: %d entries exceed the limit of %d; remove those that cannot bind", len(list.children), system.MaxEnergyLimits)
		return
	}
	kinds := map[string]string{} // by the technologies that have a node
	for i := range l.c.Nodes {
		if n := &l.c.Nodes[i]; isGenerator(n) || kinds[n.Technology] == "" {
			kinds[n.Technology] = kindOf(n)
		}
	}
	for _, f := range list.children {
		path := "limits.energy." + f.name
		limit := system.EnergyLimit{Name: f.name, MaxShare: f.get("max_share").numbers}
		for _, twh := range f.get("max_twh").numbers {
			limit.MaxMWh = append(limit.MaxMWh, twh*1e6)
		}
		if twh, share := f.given("max_twh"), f.given("max_share"); twh != nil && share != nil {
			l.faults.Addf(share.at, "%s: has both max_twh and max_share; keep one, or make two limits", path)
		} else if twh == nil && share == nil && !f.failed {
			l.faults.Addf(f.at, "%s: caps nothing; add max_twh or max_share", path)
		}
		for _, name := range f.get("technologies").children {
			limit.Technologies = append(limit.Technologies, name.text)
			switch kind, hasNode := kinds[name.text]; {
			case kind == "generator" || root.get("nodes").failed || len(kinds) == 0:
			case hasNode:
				l.faults.Addf(name.at, "%s.technologies: %q is a %s, and only the output of generators counts; remove it", path, name.text, kind)
			case root.get("technologies").given(name.text) != nil:
				l.warnings.Addf(name.at, "%s.technologies: %q has no effect, because no node has this technology", path, name.text)
			default:
				l.faults.Addf(name.at, "%s.technologies: %q is not among the technologies; %s", path, name.text, l.faults.Suggest(name.text, slices.Sorted(maps.Keys(kinds))))
			}
		}
		l.c.Limits.Energy = append(l.c.Limits.Energy, limit)
	}
}

func (l *loader) warnOfEnergyLimit(f *field) {
	for t := range l.c.Years {
		if share := f.get("max_share"); share.numbers != nil && share.numbers[t] >= 1.5 && !math.IsInf(share.numbers[t], 1) {
			l.warn(share, "%s times demand can hardly bind; for %[1]s %% write %[2]s", plain(share.numbers[t]), plain(share.numbers[t]/100))
			return
		}
		if twh := f.get("max_twh"); twh.numbers != nil && twh.numbers[t] > 10*l.c.PeakDemandMW(t)*l.c.HoursPerYear/1e6 && !math.IsInf(twh.numbers[t], 1) {
			l.warn(twh, "%s TWh is far above demand; if it is in GWh, divide it by 1000", plain(twh.numbers[t]))
			return
		}
	}
}
