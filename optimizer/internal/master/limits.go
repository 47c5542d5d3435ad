package master

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

// A limit is one constraint on the decisions.
type limit struct {
	// key is the limit's name in the case. It is empty for what no key can
	// lift: a node cannot retire more than it has.
	key string
	// name is the key without its section, and subject its technology or node.
	name, subject string
	unitMW        float64 // of the row; t or MWh for a cap
	// year is the year in which it binds, or wholeHorizon.
	year int
	row  highs.Row
	// isMinimum is true if it keeps minimum output within a cap of operation.
	isMinimum bool
	cap       int
}

const wholeHorizon = -1

const maxBuild = "max_build_mw"

func (s *Space) addLimits() {
	s.addNodeTotals()
	for t := range s.c.Years {
		if len(s.c.Limits.MaxBuildMW) > 0 {
			s.addYearlyLimit(systemLimit("max_build_mw_per_year", t), s.c.Limits.MaxBuildMW[t],
				func(d *decision) bool { return !d.retires })
		}
		if len(s.c.Limits.FirmMargin) > 0 {
			s.addCapacityLimit(systemLimit("firm_margin", t), (1+s.c.Limits.FirmMargin[t])*s.c.PeakDemandMW(t), infinity,
				func(node *system.Node) float64 { return node.FirmShare })
		}
		for _, technology := range s.c.Technologies {
			s.addTechnologyLimits(technology, t)
		}
		if s.c.CapsMinimum() {
			s.addMinimumLimits(t)
		}
	}
}

func systemLimit(name string, t int) limit { return limit{key: "limits." + name, name: name, year: t} }

func technologyLimit(name, technology string, t int) limit {
	return limit{key: "technologies." + technology + "." + name, name: name, subject: technology, year: t}
}

// capLimit names one of the caps of a model.Year.
func (s *Space) capLimit(k, t int) limit {
	if k == model.CO2Cap {
		return systemLimit("co2_cap_t", t)
	}
	l := systemLimit("energy", t)
	l.subject = s.c.Limits.Energy[k-1].Name
	l.key += "." + l.subject
	return l
}

// addMinimumLimits keeps minimum output within the caps of every outcome. Of
// outcomes with the same minimum, the one with the lowest cap is enough.
func (s *Space) addMinimumLimits(t int) {
	var loads []system.MinimumLoad
	for o := range s.c.Outcomes[t] {
		for _, load := range s.c.Year(t, o, nil).MinimumLoads() {
			at := slices.IndexFunc(loads, func(l system.MinimumLoad) bool { return l.Limit == load.Limit && slices.Equal(l.PerMW, load.PerMW) })
			if at < 0 {
				at, loads = len(loads), append(loads, load)
			}
			loads[at].Most = min(loads[at].Most, load.Most)
		}
	}
	for _, load := range loads {
		l, perMW := s.capLimit(1+load.Limit, t), slices.Max(load.PerMW)
		l.key, l.isMinimum, l.cap = "min_output within "+l.key, true, 1+load.Limit
		l.row, l.unitMW = s.capacityRow(t, -infinity, load.Most/perMW, func(i int) float64 { return load.PerMW[i] / perMW }), s.unitMW*perMW
		s.addLimit(l)
	}
}

func (s *Space) addNodeTotals() {
	built, retired := make([]highs.Row, len(s.c.Nodes)), make([]highs.Row, len(s.c.Nodes))
	for j, d := range s.decisions {
		row := &built[d.node]
		if d.retires {
			row = &retired[d.node]
		}
		row.Lower, row.Upper = -infinity, d.most
		if d.retires && s.isCountedUp[d.node] {
			row.Upper = 0
		}
		if d.keeps {
			addTerm(row, int32(j), -1)
		} else {
			addTerm(row, int32(j), 1)
		}
	}
	for i := range s.c.Nodes {
		node := &s.c.Nodes[i]
		s.addLimit(limit{
			key: "max_build_mw of node " + node.Name, name: maxBuild, subject: node.Name,
			year: wholeHorizon, unitMW: cmp.Or(node.UnitMW, s.unitMW), row: built[i],
		})
		s.addLimit(limit{year: wholeHorizon, row: retired[i]})
	}
}

