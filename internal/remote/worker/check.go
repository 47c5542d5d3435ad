package worker

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// The limits of one year. They bound a worker's memory and time.
const (
	maxHours      = 100_000
	maxPlants     = 20_000
	maxBuses      = 1000
	maxPlantHours = 20_000_000
	maxNameBytes  = 200
	// An outcome's name joins those of all sources of uncertainty.
	maxOutcomeBytes = 101 * maxNameBytes
	// The name of a series may spell out 12 months.
	maxSeriesNameBytes = 2 * maxNameBytes
	// maxMagnitude keeps every sum of products finite.
	maxMagnitude  = 1e15
	minEfficiency = 1e-6
	// minDriftingHours keeps the steps of a level that moves by itself from rounding to 0.
	minDriftingHours = 1e-6
	// A store weighs moves between levels for each hour that it looks ahead.
	maxStoreStates = 1e8
	maxStoreMoves  = 1e11
)

// CheckYear refuses, with an error that matches system.ErrBadInput, a year
// that no case could give or that is too large for a worker.
func CheckYear(y *system.Year) error {
	hours := len(y.DemandMW)
	c := &checker{subject: "the year"}
	c.number("the number of hours", float64(hours), 1, maxHours)
	c.number("the number of nodes", float64(len(y.Plants)), 0, maxPlants)
	c.number("nodes times hours", float64(len(y.Plants))*float64(hours), 0, maxPlantHours)
	c.number("CalendarYear", float64(y.CalendarYear), 1, 9999)
	c.text("Outcome", y.Outcome, maxOutcomeBytes)
	c.number("HourWeight", y.HourWeight, 1/maxMagnitude, maxMagnitude)
	c.number("LostLoadEURPerMWh", y.LostLoadEURPerMWh, 0, maxMagnitude)
	c.number("CO2EURPerT", y.CO2EURPerT, 0, maxMagnitude)
	if y.CO2CapT != nil {
		c.number("CO2CapT", *y.CO2CapT, 0, math.MaxFloat64)
	}
	c.number("PriceCapEURPerMWh", y.Rules.PriceCapEURPerMWh, 0, maxMagnitude)
	c.text("StorageStrategy", string(y.Rules.StorageStrategy), maxNameBytes)
	c.series("DemandMW", y.DemandMW, hours, 0)
	for name, values := range y.Series {
		c.text("the name of a series", name, maxSeriesNameBytes)
		c.series(fmt.Sprintf("series %.200q", name), values, hours, -maxMagnitude)
	}
	if c.err != nil {
		return c.err
	}
	if c.buses(y); c.err != nil {
		return c.err
	}
	c.ranges = map[string][2]float64{}
	for name, values := range y.Series {
		c.ranges[name] = [2]float64{slices.Min(values), slices.Max(values)}
	}
	c.column("CO2Profile", y.CO2Profile, 0, maxMagnitude)
	c.plants(y)
	if c.err != nil {
		return c.err
	}
	grid, err := bids.NewGrid(y) // also refuses unlike stores on one level
	if err != nil {
		return err
	}
	c.subject = "the stores"
	c.storeEffort(grid, hours)
	return c.err
}

// A checker keeps the first fault.
type checker struct {
	subject string
	err     error
	// ranges holds the lowest and the highest value of each series.
	ranges map[string][2]float64
}

func (c *checker) failf(format string, args ...any) {
	if c.err == nil {
		c.err = system.BadInputf("%s: %s", c.subject, fmt.Sprintf(format, args...))
	}
}

func (c *checker) number(name string, value, low, high float64) {
	if math.IsNaN(value) || value < low || value > high {
		c.failf("%s is %g, want %g to %g", name, value, low, high)
	}
}

func (c *checker) text(name, value string, maxBytes int) {
	if len(value) > maxBytes || !utf8.ValidString(value) {
		c.failf("%s is not UTF-8 text of at most %d bytes", name, maxBytes)
	}
}

func (c *checker) series(name string, values []float64, hours int, low float64) {
	if len(values) != hours {
		c.failf("%s has %d hours, want %d", name, len(values), hours)
	}
	for _, value := range values {
		c.number(name, value, low, maxMagnitude)
	}
}

// column checks that a field names no series, or one whose values suit it.
func (c *checker) column(field, name string, low, high float64) {
	if name == "" {
		return
	}
	ends, isThere := c.ranges[name]
	if !isThere {
		c.failf("%s names the series %.200q, which the year lacks", field, name)
	}
	for _, value := range ends {
		c.number("the series of "+field, value, low, high)
	}
}

