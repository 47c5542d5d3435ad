package caseimport

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

func (a *agent) builder() *builder {
	prototype := a.get("Prototype").need()
	b := &builder{agent: a, fuel: a.fuel(prototype)}
	base := importer.Node{Technology: prototype.get("FuelType").text(), Fuel: b.fuel.Name}
	shares := a.equip(&base, prototype, prototype)
	refinance(&base, a.operator())
	if a.class == "PredefinedPlantBuilder" {
		b.plantsIn = a.predefined(base, shares)
	} else {
		b.plantsIn = a.individual(base, shares, prototype)
	}
	return b
}

// bounds holds the shares of its capacity that a plant can and must give, each
// for every hour or for all.
type bounds struct{ available, mustRun []float64 }

// equip gives a plant the prototype's costs and outages, or its own. It returns
// the bounds of each year.
func (a *agent) equip(node *importer.Node, prototype, own value) []bounds {
	pick := func(name string) value { return own.get(name).or(prototype.get(name)) }
	node.VariableEURPerMWh, node.VariableProfile = pick("OpexVarInEURperMWH").price(linear)
	// Before version 4, AMIRIS had two availabilities in place of the outage.
	outage, planned, unplanned := pick("OutageFactor").series(0), pick("PlannedAvailability").series(1), pick("UnplannedAvailabilityFactor").number(1)
	available := a.sharesByYear("availability", func(year span) []float64 {
		shares := planned.over(year, linear)
		for h, out := range outage.over(year, linear) {
			shares[h] = (1 - out) * shares[h] * unplanned
		}
		if importer.Clip(shares, 0, 1) {
			a.notef(importer.Approximated, "availability is cut to the range from 0 to 1")
		}
		return shares
	})
	factor := pick("MustRunFactor").series(0)
	mustRun := a.sharesByYear("must-run share", func(year span) []float64 {
		shares := factor.over(year, linear)
		if slices.Min(shares) < 0 {
			a.notef(importer.Approximated, "a negative MustRunFactor is taken as 0")
		}
		importer.Clip(shares, 0, 1)
		return shares
	})
	compact := func(shares []float64) []float64 {
		if importer.Clip(shares, 0, 1); importer.IsConstant(shares) { // the rest of a short last year is scaled
			return []float64{shares[0]}
		}
		return shares
	}
	years := make([]bounds, len(a.years))
	for t := range years {
		years[t] = bounds{compact(available[t]), compact(mustRun[t])}
	}
	return years
}

// A portfolio follows the list in which AMIRIS keeps a builder's plants by
// efficiency. Its order settles the mark-ups of plants that cost the same.
type portfolio struct {
	worst, best float64
	entered     int
}

// enter returns a new plant's place among its equals: the first, unless they
// are the best of the list and some other plant is worse.
func (p *portfolio) enter(efficiency float64) (place int) {
	if p.entered++; p.best == 0 {
		p.worst = efficiency
	}
	if place = -p.entered; efficiency > p.worst && efficiency >= p.best {
		place = p.entered
	}
	p.worst, p.best = min(p.worst, efficiency), max(p.best, efficiency)
	return place
}

// predefined makes AMIRIS's blocks, whose efficiency rises from the first to the
// last. All are built anew when a year begins.
func (a *agent) predefined(base importer.Node, shares []bounds) func(t int) []block {
	atStarts := func(names ...string) []float64 {
		s := a.get(names...).need().series(0)
		values := lists.Map(a.years, func(year span) float64 { return s.at(year.start, linear) })
		if !importer.IsConstant(values) && !a.buildsAtYearStarts() {
			a.notef(importer.Approximated, "the fleet changes when each of the case's years begins, whatever the timing of its contract")
		}
		return values
	}
	totalMW, low, high := atStarts("InstalledPowerInMW"), atStarts("Efficiency", "Minimal"), atStarts("Efficiency", "Maximal")
	size, digits := a.get("BlockSizeInMW").need(), a.get("EfficiencyRoundingPrecision").number(0)
	blockMW := size.number(1)
	if blockMW <= 0 || slices.Max(totalMW)/blockMW > maxNodes {
		size.faultf("got %g, want a size that gives 1 to %d blocks", blockMW, maxNodes)
		return func(int) []block { return nil }
	}
	var standing portfolio
	return func(t int) []block {
		var next portfolio
		base.Availability, base.MinOutput = shares[t].available, shares[t].mustRun
		nodes := slices.Repeat([]block{{Node: base}}, int(max(0, math.Ceil(totalMW[t]/blockMW))))
		for k := range nodes {
			n := &nodes[k]
			n.Name = fmt.Sprintf("%s_%s_%d", base.Technology, a.id, k+1)
			n.ExistingMW, n.Efficiency = min(blockMW, totalMW[t]-float64(k)*blockMW), spread(low[t], high[t], k, len(nodes))
			if digits > 0 && digits < 16 {
				n.Efficiency = math.Round(n.Efficiency*math.Pow(10, digits)) / math.Pow(10, digits)
			}
			n.place = standing.enter(n.Efficiency)
			next.enter(n.Efficiency)
		}
		standing = next // the next year's blocks are entered while these stand
		return nodes
	}
}

