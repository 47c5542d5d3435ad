// Package kernel finds the cheapest operation of one year exactly, with its
// prices and the slopes of its cost. docs/kernel.md describes the algorithms.
//
// Inside the package, money is counted per row of the series; the year's hour
// weight enters only with an Input and a Solution. A product that feeds a sum
// is rounded by float64(), which keeps a processor from fusing the two and so
// from giving other bits than the rest.
package kernel

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// A Problem is a year without its capacities. It never changes, and goroutines
// may share it.
type Problem struct {
	year              *system.Year
	hours             int
	peakMW, demandMWh float64
	classes           []class   // by cost
	sources           []*source // of all classes, those of one series together
	stores            []store   // in the order of Year.Stores

	oddSeries string // a series of the wrong length, which the assembly loops must not see
}

// A rate is what one MWh of output costs and emits.
type rate struct{ costEURPerMWh, co2TPerMWh float64 }

// at returns the marginal cost under a shadow price of CO2.
func (r rate) at(shadowEURPerT float64) float64 {
	return r.costEURPerMWh + float64(shadowEURPerT*r.co2TPerMWh)
}

// A class pools the generators of one rate. Lost load is a class of its own,
// whose capacity is the demand.
type class struct {
	rate
	isLostLoad bool
	steady     []member // plants with a constant availability
	sources    []source
}

type member struct {
	plant int
	share float64
}

// A source pools the plants of a class that have the same hourly availability.
type source struct {
	rate
	name   string
	series []float64
	plants []int
}

// A store pools the plants that share a level.
type store struct {
	rate
	system.Storage
	available settle.Profile
	plants    []int
}

// New prepares a year, whose capacities it ignores. The Problem refers to the
// year and its series, which must not change afterwards.
func New(year *system.Year) *Problem {
	p := &Problem{year: year, hours: len(year.DemandMW)}
	for _, demandMW := range year.DemandMW {
		p.demandMWh += demandMW
		if demandMW > p.peakMW {
			p.peakMW = demandMW
		}
	}
	for i := range year.Plants {
		if name := year.Plants[i].Availability.Series; name != "" && len(year.Series[name]) != p.hours {
			p.oddSeries = name
		}
	}
	for _, plants := range year.Stores() {
		first := plants[0]
		p.stores = append(p.stores, store{rateOf(year, first), year.Plants[first].Storage, settle.ProfileOf(year, first), plants})
	}
	p.classes = generatorClasses(year)
	// Of equal costs the cleaner runs first, and lost load last.
	slices.SortFunc(p.classes, func(a, b class) int { return cmp.Compare(a.co2TPerMWh, b.co2TPerMWh) })
	p.classes = append(p.classes, class{rate: rate{costEURPerMWh: year.LostLoadEURPerMWh}, isLostLoad: true})
	slices.SortStableFunc(p.classes, func(a, b class) int { return cmp.Compare(a.costEURPerMWh, b.costEURPerMWh) })
	for i := range p.classes {
		for j := range p.classes[i].sources {
			p.sources = append(p.sources, &p.classes[i].sources[j])
		}
	}
	// The series that the merit order reads last come first, while they are cached.
	lastUse := map[string]int{}
	for i, s := range p.sources {
		lastUse[s.name] = i
	}
	slices.SortStableFunc(p.sources, func(a, b *source) int { return lastUse[b.name] - lastUse[a.name] })
	return p
}

func rateOf(year *system.Year, plant int) rate {
	return rate{year.CostEURPerMWh(plant), year.Plants[plant].CO2TPerMWh()}
}

func generatorClasses(year *system.Year) []class {
	type sourceKey struct {
		class  int
		series string
	}
	var classes []class
	classOf, sourceOf := map[rate]int{}, map[sourceKey]int{}
	for i := range year.Plants {
		if year.Plants[i].Storage.IsStore() {
			continue
		}
		r, available := rateOf(year, i), year.Plants[i].Availability
		at, known := classOf[r]
		if !known {
			at = len(classes)
			classOf[r] = at
			classes = append(classes, class{rate: r})
		}
		c := &classes[at]
		if available.Series == "" {
			c.steady = append(c.steady, member{i, available.Share})
			continue
		}
		key := sourceKey{at, available.Series}
		if _, known := sourceOf[key]; !known {
			sourceOf[key] = len(c.sources)
			c.sources = append(c.sources, source{rate: r, name: available.Series, series: year.Series[available.Series]})
		}
		s := &c.sources[sourceOf[key]]
		s.plants = append(s.plants, i)
	}
	return classes
}

// steadyMW returns the capacity of a class that is available in every hour.
func (c *class) steadyMW(capacityMW []float64) float64 {
	totalMW := 0.0
	for _, m := range c.steady {
		totalMW += float64(m.share * capacityMW[m.plant])
	}
	return totalMW
}

// appendTerms appends the capacity of a class that changes by the hour.
func (c *class) appendTerms(terms []term, capacityMW, demandMW []float64) []term {
	if c.isLostLoad {
		return append(terms, term{demandMW, 1})
	}
	for _, s := range c.sources {
		if totalMW := sumOf(capacityMW, s.plants); totalMW > 0 {
			terms = append(terms, term{s.series, totalMW})
		}
	}
	return terms
}

func sumOf(values []float64, indices []int) float64 {
	total := 0.0
	for _, i := range indices {
		total += values[i]
	}
	return total
}

// resize returns s with length n and any content, reusing its memory.
func resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return append(s[:cap(s)], make([]T, n-cap(s))...)
}

// zeroed is resize with all elements zero.
func zeroed[T any](s []T, n int) []T {
	s = resize(s, n)
	clear(s)
	return s
}

func fill(s []float64, value float64) {
	if len(s) == 0 {
		return
	}
	s[0] = value
	for done := 1; done < len(s); done *= 2 {
		copy(s[done:], s[:done])
	}
}
