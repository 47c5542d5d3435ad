package caseimport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const negligibleMW = 1e-6

// A timeline turns what a plant is in each year into nodes that open and close.
type timeline struct {
	nodes    []importer.Node
	standing []int // indices into nodes, oldest first
}

// set says what stands from a year on. Years come in order.
func (l *timeline) set(c *importer.Case, t int, now importer.Node) {
	year, growthMW := c.FirstYear+t, now.ExistingMW
	if len(l.standing) > 0 && !runAlike(&l.nodes[l.standing[0]], &now) {
		if now.ExistingMW > 0 {
			c.Notes.Addf(importer.Remark, now.Technology, "a plant whose efficiency, mark-up, availability or other trait changes is a new node from that year on, which retires on its own")
		}
		l.shrink(year, math.Inf(1))
	}
	for _, i := range l.standing {
		growthMW -= l.nodes[i].ExistingMW
		// Parts of a store share one level only if they agree to the last digit.
		now.Storage, now.Availability = l.nodes[i].Storage, l.nodes[i].Availability
	}
	switch {
	case growthMW < -negligibleMW:
		l.shrink(year, -growthMW)
	case growthMW > negligibleMW || len(l.standing) == 0 && growthMW != 0:
		if now.ExistingMW = growthMW; t > 0 {
			now.Opens = year
		}
		if len(l.nodes) > 0 {
			now.Name = fmt.Sprintf("%s_from_%d", now.Name, year)
		}
		l.standing, l.nodes = append(l.standing, len(l.nodes)), append(l.nodes, now)
	}
}

func runAlike(a, b *importer.Node) bool {
	numbers := func(n *importer.Node) []float64 {
		s := n.Storage
		return []float64{n.EfficiencySpread, n.Markup.LowEURPerMWh, n.Markup.HighEURPerMWh, s.Hours, s.ExtraChargeShare, s.StartLevel}
	}
	// A store with inflow cannot be split, since each part would get all of it.
	return a.Efficiency == b.Efficiency && areAlike(numbers(a), numbers(b)) && areAlike(a.Availability, b.Availability) &&
		areAlike(a.MinOutput, b.MinOutput) && areAlike(a.InflowMW, b.InflowMW) && (a.InflowMW == nil || isNear(a.ExistingMW, b.ExistingMW))
}

// isNear allows for rounding.
func isNear(x, y float64) bool { return math.Abs(x-y) <= 1e-12*max(1, math.Abs(y)) }

func areAlike(a, b []float64) bool {
	return len(a) > 0 && len(a) == len(b) && &a[0] == &b[0] || slices.EqualFunc(a, b, isNear)
}

// shrink closes the oldest capacity.
func (l *timeline) shrink(year int, lossMW float64) {
	for lossMW > negligibleMW && len(l.standing) > 0 {
		oldest := &l.nodes[l.standing[0]]
		if oldest.ExistingMW > lossMW+negligibleMW {
			part := *oldest
			part.Name, part.ExistingMW, part.Closes = fmt.Sprintf("%s_until_%d", part.Name, year-1), lossMW, year
			oldest.ExistingMW -= lossMW
			l.nodes = append(l.nodes, part)
			return
		}
		oldest.Closes, lossMW, l.standing = year, lossMW-oldest.ExistingMW, l.standing[1:]
	}
}

// addYears adds the nodes of a plant that has one state in each year.
func (a *agent) addYears(years []importer.Node, trader *agent) {
	var l timeline
	for t, node := range years {
		l.set(a.c, t, node)
	}
	if len(l.nodes) == 0 {
		a.notef(importer.Remark, "those without power are not in the case")
	}
	for _, node := range l.nodes {
		a.add(node, trader)
	}
}

// sized returns a node for each year, with the capacity and availability that
// give it a power. A later year has its own mean power, in the first year's
// hourly shape unless either year only grows or shrinks.
func (a *agent) sized(node importer.Node, power value, how reading) []importer.Node {
	years := make([]importer.Node, len(a.years))
	var shape []float64
	for t, year := range a.years {
		powerMW := power.series(0).over(year, how)
		if importer.Clip(powerMW, 0, math.Inf(1)) {
			a.notef(importer.Approximated, "negative power is taken as 0")
		}
		n, peakMW, meanMW := node, slices.Max(powerMW), importer.Mean(powerMW)
		switch {
		case peakMW < negligibleMW:
		case importer.IsConstant(powerMW):
			n.ExistingMW = peakMW
		case t == 0:
			n.ExistingMW, n.Availability = peakMW, scaled(powerMW, 1/peakMW)
			if !isTrend(powerMW) {
				shape = n.Availability
			}
		case shape != nil && !isTrend(powerMW):
			n.ExistingMW, n.Availability = meanMW/importer.Mean(shape), shape
		default:
			n.ExistingMW = meanMW
			a.notef(importer.Approximated, "%s changes within a later year, and that year's mean is used", power.name)
		}
		years[t] = n
	}
	return years
}

// levelTolerance is the change in a year's mean share that makes no new node.
const levelTolerance = 1e-3

// sharesByYear returns an availability, or the like, for each year. A year keeps the hours of
// the year before, and with them its nodes, unless their means differ.
func (a *agent) sharesByYear(name string, sharesIn func(span) []float64) [][]float64 {
	years := [][]float64{sharesIn(a.years[0])}
	var means []string
	for t, year := range a.years[1:] {
		// A last year that is cut short is compared with the same hours before it.
		own, shares := sharesIn(year), years[t]
		hours := min(len(own), len(shares))
		if before, now := importer.Mean(shares[:hours]), importer.Mean(own[:hours]); math.Abs(now-before) > levelTolerance*math.Abs(before) {
			shares = slices.Concat(own[:hours], shares[hours:])
			if before != 0 {
				copy(shares[hours:], scaled(shares[hours:], now/before))
			} else {
				copy(shares[hours:], slices.Repeat([]float64{now}, len(shares)-hours))
			}
			means = append(means, fmt.Sprintf("%.3g from %d", importer.Mean(shares), a.c.FirstYear+t+1))
		}
		years = append(years, shares)
	}
	if means != nil {
		a.notef(importer.Remark, "the mean %s is %.3g at first, %s; each of these years has its own hours", name, importer.Mean(years[0]), strings.Join(means, ", "))
	}
	return years
}

func isTrend(values []float64) bool {
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(x, y float64) int { return cmp.Compare(y, x) })
}

func scaled(values []float64, factor float64) []float64 {
	return lists.Map(values, func(x float64) float64 { return x * factor })
}