func (c *checker) hourly(field string, h system.Hourly, high float64) {
	c.number(field, h.Value, 0, high)
	c.column(field, h.Series, 0, high)
}

func (c *checker) buses(y *system.Year) {
	if len(y.Buses) == 0 {
		return
	}
	hours := len(y.DemandMW)
	c.number("the number of buses", float64(len(y.Buses)), 1, maxBuses)
	// An answer has three series for a bus, and for a node one at its bus and one in the sum.
	c.number("(2 x nodes + 3 x buses) x hours", float64(2*len(y.Plants)+3*len(y.Buses))*float64(hours), 0, maxPlantHours)
	totalMW := make([]float64, hours)
	for b, bus := range y.Buses {
		c.text("the name of a bus", bus.Name, maxNameBytes)
		if c.series(fmt.Sprintf("the demand of bus %.200q", bus.Name), bus.DemandMW, hours, 0); c.err != nil {
			return
		}
		if bus.Name == "" || y.BusIndex(bus.Name) != b {
			c.failf("the name of bus %.200q is empty or taken", bus.Name)
		}
		floats.Add(totalMW, bus.DemandMW)
	}
	if !floats.EqualApprox(totalMW, y.DemandMW, 1e-9) {
		c.failf("DemandMW is not the sum of the buses' demands")
	}
}

// place leaves what else a link must be to the model.
func (c *checker) place(p *system.Plant, y *system.Year) {
	switch {
	case len(y.Buses) == 0 && isPlaced(*p):
		c.failf("it has a Bus, ToBus or OneWay, but the year has no Buses")
	case y.BusIndex(p.Bus) < 0 || p.IsLink() && y.BusIndex(p.ToBus) < 0:
		c.failf("its Bus or ToBus is not among the year's Buses")
	case p.OneWay && !p.IsLink():
		c.failf("only a link is OneWay")
	case p.IsLink() && (p.Markup != system.Markup{} || p.PremiumEURPerMWh != 0):
		c.failf("a link has neither Markup nor PremiumEURPerMWh")
	}
}

func (c *checker) plants(y *system.Year) {
	named := map[string]bool{}
	for i := range y.Plants {
		p := &y.Plants[i]
		c.subject = fmt.Sprintf("node %.200q", p.Name)
		if p.Name == "" || named[p.Name] {
			c.failf("its name is empty or taken")
		}
		named[p.Name] = true
		c.plant(p)
		c.place(p, y)
		if p.Storage.IsStore() != (p.Level != "") {
			c.failf("a store needs a Level, and a generator has none")
		}
	}
}

func (c *checker) plant(p *system.Plant) {
	for _, name := range []string{p.Name, p.Technology, p.Level, p.Fuel} {
		c.text("a name", name, maxNameBytes)
	}
	c.number("CapacityMW", p.CapacityMW, 0, maxMagnitude)
	c.hourly("Availability", system.Hourly{Value: p.Availability.Share, Series: p.Availability.Series}, 1)
	c.hourly("MinOutput", p.MinOutput, 1)
	c.column("FuelProfile", p.FuelProfile, -maxMagnitude, maxMagnitude)
	c.column("VariableProfile", p.VariableProfile, -maxMagnitude, maxMagnitude)
	c.number("FuelEURPerMWh", p.FuelEURPerMWh, -maxMagnitude, maxMagnitude)
	c.number("FuelCO2TPerMWh", p.FuelCO2TPerMWh, 0, maxMagnitude)
	c.number("Efficiency", p.Efficiency, minEfficiency, 1)
	const rounding = 1e-12 // of a range that ends at 1
	c.number("EfficiencySpread", p.EfficiencySpread, 0, 2*min(p.Efficiency, 1+rounding-p.Efficiency))
	c.number("VariableEURPerMWh", p.VariableEURPerMWh, -maxMagnitude, maxMagnitude)
	c.number("Markup.LowEURPerMWh", p.Markup.LowEURPerMWh, -maxMagnitude, maxMagnitude)
	c.number("Markup.HighEURPerMWh", p.Markup.HighEURPerMWh, -maxMagnitude, maxMagnitude)
	c.number("PremiumEURPerMWh", p.PremiumEURPerMWh, 0, maxMagnitude)
	c.storage(p.Storage)
	if p.Storage.IsStore() && (p.EfficiencySpread != 0 || p.MinOutput != system.Hourly{}) {
		c.failf("a store has neither EfficiencySpread nor MinOutput")
	}
}