func (s *Space) addTechnologyLimits(technology system.Technology, t int) {
	member := func(node *system.Node) float64 {
		if node.Technology == technology.Name {
			return 1
		}
		return 0
	}
	if technology.MaxRetireShare < 1 {
		pace := technologyLimit("max_retire_share_per_year", technology.Name, t)
		pace.key = pace.name + " of " + technology.Name
		s.addYearlyLimit(pace, s.c.MayRetireMW(&technology, t),
			func(d *decision) bool { return d.retires && s.c.Nodes[d.node].Technology == technology.Name })
	}
	if leastMW := technology.MinCapacityMW.At(t); leastMW > 0 {
		s.addCapacityLimit(technologyLimit("min_capacity_mw", technology.Name, t), leastMW, infinity, member)
	}
	if len(technology.MaxCapacityMW) > 0 {
		s.addCapacityLimit(technologyLimit("max_capacity_mw", technology.Name, t), -infinity, technology.MaxCapacityMW[t], member)
	}
}

// addYearlyLimit bounds the MW of the decisions of its year that count.
func (s *Space) addYearlyLimit(l limit, mostMW float64, counts func(*decision) bool) {
	row := highs.Row{Lower: -infinity, Upper: mostMW / s.unitMW}
	for j := range s.decisions {
		if d := &s.decisions[j]; d.year == l.year && counts(d) {
			addTerm(&row, int32(j), d.stepMW/s.unitMW)
		}
	}
	l.row, l.unitMW = row, s.unitMW
	s.addLimit(l)
}

// addCapacityLimit bounds a weighted sum of the capacities of its year.
func (s *Space) addCapacityLimit(l limit, leastMW, mostMW float64, weight func(*system.Node) float64) {
	l.row, l.unitMW = s.capacityRow(l.year, leastMW, mostMW, func(i int) float64 { return weight(&s.c.Nodes[i]) }), s.unitMW
	s.addLimit(l)
}

// capacityRow bounds a weighted sum of the capacities of year t.
func (s *Space) capacityRow(t int, leastMW, mostMW float64, weight func(node int) float64) highs.Row {
	standingMW := 0.0
	for i := range s.c.Nodes {
		standingMW += weight(i) * s.standingMW(i, t)
	}
	row := highs.Row{Lower: (leastMW - standingMW) / s.unitMW, Upper: (mostMW - standingMW) / s.unitMW}
	for j := range s.decisions {
		d := &s.decisions[j]
		addTerm(&row, int32(j), weight(d.node)*s.changeMW(d, t)/s.unitMW)
	}
	return row
}

func (s *Space) addLimit(l limit) {
	unbounded := math.IsInf(l.row.Lower, -1) && math.IsInf(l.row.Upper, 1)
	if !unbounded && (len(l.row.Columns) > 0 || l.excess(0) > 0) {
		s.limits = append(s.limits, l)
	}
}

// excess returns by how much a value of the row breaks the limit.
func (l *limit) excess(value float64) float64 {
	return max(0, l.row.Lower-value-feasibilityTolerance, value-l.row.Upper-feasibilityTolerance)
}

// Allows reports whether a point meets all limits. It does not look at units.
func (s *Space) Allows(p Point) bool {
	return !slices.ContainsFunc(s.limits, func(l limit) bool { return l.excess(activity(&l.row, p)) > 0 })
}

func (s *Space) describe(l limit) string {
	if l.year == wholeHorizon {
		return l.key
	}
	return fmt.Sprintf("%s in %d", l.key, s.c.FirstYear+l.year)
}
