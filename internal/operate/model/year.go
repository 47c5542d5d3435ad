// Package model compiles a year into what operation needs to know of it, and
// alone decides which plants pool. It also turns prices into rents and a bound,
// and says what a solver of a year takes and gives.
//
// A product that feeds a sum is rounded by float64(), which keeps a processor
// from fusing the two and so from giving other bits than the rest.
package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/system"
)

// A Year is a system.Year with its plants pooled, whatever their capacities. It
// never changes, and goroutines may share it.
type Year struct {
	*system.Year
	Hours             int
	PeakMW, DemandMWh float64  // of the rows, without the hour weight
	Parts             []Part   // in the order of their plants
	Steps             []Step   // by mean cost, and then by Rank
	Stores            []Store  // in the order of their first plant
	Links             []Link   // likewise
	Periods           []Period // at least one
	// Caps holds the most that each cap allows, with the hour weight, or +Inf.
	Caps []float64
	// Err matches system.ErrBadInput if no case could give this year.
	Err error

	sources         []*Source // of all steps, those of one series together
	firstPart       []int     // by plant, and one more
	minimum         []int     // the parts that are minimum output
	co2Factor       Profile
	isFlat          map[*float64]bool
	lowestEURPerMWh float64
	ownBytes        int // of series that no other year shares
}

// A Step of supply pools the parts of generators that have one rate and bus. Lost
// load is a step of its own, whose capacity is the bus's demand. So is its minimum
// output, at a rate of nothing: what it leaves unused is dumped.
type Step struct {
	Rate
	Bus                   int
	IsLostLoad, IsMinimum bool
	Steady                []int // the parts with a constant availability
	Sources               []Source
}

// Rank orders steps of equal cost: minimum output, then the cleaner, and lost load last.
func (s *Step) Rank() float64 {
	switch {
	case s.IsMinimum:
		return -1
	case s.IsLostLoad:
		return math.Inf(1)
	}
	return s.CO2TPerMWh
}

// A Source pools the parts of a step that have the same hourly availability.
type Source struct {
	Rate
	Bus       int
	Available Profile
	Parts     []int
}

// A compiler holds what is needed only while a year is compiled.
type compiler struct {
	*Year
	factors map[string]*factor
	terms   map[costTerms]*costTerms
	duties  map[dutyKey]*duty
}

// Compile pools the plants of a year. The result refers to the year and its
// series, which must not change afterwards.
func Compile(year *system.Year) *Year {
	y := &Year{Year: year, Hours: len(year.DemandMW), Caps: capsOf(year)}
	for _, demandMW := range year.DemandMW {
		y.DemandMWh += demandMW
		if demandMW > y.PeakMW {
			y.PeakMW = demandMW
		}
	}
	c := compiler{y, map[string]*factor{}, map[costTerms]*costTerms{}, map[dutyKey]*duty{}}
	y.co2Factor = c.factorOf(year.CO2Profile, year.CO2EURPerT).Profile
	c.checkBuses()
	c.split()
	c.pool()
	switch {
	case y.Hours == 0:
		y.Err = system.BadInputf("year %d has no hours of demand", year.CalendarYear)
	case len(year.EnergyCaps) > system.MaxEnergyLimits:
		y.Err = system.BadInputf("year %d has %d energy limits; give at most %d", year.CalendarYear, len(year.EnergyCaps), system.MaxEnergyLimits)
	}
	slices.SortFunc(y.Steps, func(a, b Step) int { return cmp.Compare(a.Rank(), b.Rank()) })
	for bus := range y.BusCount() {
		if y.hasDemand(bus) {
			y.Steps = append(y.Steps, Step{Rate: Rate{CostEURPerMWh: year.LostLoadEURPerMWh + 0}, Bus: bus, IsLostLoad: true})
		}
	}
	slices.SortStableFunc(y.Steps, func(a, b Step) int { return cmp.Compare(a.CostEURPerMWh, b.CostEURPerMWh) })

	// The series that a merit order reads last come first, while they are cached.
	lastUse := map[*float64]int{}
	for i := range y.Steps {
		for j := range y.Steps[i].Sources {
			s := &y.Steps[i].Sources[j]
			lastUse[s.Available.Key()], y.sources = len(y.sources), append(y.sources, s)
		}
	}
	slices.SortStableFunc(y.sources, func(a, b *Source) int { return lastUse[b.Available.Key()] - lastUse[a.Available.Key()] })
	c.findFlat()
	return y
}

