// Package model compiles a year into what operation needs to know of it, and
// alone decides which plants pool. It also turns prices into rents and a bound,
// and says what a solver of a year takes and gives.
//
// A product that feeds a sum is rounded by float64(), which keeps a processor
// from fusing the two and so from giving other bits than the rest.
package model

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/system"
)

// A Year is a system.Year with its plants pooled, whatever their capacities. It
// never changes, and goroutines may share it.
type Year struct {
	*system.Year
	Hours             int
	PeakMW, DemandMWh float64 // of the rows, without the hour weight
	Steps             []Step  // by cost; of equal costs the cleaner first, and lost load last
	Stores            []Store // in the order of their first plant
	// Err matches system.ErrBadInput if no case could give this year.
	Err error

	sources []*Source // of all steps, those of one series together
}

// A Rate is what one MWh of output costs and emits.
type Rate struct{ CostEURPerMWh, CO2TPerMWh float64 }

// At returns the marginal cost under a shadow price of CO2.
func (r Rate) At(shadowEURPerT float64) float64 {
	return r.CostEURPerMWh + float64(shadowEURPerT*r.CO2TPerMWh)
}

// A Step of supply pools the generators of one rate. Lost load is a step of its
// own, whose capacity is the demand.
type Step struct {
	Rate
	IsLostLoad bool
	Steady     []int // the plants with a constant availability
	Sources    []Source
}

// A Source pools the plants of a step that have the same hourly availability.
type Source struct {
	Rate
	Available Profile
	Plants    []int
}

// A Store pools the plants that share a level.
type Store struct {
	Source
	system.Storage
}

// A Profile is an hourly availability or, without one, a constant share.
type Profile struct {
	Series []float64
	Share  float64
}

// At returns the share that is available in hour h.
func (p Profile) At(h int) float64 {
	if p.Series == nil {
		return p.Share
	}
	return p.Series[h]
}

// A kind holds all that operation knows of one MW of a plant. Plants of one
// kind earn the same rent at any prices. Kinds are compared by ==, for which
// -0 is 0.
type kind struct {
	Rate
	availability system.Availability
	storage      system.Storage
	level        string
}

func kindOf(year *system.Year, i int) kind {
	p := &year.Plants[i]
	// Adding 0 turns -0 into 0, so that no price shows a sign that means nothing.
	k := kind{Rate: Rate{year.CostEURPerMWh(i) + 0, p.CO2TPerMWh() + 0}, availability: p.Availability}
	if p.Availability.Series != "" {
		k.availability.Share = 0
	}
	if p.Storage.IsStore() {
		k.storage, k.level = p.Storage, p.Level
	}
	return k
}

// Compile pools the plants of a year. The result refers to the year and its
// series, which must not change afterwards.
func Compile(year *system.Year) *Year {
	y := &Year{Year: year, Hours: len(year.DemandMW)}
	for _, demandMW := range year.DemandMW {
		y.DemandMWh += demandMW
		if demandMW > y.PeakMW {
			y.PeakMW = demandMW
		}
	}
	if y.pool(); y.Hours == 0 {
		y.Err = system.BadInputf("year %d has no hours of demand", year.CalendarYear)
	}
	slices.SortFunc(y.Steps, func(a, b Step) int { return cmp.Compare(a.CO2TPerMWh, b.CO2TPerMWh) })
	y.Steps = append(y.Steps, Step{Rate: Rate{CostEURPerMWh: year.LostLoadEURPerMWh + 0}, IsLostLoad: true})
	slices.SortStableFunc(y.Steps, func(a, b Step) int { return cmp.Compare(a.CostEURPerMWh, b.CostEURPerMWh) })

	// The series that a merit order reads last come first, while they are cached.
	seriesOf := func(s *Source) string { return year.Plants[s.Plants[0]].Availability.Series }
	lastUse := map[string]int{}
	for i := range y.Steps {
		for j := range y.Steps[i].Sources {
			s := &y.Steps[i].Sources[j]
			lastUse[seriesOf(s)], y.sources = len(y.sources), append(y.sources, s)
		}
	}
	slices.SortStableFunc(y.sources, func(a, b *Source) int { return lastUse[seriesOf(b)] - lastUse[seriesOf(a)] })
	return y
}

func (y *Year) pool() {
	stepOf, poolOf, levels := map[Rate]int{}, map[kind]int{}, map[string]bool{}
	for i := range y.Plants {
		k := kindOf(y.Year, i)
		if k.storage.IsStore() {
			at := indexOf(poolOf, k, len(y.Stores))
			if at == len(y.Stores) {
				if y.Stores = append(y.Stores, Store{y.sourceOf(k, i), k.storage}); levels[k.level] {
					y.Err = system.BadInputf("node %.200q: it shares its Level with a store of another kind", y.Plants[i].Name)
				}
				levels[k.level] = true
			}
			y.Stores[at].Plants = append(y.Stores[at].Plants, i)
			continue
		}
		at := indexOf(stepOf, k.Rate, len(y.Steps))
		if at == len(y.Steps) {
			y.Steps = append(y.Steps, Step{Rate: k.Rate})
		}
		step := &y.Steps[at]
		if k.availability.Series == "" {
			step.Steady = append(step.Steady, i)
			continue
		}
		if at = indexOf(poolOf, k, len(step.Sources)); at == len(step.Sources) {
			step.Sources = append(step.Sources, y.sourceOf(k, i))
		}
		step.Sources[at].Plants = append(step.Sources[at].Plants, i)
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

func (y *Year) sourceOf(k kind, plant int) Source {
	name := k.availability.Series
	if name == "" {
		return Source{Rate: k.Rate, Available: Profile{Share: k.availability.Share + 0}}
	}
	series := y.Series[name]
	if len(series) != y.Hours {
		y.Err = system.BadInputf("node %.200q: series %.200q has %d hours, but demand has %d", y.Plants[plant].Name, name, len(series), y.Hours)
	}
	return Source{Rate: k.Rate, Available: Profile{Series: series}}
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

// Generators returns all plants of a step.
func (s *Step) Generators() []int {
	plants := slices.Clone(s.Steady)
	for i := range s.Sources {
		plants = append(plants, s.Sources[i].Plants...)
	}
	return plants
}

// CapacityMW adds up the capacities of the source's plants.
func (s *Source) CapacityMW(capacityMW []float64) float64 {
	totalMW := 0.0
	for _, i := range s.Plants {
		totalMW += capacityMW[i]
	}
	return totalMW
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
		return 0, append(terms, dense.Term{Series: y.DemandMW, Factor: 1})
	}
	for _, i := range s.Steady {
		steadyMW += float64(y.Plants[i].Availability.Share * capacityMW[i])
	}
	for i := range s.Sources {
		if totalMW := s.Sources[i].CapacityMW(capacityMW); totalMW > 0 {
			terms = append(terms, dense.Term{Series: s.Sources[i].Available.Series, Factor: totalMW})
		}
	}
	return steadyMW, terms
}
