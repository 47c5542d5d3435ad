// Package agents describes a year to AMIRIS: its agents, their contracts and
// their time series.
//
// A year has two scenarios. The lean one, which pgep runs, has only what sets
// prices and dispatch. The readable one, which users export, adds real fuels
// and each plant's accounts. Both make the same bids to the last bit, because
// a store chooses between equally good hours by rounding error. Only the power of
// plants with minimum output, which AMIRIS splits itself in an export, may differ in that bit.
package agents

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/builtin"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Version must rise with every change, here or in packages bids and coupling, after which a
// year can give another result: finished years are cached under it.
const Version = 4

// The agents that every scenario numbers alike. With several zones, only those that they share do.
const (
	marketID int64 = iota + 1
	demandID
	forecasterID
	fuelsID
	carbonID
	policyID
	backstopID
	CouplingID
	firstFreeID = 10
)

// The classes whose output describes a year's operation.
const (
	MarketClass = "DayAheadMarketSingleZone"
	DemandClass = "DemandTrader"
	StoreClass  = "GenericFlexibilityTrader"
	// With several zones, these two take the place of MarketClass.
	ZoneClass     = "DayAheadMarketMultiZone"
	CouplingClass = "MarketCoupling"
)

// A Scenario is a year as AMIRIS is given it.
type Scenario struct {
	Year    *system.Year
	Grid    *bids.Grid
	Zones   []*Zone // one for each bus
	Borders []Border
	Input   fame.Input

	readable bool
	lastID   int64
	labels   map[int64]label
	names    map[string]bool // of plants and series
	uses     map[string]bool // of optionalAttributes
	// constants holds the series that are plain numbers, by their value.
	constants map[float64]*fame.Series
	shares    []*fame.Series // outages and must-run factors
	fuels     []fuel
}

// A Zone is the market of one bus, with all that trades in it.
type Zone struct {
	*Scenario
	Bus  int
	Year *system.Year // of this bus alone
	Book *bids.Book

	MarketID, DemandID int64
	StoreIDs           []int64 // in the order of Book.Stores
	forecasterID       int64
	water              []*builtin.WaterValues  // by store
	prices             map[string]*fame.Series // by their column
}

// A label tells the reader of a scenario what an agent stands for.
type label struct {
	name  string
	nodes []string
}

// Lean returns the scenario that AMIRIS runs fastest. A year that AMIRIS cannot
// express is an error that matches system.ErrBadInput.
func Lean(year *system.Year) (*Scenario, error) { return build(year, false) }

// Readable returns the scenario to export. It has the prices of the lean one.
func Readable(year *system.Year) (*Scenario, error) { return build(year, true) }

// Check returns the error that Lean and Readable would.
func Check(year *system.Year) error {
	_, err := newScenario(year)
	return err
}

// newScenario returns a scenario that has its bids, but no agents yet.
func newScenario(year *system.Year) (*Scenario, error) {
	if err := bids.CheckLimits(year); err != nil {
		return nil, err
	}
	grid, err := bids.NewGrid(year)
	if err != nil {
		return nil, err
	}
	s := &Scenario{
		Year: year, Grid: grid, lastID: firstFreeID - 1,
		labels: map[int64]label{}, names: map[string]bool{}, uses: map[string]bool{}, constants: map[float64]*fame.Series{},
	}
	for bus := range grid.Zones {
		z := &Zone{Scenario: s, Bus: bus, Book: grid.Zones[bus].Book, prices: map[string]*fame.Series{}}
		z.Year, _ = model.Zone(year, bus)
		s.Zones = append(s.Zones, z)
	}
	s.Borders = bordersOf(grid.Year)
	return s, s.checkLinks()
}