// A kind holds all that operation knows of one MW of a part. Kinds are compared
// by ==, for which -0 is 0.
type kind struct {
	Rate
	bus       int
	isMinimum bool
	series    *float64

	// These are for stores and links.
	share      float64
	storage    system.Storage
	level      string
	toBus      int
	isOneWay   bool
	efficiency float64
}

func (c *compiler) pool() {
	stepOf, poolOf, levels := map[kind]int{}, map[kind]int{}, map[string]bool{}
	for j := range c.Parts {
		part := &c.Parts[j]
		p, k := &c.Plants[part.Plant], kind{Rate: part.Rate, bus: part.Bus}
		if p.IsLink() {
			c.join(j, poolOf)
			continue
		}
		if p.Storage.IsStore() {
			k.series, k.share, k.storage, k.level = part.Available.Key(), part.Available.Share, p.Storage, p.Level
			at := indexOf(poolOf, k, len(c.Stores))
			if at == len(c.Stores) {
				c.Stores = append(c.Stores, Store{Rate: k.Rate, Bus: k.bus, Storage: k.storage, Available: part.Available, Inflow: c.profileOf(p.Storage.InflowMW)})
			}
			s := &c.Stores[at]
			if levels[k.level] && (s.Plants == nil || s.HasInflow()) {
				c.Err = system.BadInputf("node %.200q: it shares its Level with a store of another kind or bus, or has an inflow", p.Name)
			}
			s.Plants, s.Parts, levels[k.level] = append(s.Plants, part.Plant), append(s.Parts, j), true
			continue
		}
		if part.Minimum != nil {
			k = kind{bus: part.Bus, isMinimum: true}
		}
		at := indexOf(stepOf, k, len(c.Steps))
		if at == len(c.Steps) {
			c.Steps = append(c.Steps, Step{Rate: k.Rate, Bus: k.bus, IsMinimum: k.isMinimum})
		}
		step := &c.Steps[at]
		if k.series = part.Available.Key(); k.series == nil {
			step.Steady = append(step.Steady, j)
			continue
		}
		if at = indexOf(poolOf, k, len(step.Sources)); at == len(step.Sources) {
			step.Sources = append(step.Sources, Source{Rate: k.Rate, Bus: k.bus, Available: part.Available})
		}
		step.Sources[at].Parts = append(step.Sources[at].Parts, j)
	}
}

// indexOf returns the index of a key, and gives a new key the next one.
func indexOf[K comparable](indices map[K]int, key K, next int) int {
	if at, known := indices[key]; known {
		return at
	}
	indices[key] = next
	return next
}

// Capacities returns the capacity that each plant has in the system.Year.
func (y *Year) Capacities() []float64 {
	capacityMW := make([]float64, len(y.Plants))
	for i := range y.Plants {
		capacityMW[i] = y.Plants[i].CapacityMW
	}
	return capacityMW
}

// With returns a copy of the system.Year with other capacities.
func (y *Year) With(capacityMW []float64) *system.Year {
	year := *y.Year
	year.Plants = slices.Clone(year.Plants)
	for i := range year.Plants {
		year.Plants[i].CapacityMW = capacityMW[i]
	}
	return &year
}

// Parts returns all parts of a step.
func (s *Step) Parts() []int {
	parts := slices.Clone(s.Steady)
	for i := range s.Sources {
		parts = append(parts, s.Sources[i].Parts...)
	}
	return parts
}

// AvailableMW writes what a step can give in each hour into buffer.
func (y *Year) AvailableMW(s *Step, capacityMW, buffer []float64) []float64 {
	steadyMW, terms := y.Supply(s, capacityMW, nil)
	if dense.Fill(buffer, steadyMW); len(terms) > 0 {
		dense.Accumulate(buffer, buffer, terms)
	}
	return buffer
}

// Supply returns what a step can give: steadyMW in every hour, plus the terms
// that it appends.
func (y *Year) Supply(s *Step, capacityMW []float64, terms []dense.Term) (steadyMW float64, _ []dense.Term) {
	if s.IsLostLoad {
		return 0, append(terms, dense.Term{Series: y.DemandAt(s.Bus), Factor: 1})
	}
	for _, k := range s.Steady {
		steadyMW += float64(y.Parts[k].Available.Share * y.Parts[k].CapacityMW(capacityMW))
	}
	for i := range s.Sources {
		totalMW := 0.0
		for _, k := range s.Sources[i].Parts {
			totalMW += y.Parts[k].CapacityMW(capacityMW)
		}
		if totalMW > 0 {
			terms = append(terms, dense.Term{Series: s.Sources[i].Available.Series, Factor: totalMW})
		}
	}
	return steadyMW, terms
}
