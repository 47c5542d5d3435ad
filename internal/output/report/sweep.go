package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// maxSwept is how many parameters get charts.
const maxSwept = 6

// sweptParameters lists those that vary. The seed counts only if nothing else does.
func sweptParameters(runs []*digest) []string {
	swept := slices.DeleteFunc(keysOf(runs, func(d *digest) map[string]string { return d.Parameters }), func(name string) bool {
		return len(lists.Distinct(runs, func(d *digest) string { return d.Parameters[name] })) < 2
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
	s := &sweep{parameter: parameter, values: lists.Distinct(c.all, value)}
	s.sortIfNumbers()
	// What follows from this parameter, as in a sweep by list, makes no groups.
	follows := func(other func(*digest) string) bool {
		return len(lists.Distinct(c.finished, func(d *digest) [2]string { return [2]string{value(d), other(d)} })) == len(lists.Distinct(c.finished, value))
	}
	others := lists.Filter(c.swept, func(name string) bool { return !follows(func(d *digest) string { return d.Parameters[name] }) })
	// A line never mixes steps, nor what they set outside their sweeps.
	fixed := lists.Filter(keysOf(c.finished, func(d *digest) map[string]string { return d.settings }), func(key string) bool {
		return !slices.Contains(c.swept, key) && !follows(func(d *digest) string { return d.settings[key] })
	})
	setting := func(d *digest) string {
		parts := []string{
			d.Step, describe(d.settings, func(key string) bool { return slices.Contains(fixed, key) }),
			describe(d.Parameters, func(name string) bool { return slices.Contains(others, name) }),
		}
		return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
	}
	// Nor does a mean mix markets, commands, strategies or cases.
	origin := func(d *digest) string {
		return fmt.Sprintf("%s of %s in %s", cmp.Or(string(d.summary.Strategy), d.summary.Command), d.summary.Case, d.summary.Market)
	}
	name := setting
	if cell := func(d *digest) string { return value(d) + "\x00" + setting(d) }; len(lists.Distinct(c.finished, cell)) <
		len(lists.Distinct(c.finished, func(d *digest) string { return cell(d) + "\x00" + origin(d) })) {
		name = func(d *digest) string { return strings.TrimPrefix(setting(d)+", "+origin(d), ", ") }
	}
	slotOf := positions(s.values)
	for _, members := range lists.GroupBy(c.finished, name) {
		g := group{name(members[0]), map[int][]*digest{}}
		for _, d := range members {
			g.runs[slotOf[value(d)]] = append(g.runs[slotOf[value(d)]], d)
		}
		s.groups = append(s.groups, g)
	}
	return s
}

func (s *sweep) sortIfNumbers() {
	parsed := map[string]float64{}
	for _, value := range s.values {
		x, err := strconv.ParseFloat(value, 64)
		if err != nil || !results.IsFinite(x) {
			return
		}
		parsed[value] = x
	}
	slices.SortStableFunc(s.values, func(a, b string) int { return cmp.Compare(parsed[a], parsed[b]) })
	s.x = lists.Map(s.values, func(value string) float64 { return parsed[value] })
}

func meanOf(runs []*digest, value func(*digest) float64) float64 {
	return numbers(lists.Map(runs, value)).sum() / float64(len(runs))
}

// means is unknown where a group has no run with results.
func (s *sweep) means(g group, value func(*digest) float64) numbers {
	means := unknown(len(s.values))
	for slot, runs := range g.runs {
		means[slot] = meanOf(runs, value)
	}
	return means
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
	m, blank := line, view{X: s.x}
	if s.x == nil {
		m, blank = point, view{Labels: s.values}
	}
	for groups := range slices.Chunk(s.groups, len(palette)) {
		v := blank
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
			return lists.Map(slots, func(slot int) float64 { return meanOf(g.runs[slot], func(d *digest) float64 { return d.lastMW[name] }) })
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

var sumAxis = axis{Label: "Sum of all years, discounted", Unit: "EUR"}

// sweptFigures are drawn unless they are 0 or unknown in all runs.
var sweptFigures = []struct {
	id, name string
	y        axis
	of       func(*results.Figures) *float64
}{
	{"co2-payments", "CO₂ payments", sumAxis, func(f *results.Figures) *float64 { return f.CO2PaymentsEUR }},
	{"consumer-cost", "Consumer cost", sumAxis, func(f *results.Figures) *float64 { return f.ConsumerCostEUR }},
	{"support", "Support", sumAxis, func(f *results.Figures) *float64 { return f.SupportEUR }},
	{"lost-load-hours", "Hours with lost load", axis{Label: "Mean of the years", Unit: "h"}, func(f *results.Figures) *float64 { return f.LostLoadHours }},
	{"firm", "Firm capacity", axis{Label: "Capacity in the last year", Unit: "MW", Free: true}, func(f *results.Figures) *float64 { return f.FirmMW }},
}

// repeats reports whether a parameter's charts would repeat another's: if it has
// the same values, or is only their label.
func (c *comparison) repeats(parameter, other string) bool {
	pairs := lists.Distinct(c.all, func(d *digest) [2]string { return [2]string{d.Parameters[parameter], d.Parameters[other]} })
	if parameter == "label" {
		return len(pairs) == len(lists.Distinct(pairs, func(p [2]string) string { return p[0] })) &&
			len(pairs) == len(lists.Distinct(pairs, func(p [2]string) string { return p[1] }))
	}
	return !slices.ContainsFunc(pairs, func(p [2]string) bool { return p[0] != p[1] })
}

func (c *comparison) sweepSection() section {
	swept := section{ID: "sweep", Name: "Sweep", Title: "What the parameters change"}
	if len(c.swept) > maxSwept {
		swept.Text = []string{fmt.Sprintf("Only the first %d of the %d parameters are drawn.", maxSwept, len(c.swept))}
	}
	drawn := c.swept[:min(len(c.swept), maxSwept)]
	for i, parameter := range drawn {
		s, id := c.sweepAlong(parameter), fmt.Sprintf("sweep%d-", i+1)
		charts := []*chart{
			s.lineChart(id+"objective", "Objective", boundAxis, (*digest).costEUR),
			s.lineChart(id+"emissions", "CO₂ emissions", axis{Label: "Emissions of all years", Unit: "t"}, func(d *digest) float64 { return d.emissionsT }),
			c.sweptCapacityChart(id+"capacity", s),
		}
		if k := slices.IndexFunc(drawn[i+1:], func(other string) bool { return c.repeats(parameter, other) }); k >= 0 {
			swept.Text = append(swept.Text, parameter+" goes with "+drawn[i+1+k]+", so they share their charts.")
			c.undrawn = append(c.undrawn, charts...)
			continue
		}
		for _, f := range sweptFigures {
			value := func(d *digest) float64 { return results.OrNaN(f.of(d.figures)) }
			if len(withData([]series{{Y: lists.Map(c.finished, value)}})) > 0 {
				charts = append(charts, s.lineChart(id+f.id, f.name, f.y, value))
			}
		}
		if c.hasLinks() {
			y := axis{Label: "Capacity in the last year", Unit: "MW", Free: true}
			charts = append(charts, s.lineChart(id+"links", "Capacity of links", y, func(d *digest) float64 { return results.OrNaN(d.totalLinkMW()) }))
		}
		swept.Charts = append(swept.Charts, charts...)
	}
	for _, figure := range swept.Charts {
		figure.Source = c.source()
	}
	return swept
}
