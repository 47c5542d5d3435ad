package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// maxSwept is how many parameters get charts.
const maxSwept = 6

// sweptParameters lists those that vary. The seed counts only if nothing else does.
func sweptParameters(runs []*digest) []string {
	names := map[string]bool{}
	for _, d := range runs {
		for name := range d.Parameters {
			names[name] = true
		}
	}
	swept := slices.DeleteFunc(slices.Sorted(maps.Keys(names)), func(name string) bool {
		return len(distinct(runs, func(d *digest) string { return d.Parameters[name] })) < 2
	})
	if len(swept) > 1 {
		return slices.DeleteFunc(swept, func(name string) bool { return name == seedParameter })
	}
	return swept
}

// A sweep is the runs along one parameter.
type sweep struct {
	parameter string
	values    []string
	x         numbers // nil unless all values are numbers
	// groups are the runs that agree in everything else but the seed.
	groups []group
}

type group struct {
	name string
	runs map[int][]*digest // by index of the value
}

func (c *comparison) sweepAlong(parameter string) *sweep {
	value := func(d *digest) string { return cmp.Or(d.Parameters[parameter], "(not set)") }
	s := &sweep{parameter: parameter, values: distinct(c.all, value)}
	s.sortIfNumbers()
	// What follows from this parameter, as in a sweep by list, makes no groups.
	follows := func(other func(*digest) string) bool {
		return len(distinct(c.finished, func(d *digest) [2]string { return [2]string{value(d), other(d)} })) == len(distinct(c.finished, value))
	}
	others := slices.DeleteFunc(slices.Clone(c.swept), func(name string) bool {
		return follows(func(d *digest) string { return d.Parameters[name] })
	})
	// A line never mixes steps, nor what they set outside their sweeps.
	fixed := map[string]bool{}
	for _, d := range c.finished {
		for key := range d.settings {
			if _, seen := fixed[key]; !seen {
				fixed[key] = !slices.Contains(c.swept, key) && !follows(func(d *digest) string { return d.settings[key] })
			}
		}
	}
	setting := func(d *digest) string {
		parts := []string{
			d.Step, describe(d.settings, func(key string) bool { return fixed[key] }),
			describe(d.Parameters, func(name string) bool { return slices.Contains(others, name) }),
		}
		return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
	}
	// Nor does a mean mix markets, commands, strategies or cases.
	origin := func(d *digest) string {
		return fmt.Sprintf("%s of %s in %s", cmp.Or(string(d.summary.Strategy), d.summary.Command), d.summary.Case, d.summary.Market)
	}
	name := setting
	if cell := func(d *digest) string { return value(d) + "\x00" + setting(d) }; len(distinct(c.finished, cell)) <
		len(distinct(c.finished, func(d *digest) string { return cell(d) + "\x00" + origin(d) })) {
		name = func(d *digest) string { return strings.TrimPrefix(setting(d)+", "+origin(d), ", ") }
	}
	names := distinct(c.finished, name)
	groupOf, slotOf := positions(names), positions(s.values)
	for _, name := range names {
		s.groups = append(s.groups, group{name, map[int][]*digest{}})
	}
	for _, d := range c.finished {
		runs, slot := s.groups[groupOf[name(d)]].runs, slotOf[value(d)]
		runs[slot] = append(runs[slot], d)
	}
	return s
}

func (s *sweep) sortIfNumbers() {
	parsed := map[string]float64{}
	for _, value := range s.values {
		x, err := strconv.ParseFloat(value, 64)
		if err != nil || !isKnown(x) {
			return
		}
		parsed[value] = x
	}
	slices.SortStableFunc(s.values, func(a, b string) int { return cmp.Compare(parsed[a], parsed[b]) })
	for _, value := range s.values {
		s.x = append(s.x, parsed[value])
	}
}

// means is unknown where a group has no run with results.
func (s *sweep) means(g group, value func(*digest) float64) numbers {
	means := unknown(len(s.values))
	for slot, runs := range g.runs {
		means[slot] = valuesOf(runs, value).sum() / float64(len(runs))
	}
	return means
}

func (s *sweep) view() view {
	if s.x == nil {
		return view{Labels: s.values}
	}
	return view{X: s.x}
}

func (s *sweep) note() string {
	for _, g := range s.groups {
		for _, runs := range g.runs {
			if len(runs) > 1 {
				return "Each value is the mean of the runs that differ only in their seed; comparison.csv has each run."
			}
		}
	}
	return ""
}

// lineChart has a line for each group, as many in a view as there are colours.
func (s *sweep) lineChart(id, name string, y axis, value func(*digest) float64) *chart {
	c := &chart{ID: id, Title: name + " against " + s.parameter, X: axis{Label: s.parameter, Continuous: s.x != nil}, Y: y, Note: s.note()}
	m := line
	if s.x == nil {
		m = point
	}
	for groups := range slices.Chunk(s.groups, len(palette)) {
		v := s.view()
		if len(s.groups) > len(palette) {
			c.Choices, v.Choice = []string{"Settings"}, []string{"from " + groups[0].name}
		}
		for i, g := range groups {
			v.Series = append(v.Series, series{Name: cmp.Or(g.name, name), Colour: paletteColour(i), Mark: m, Y: s.means(g, value)})
		}
		c.Views = append(c.Views, v)
	}
	return c
}

func (c *comparison) sweptCapacityChart(id string, s *sweep) *chart {
	figure := &chart{
		ID: id, Title: "Capacity in " + c.lastYear() + " against " + s.parameter, X: axis{Label: s.parameter}, Y: capacityAxis, Note: s.note(), Wide: true,
	}
	for _, g := range s.groups {
		// Only the group's own values: in a sweep by list, most groups have few.
		slots := slices.Sorted(maps.Keys(g.runs))
		v := view{Series: c.technologyBars(func(name string) numbers {
			means := make(numbers, len(slots))
			for i, slot := range slots {
				means[i] = valuesOf(g.runs[slot], func(d *digest) float64 { return d.lastMW[name] }).sum() / float64(len(g.runs[slot]))
			}
			return means
		})}
		for _, slot := range slots {
			if s.x != nil {
				v.X = append(v.X, s.x[slot])
			} else {
				v.Labels = append(v.Labels, s.values[slot])
			}
		}
		if len(s.groups) > 1 {
			figure.Choices, v.Choice = []string{"Setting"}, []string{g.name}
		}
		figure.Views = append(figure.Views, v)
	}
	return figure
}

func (c *comparison) sweepSection() section {
	swept := section{ID: "sweep", Name: "Sweep", Title: "What the parameters change"}
	if len(c.swept) > maxSwept {
		swept.Text = []string{fmt.Sprintf("Only the first %d of the %d parameters are drawn.", maxSwept, len(c.swept))}
	}
	for i, parameter := range c.swept[:min(len(c.swept), maxSwept)] {
		s, id := c.sweepAlong(parameter), fmt.Sprintf("sweep%d-", i+1)
		swept.Charts = append(swept.Charts,
			s.lineChart(id+"objective", "Objective", boundAxis, (*digest).costEUR),
			s.lineChart(id+"emissions", "CO₂ emissions", axis{Label: "Emissions of all years", Unit: "t"}, func(d *digest) float64 { return d.emissionsT }),
			c.sweptCapacityChart(id+"capacity", s))
	}
	for _, figure := range swept.Charts {
		figure.Source = c.source()
	}
	return swept
}