func build(year *system.Year, readable bool) (*Scenario, error) {
	s, err := newScenario(year)
	if err != nil {
		return nil, err
	}
	if s.readable = readable; s.forecasts() {
		if err := s.valueWater(); err != nil {
			return nil, err
		}
	}
	s.Input = fame.Input{
		Start: s.Start() - leadSeconds,
		Stop:  s.timeOf(s.hours()) - leadSeconds,
		Seed:  1,
		Packages: fame.Packages{
			Agents:    []string{"agents"},
			DataItems: []string{"communications.message"},
			Portables: []string{"communications", "agents", "de.dlr.gitlab.fame.time"},
		},
	}
	// Generators come last, so that all others have the same numbers in both scenarios.
	for _, add := range []func(*Zone){(*Zone).addMarket, (*Zone).addStores, (*Zone).addGenerators} {
		for _, z := range s.Zones {
			add(z)
		}
	}
	s.addFuelMarkets()
	if s.IsCoupled() {
		s.addCoupling()
	}
	slices.SortFunc(s.Input.Agents, func(a, b fame.Agent) int { return int(a.ID - b.ID) })
	return s, nil
}

// Start returns the time of the first hour.
func (s *Scenario) Start() int64 { return fame.YearStart(s.Year.CalendarYear) }

// OutputClasses returns the classes whose output is needed to settle the year.
func (s *Scenario) OutputClasses() []string {
	classes := []string{s.marketClass(), DemandClass}
	if s.forecasts() {
		classes = append(classes, StoreClass)
	}
	if s.IsCoupled() {
		classes = append(classes, CouplingClass)
	}
	return classes
}

func (s *Scenario) hours() int            { return len(s.Year.DemandMW) }
func (s *Scenario) timeOf(hour int) int64 { return s.Start() + int64(hour)*fame.Hour }

// forecasts reports whether anybody looks ahead. If not, a run has half the work.
func (s *Scenario) forecasts() bool {
	return slices.ContainsFunc(s.Zones, func(z *Zone) bool { return len(z.Book.Stores) > 0 })
}

func (s *Scenario) newID() int64 {
	s.lastID++
	return s.lastID
}

// idFor returns a number for an agent of which each zone has its own.
func (s *Scenario) idFor(onlyID int64) int64 {
	if s.IsCoupled() {
		return s.newID()
	}
	return onlyID
}

// own tells the zone's agent or series from those of other zones.
func (z *Zone) own(name string) string {
	if z.IsCoupled() {
		return name + " in " + z.nameOf(z.Bus)
	}
	return name
}

// declare adds a value to a string set.
func (s *Scenario) declare(set, value string) {
	at := slices.IndexFunc(s.Input.StringSets, func(other fame.StringSet) bool { return other.Name == set })
	if at < 0 {
		at, s.Input.StringSets = len(s.Input.StringSets), append(s.Input.StringSets, fame.StringSet{Name: set})
	}
	s.Input.StringSets[at].Values = append(s.Input.StringSets[at].Values, value)
}

func (s *Scenario) add(id int64, class string, l label, fields fame.Block) int64 {
	s.Input.Agents = append(s.Input.Agents, fame.Agent{ID: id, Class: class, Fields: fields})
	s.labels[id] = l
	return id
}

// block pairs up names and values.
func block(namesAndValues ...any) fame.Block {
	var b fame.Block
	for pair := range slices.Chunk(namesAndValues, 2) {
		b = append(b, fame.Field{Name: fmt.Sprint(pair[0]), Value: pair[1]})
	}
	return b
}

// labelOf names a pool after its only node, or else after its technologies.
func (z *Zone) labelOf(pool *bids.Pool, suffix string) label {
	var l label
	var technologies []string
	for _, i := range pool.Plants {
		p := &z.Year.Plants[i]
		l.nodes = append(l.nodes, p.Name)
		if !slices.Contains(technologies, p.Technology) {
			technologies = append(technologies, p.Technology)
		}
	}
	l.name = pool.Name
	if len(pool.Plants) > 1 {
		l.name = strings.Join(technologies, "+")
	}
	if first, end := z.Book.Year.PartsOf(pool.Plants[0]); end-first >= system.EfficiencyParts && len(pool.Parts) == len(pool.Plants) && pool.Parts[0] >= end-system.EfficiencyParts {
		l.name = fmt.Sprintf("%s part %d", l.name, pool.Parts[0]-(end-system.EfficiencyParts)+1)
	}
	l.name = z.unique(l.name + suffix)
	return l
}

func (s *Scenario) unique(wish string) string {
	name := wish
	for n := 2; s.names[name]; n++ {
		name = fmt.Sprintf("%s_%d", wish, n)
	}
	s.names[name] = true
	return name
}
