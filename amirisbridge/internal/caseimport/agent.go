package caseimport

import (
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/input/yamltree"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// An agent remembers what was asked of it, so that all the rest can be listed
// as left out.
type agent struct {
	*scenario
	id, class  string
	attributes value
	read       map[*node]bool
	// settled marks one whose attributes need no listing.
	settled bool
	// bus is that of a market.
	bus *bus
	// sendsTo holds the first receiver of each product.
	sendsTo map[string]*agent
	// portfolioContract is the contract on which a builder hands over its plants.
	portfolioContract *node
}

// A value is an attribute of an agent. Its node is nil if it is not given.
type value struct {
	agent *agent
	name  string
	node  *node
	at    fault.Place
}

func (a *agent) get(names ...string) value { return a.attributes.get(names...) }

func (v value) get(names ...string) value {
	for _, name := range names {
		v = v.child(name, get(v.node, name))
	}
	return v
}

func (v value) child(name string, n *node) value {
	// fameio wraps a value that has metadata.
	for _, key := range []string{"Value", "Values"} {
		if inner := get(n, key); inner != nil {
			n = inner
		}
	}
	if v.name, v.node = name, n; n != nil {
		v.at = n.At
	}
	return v
}

func (v value) isGiven() bool { return v.node != nil }

func (v value) list() []value {
	return lists.Map(v.node.Items(), func(n *node) value { return v.child(v.name, n) })
}

// or returns the value if it is given, and else the other.
func (v value) or(other value) value {
	if other.skip(); v.isGiven() || !other.isGiven() {
		return v
	}
	return other
}

func (v value) skip() { v.agent.read[v.node] = true }

func (v value) text() string {
	v.skip()
	return textOf(v.node)
}

func (v value) faultf(format string, args ...any) {
	v.agent.faults.Addf(v.at, "agent %s: %s: "+format, append([]any{v.agent.id, v.name}, args...)...)
}

// need reports a value that is missing.
func (v value) need() value {
	if !v.isGiven() {
		v.faultf("is missing; add it")
	}
	return v
}

func (v value) number(standard float64) float64 {
	if !v.isGiven() {
		return standard
	}
	x, ok := parseNumber(v.text())
	if !ok {
		v.faultf("got %q, want a number", v.text())
		return standard
	}
	return x
}

func (v value) time(standard int64) int64 {
	if !v.isGiven() {
		return standard
	}
	seconds, err := parseTime(v.text())
	if err != nil {
		v.faultf("%v", err)
	}
	return seconds
}

// series reads a number, or the file that the value names.
func (v value) series(standard float64) series {
	if x, isNumber := parseNumber(v.text()); isNumber {
		return series{{value: x}}
	} else if !v.isGiven() {
		return series{{value: standard}}
	}
	return v.agent.seriesFile(v.text(), v.at)
}

// hourly returns the value in each hour of the case's series.
func (v value) hourly(standard float64) []float64 {
	return v.series(standard).over(v.agent.years[0], linear)
}

// mean returns a value that is constant in a case.
func (v value) mean(standard float64) float64 {
	values := v.hourly(standard)
	if !importer.IsConstant(values) {
		v.agent.notef(importer.Approximated, "%s varies in time, and its mean is used", v.name)
	}
	return importer.Mean(values)
}

// yearly returns a value that can change only between years in a case.
func (v value) yearly(how reading) system.Yearly {
	s := v.series(0)
	if len(s) == 1 {
		return slices.Repeat(system.Yearly{s[0].value}, len(v.agent.years))
	}
	var means system.Yearly
	for _, year := range v.agent.years {
		values := s.over(year, how)
		if means = append(means, importer.Mean(values)); !importer.IsConstant(values) {
			v.agent.notef(importer.Approximated, "%s varies within a year, and each year's mean is used", v.name)
		}
	}
	return means
}

// price returns a level for each year, and the first year's hours as factors on
// it. It has no factors if that year is constant.
func (v value) price(how reading) (levels system.Yearly, profile []float64) {
	s := v.series(0)
	if len(s) == 1 {
		return v.yearly(how), nil
	}
	level, profile := importer.Split(s.over(v.agent.years[0], how))
	if profile == nil {
		return v.yearly(how), nil
	}
	levels = system.Yearly{level}
	for _, year := range v.agent.years[1:] {
		values := s.over(year, how)
		// Factors around 0 cannot be scaled to another mean.
		if isNear(importer.Mean(profile), 1) {
			level = importer.Mean(values)
		}
		hours := min(len(values), len(profile))
		if levels = append(levels, level); !slices.EqualFunc(values[:hours], scaled(profile[:hours], level), isNear) {
			v.agent.notef(importer.Approximated, "%s has the first year's hours in every year, scaled to that year's mean unless its own is near 0", v.name)
		}
	}
	v.agent.c.Notes.Addf(importer.Remark, "", "prices and costs that change within the year have a profile; without it they are the year's mean, which solves faster")
	return levels, profile
}

func (a *agent) notef(kind importer.Kind, format string, args ...any) {
	a.c.Notes.Addf(kind, "agent "+a.id, "%s: "+format, append([]any{a.class}, args...)...)
}

func (a *agent) leaveOut(reason string) {
	a.settled = true
	a.notef(importer.LeftOut, "%s", reason)
}

// withoutEffect holds attributes that time messages, divide revenues or break
// ties, and so change no bid.
var withoutEffect = strings.Fields(`Metadata MetaData PortfolioBuildingOffsetInSeconds GateClosureInfoOffsetInSeconds
	ForecastRequestOffsetInSeconds ElectricityForecastRequestOffsetInSeconds ForecastUpdateType ShareOfRevenues
	DistributionMethod OnOverflow OnUnderflow EnableProlonging`)

// neutral holds the values with which attributes that are not carried over do
// nothing. Any other value is listed, as is any attribute that is not here.
var neutral = map[string]float64{
	"CyclingCostInEURperMW": 0, "Mean": 0, "StandardDeviation": 0, "Variance": 0,
	"PenaltyCostInEURperMWH": 0, "MaximumShiftTimeInHours": -1,
	"PurchaseLeviesAndTaxesInEURperMWH": 0, "BidToleranceInEURperMWH": 0,
}

// listLeftovers notes every attribute below v that nobody has asked for.
func (v value) listLeftovers(path string) {
	switch {
	case v.node == nil || v.agent.read[v.node] || slices.Contains(withoutEffect, v.name):
	case v.node.Kind == yamltree.Map:
		seen := map[string]bool{} // a merged key may be hidden by the map's own
		for _, c := range v.node.Children {
			if !seen[c.Key] && !c.IsNull() {
				v.child(c.Key, c).listLeftovers(strings.TrimPrefix(path+"."+c.Key, "."))
			}
			seen[c.Key] = true
		}
	case v.node.Kind == yamltree.List:
		for _, item := range v.list() {
			item.listLeftovers(path)
		}
	default:
		standard, known := neutral[v.name]
		if x, isNumber := parseNumber(v.node.Text); !known || !isNumber || x != standard {
			v.agent.notef(importer.LeftOut, "the attribute %s", path)
		}
	}
}