// buildsAtYearStarts reports whether a builder's contract has it deliver once a
// year, for the hour in which the case's years begin.
func (a *agent) buildsAtYearStarts() bool {
	contract := a.portfolioContract
	interval, intervalErr := parseDuration(textOf(cmp.Or(get(contract, "Every"), get(contract, "DeliveryIntervalInSteps"))))
	first, firstErr := parseTime(textOf(get(contract, "FirstDeliveryTime")))
	target := first + int64(a.get("PortfolioBuildingOffsetInSeconds").number(0))
	return intervalErr == nil && firstErr == nil && interval == fame.Year && (fame.NextHour(target)-a.years[0].start)%fame.Year == 0
}

// A plant is a node that stands from one of the case's years until another.
type plant struct {
	block
	first, end int
	// shares has its bounds in each year. It may miss a part of the first.
	shares []bounds
}

func (a *agent) individual(base importer.Node, shares []bounds, prototype value) func(t int) []block {
	var plants []plant
	for k, entry := range a.get("Plants").need().list() {
		if k > maxNodes {
			a.tooManyNodes()
			break
		}
		p := plant{block: block{Node: base}, shares: slices.Clone(shares)}
		p.Name = cmp.Or(entry.get("Id").text(), fmt.Sprintf("%s_%s_%d", base.Technology, a.id, k+1))
		p.ExistingMW, p.Efficiency = entry.get("NetCapacityInMW").need().number(0), entry.get("Efficiency").need().number(1)
		if p.ExistingMW < 0 {
			entry.get("NetCapacityInMW").faultf("is negative; give 0 or more")
		}
		if own := entry.get("Override"); own.isGiven() {
			p.shares = a.equip(&p.Node, prototype, own)
		}
		a.schedule(&p, entry.get("ActivationTime").time(math.MinInt64/2), entry.get("DeactivationTime").time(math.MaxInt64/2))
		plants = append(plants, p)
	}
	placePlants(plants, len(a.years))
	return func(t int) []block {
		nodes := make([]block, len(plants))
		for k, p := range plants {
			if t >= p.first && t < p.end {
				nodes[k] = p.block
				nodes[k].Availability, nodes[k].MinOutput = p.shares[t].available, p.shares[t].mustRun
			}
		}
		return nodes
	}
}

// placePlants enters each plant into the portfolio a year before it starts.
func placePlants(plants []plant, years int) {
	var list portfolio
	for t := range years {
		list = portfolio{entered: list.entered}
		for _, p := range plants {
			if p.place != 0 && p.end > t {
				list.enter(p.Efficiency)
			}
		}
		for k := range plants {
			if p := &plants[k]; p.place == 0 && p.first <= t+1 && p.end > t {
				p.place = list.enter(p.Efficiency)
			}
		}
	}
}

// schedule limits a plant to the time in which it is active: to the hour in the
// first year, and to the nearest turn of a year after it.
func (a *agent) schedule(p *plant, from, until int64) {
	first, notes := a.years[0], &a.c.Notes
	nearestTurn := func(time int64) int {
		years := min(float64(time/fame.Hour-first.start/fame.Hour)/hoursPerYear, maxYears)
		if time > first.end() && math.Abs(years-math.Round(years)) > 1.0/365 {
			notes.Addf(importer.Approximated, p.Name, "plants that start or close within a later year do so at the nearest turn of a year")
		}
		return max(1, int(math.Round(years)))
	}
	if until <= first.start {
		notes.Addf(importer.Remark, p.Name, "plants that close before the first hour are not in the case")
		return
	}
	if from >= first.end() {
		p.first = nearestTurn(from)
	}
	if p.first >= len(a.years) {
		notes.Addf(importer.LeftOut, p.Name, "plants that start after the last year")
		return
	}
	if p.end = nearestTurn(until); p.end < maxYears {
		p.Closes = a.c.FirstYear + p.end
	}
	if p.first == 0 && (from > first.start || until < first.end()) {
		available := slices.Repeat(p.shares[0].available, first.hours/len(p.shares[0].available))
		p.shares[0].available = available
		for h := range available {
			if now := first.start + int64(h)*fame.Hour; now < from || now >= until {
				available[h] = 0
			}
		}
	}
	if from > first.start && len(a.years) == 1 {
		notes.Addf(importer.Approximated, p.Name, "plants that start within the year are off until that hour in every year that you add")
	}
}