func (c *checker) storage(s system.Storage) {
	c.number("Storage.Hours", s.Hours, 0, maxMagnitude)
	lowest := 0.0
	if s.IsStore() {
		lowest = minEfficiency
	} else if s.ExtraChargeShare != 0 || s.StandingLoss != 0 || s.HasInflow() || s.StartLevel != 0 {
		c.failf("a generator has no ExtraChargeShare, StandingLoss, InflowMW or StartLevel")
	}
	if s.StandingLoss != 0 || s.HasInflow() || s.StartLevel != 0 {
		c.number("Storage.Hours", s.Hours, minDriftingHours, maxMagnitude)
	}
	c.number("Storage.ChargeEfficiency", s.ChargeEfficiency, lowest, 1)
	c.number("Storage.DischargeEfficiency", s.DischargeEfficiency, lowest, 1)
	c.number("Storage.ExtraChargeShare", s.ExtraChargeShare, -1, maxMagnitude)
	c.number("Storage.StandingLoss", s.StandingLoss, 0, math.Nextafter(1, 0))
	c.hourly("Storage.InflowMW", s.InflowMW, maxMagnitude)
	c.number("Storage.StartLevel", s.StartLevel, 0, 1)
}

// storeEffort bounds the stores' dynamic programmes, which a few bytes of a
// request can make as large as they like.
func (c *checker) storeEffort(grid *bids.Grid, hours int) {
	foresight := float64(grid.Rules.ForesightHours)
	schedules := math.Ceil(float64(hours) / float64(grid.Rules.ScheduleHours))
	var states, moves float64
	var stores []bids.Store
	for _, zone := range grid.Zones {
		stores = append(stores, zone.Stores...)
	}
	for _, store := range stores {
		levels := store.SizeMWh/store.ResolutionMWh + 1
		peakMW := store.ConstantMW
		if store.HourlyMW != nil {
			peakMW = slices.Max(store.HourlyMW)
		}
		reach := peakMW * (store.ChargeShare*store.ChargeEfficiency + 1/store.DischargeEfficiency) / store.ResolutionMWh
		states += levels * foresight
		moves += levels * min(levels, reach+1) * foresight * schedules
	}
	c.number("levels times foresight_hours", states, 0, maxStoreStates)
	c.number("the number of moves to weigh in a year", moves, 0, maxStoreMoves)
}

// checkOperation refuses an answer that does not fit its year.
func checkOperation(o *system.Operation, y *system.Year) error {
	hasHours := func(series ...[]float64) bool {
		return !slices.ContainsFunc(series, func(values []float64) bool { return len(values) != len(y.DemandMW) })
	}
	isOutputOf := func(output system.TechnologyOutput, name string) bool {
		return output.Name == name && hasHours(output.OutputMW)
	}
	isFlowOf := func(flow system.LinkFlow, link system.Plant) bool {
		return flow.Name == link.Name && hasHours(flow.SentMW) && (flow.BothWaysMW == nil || hasHours(flow.BothWaysMW))
	}
	plants := lists.Filter(y.Plants, func(p system.Plant) bool { return !p.IsLink() })
	technologyOf := func(p system.Plant) string { return p.Technology }
	if len(o.Plants) != len(y.Plants) || !hasHours(o.PriceEURPerMWh, o.LostLoadMW) ||
		!slices.EqualFunc(o.Technologies, lists.Distinct(plants, technologyOf), isOutputOf) {
		return errors.New("it has other nodes, technologies or hours than the year")
	}
	isOperationOf := func(own system.BusOperation, bus system.BusDemand) bool {
		// The order within a bus is the market's own.
		technologies := slices.SortedFunc(slices.Values(own.Technologies), func(a, b system.TechnologyOutput) int { return strings.Compare(a.Name, b.Name) })
		names := lists.Distinct(lists.Filter(plants, func(p system.Plant) bool { return p.Bus == bus.Name }), technologyOf)
		slices.Sort(names)
		return hasHours(own.PriceEURPerMWh, own.LostLoadMW, own.NetImportMW) && slices.EqualFunc(technologies, names, isOutputOf)
	}
	links := lists.Filter(y.Plants, func(p system.Plant) bool { return p.IsLink() })
	if !slices.EqualFunc(o.Buses, y.Buses, isOperationOf) || !slices.EqualFunc(o.Links, links, isFlowOf) {
		return errors.New("it has other buses or links than the year")
	}
	return nil
}

// printable makes the other side's text safe and short enough for a terminal.
func printable(text string) string { return legible.Printable(fmt.Sprintf("%.2000s", text)) }
