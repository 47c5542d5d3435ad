// Package importer holds what the importers of other models share: the case
// that they fill, the notes on what they could not carry over, and the writer
// of both.
package importer

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A Case is another model in pgep's terms. Its existing capacity never retires.
// A yearly value may have a single entry, which then holds in every year.
// An hourly one has the rows of all outcomes one after the other, or one entry for all.
type Case struct {
	Name string
	// Origin names the model, as in "the PyPSA network x".
	Origin           string
	FirstYear, Years int

	LostLoadEURPerMWh  float64
	HoursPerYear       float64
	StoresBetweenYears string // empty for the default
	DemandMW           []float64
	DemandScale        system.Yearly
	// Buses replaces DemandMW and DemandScale. Every node then has a Bus.
	Buses        []Bus
	CO2EURPerT   system.Yearly
	CO2Profile   []float64
	CO2CapT      system.Yearly
	EnergyLimits []system.EnergyLimit
	// Outcomes is empty if nothing is uncertain.
	Outcomes []Outcome
	Risk     system.Risk

	Fuels []Fuel
	Nodes []Node
	// MinCapacityMW and MaxCapacityMW hold the limits of technologies.
	MinCapacityMW, MaxCapacityMW map[string]float64
	Market                       system.MarketRules

	Notes Notes
}

// A Bus is a bus of the case. Its name comes from Names.
type Bus struct {
	Name        string
	DemandMW    []float64 // with all rows, or empty for no demand
	DemandScale system.Yearly
	Location    *system.Location
}

// An Outcome is one way in which every year may turn out.
type Outcome struct {
	Name        string
	Probability float64
}

// rows returns the length of the case's series.
func (c *Case) rows() int {
	rows := len(c.DemandMW)
	for _, bus := range c.Buses {
		rows = max(rows, len(bus.DemandMW))
	}
	return rows / max(1, len(c.Outcomes))
}

// A Fuel is priced and counted per MWh of heat.
type Fuel struct {
	Name           string
	PriceEURPerMWh system.Yearly
	PriceProfile   []float64
	CO2TPerMWh     float64
}

// A Node is a node of the case. A field that is zero is not written.
type Node struct {
	Name, Technology, Zone, Fuel string
	// A node with a ToBus is a link, whose Efficiency is what it delivers per MWh sent.
	Bus, ToBus string
	OneWay     bool

	ExistingMW, MaxBuildMW, UnitMW float64
	Opens, Closes, LifetimeYears   int
	AnnuityEURPerMW, FixedEURPerMW float64

	Efficiency, EfficiencySpread float64
	VariableEURPerMWh            system.Yearly
	// These are hourly. InflowMW stands in for that of Storage.
	VariableProfile, Availability, MinOutput, InflowMW []float64
	Storage                                            system.Storage

	Markup           system.Markup
	PremiumEURPerMWh system.Yearly
}

// Names hands out names that a case accepts, each once. Its zero value is ready.
type Names struct{ next map[string]int }

// Claim returns the wish, changed only if it is taken or cannot be a name.
func (n *Names) Claim(wish string) string {
	if n.next == nil {
		n.next = map[string]int{}
	}
	wish = CleanName(wish)
	name := wish
	for n.next[name] > 0 {
		n.next[wish]++
		name = fmt.Sprintf("%s_%d", wish, n.next[wish])
	}
	n.next[name] = 1
	return name
}

// CleanName makes text fit for a name: one line, and short enough to leave
// room for a suffix.
func CleanName(text string) string {
	const maxBytes = 190
	text = oneLine(text)
	if text = strings.TrimSpace(strings.ToValidUTF8(text[:min(len(text), maxBytes)], "")); text == "" {
		return "unnamed"
	}
	return text
}

func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}

// IsConstant reports whether all values are equal.
func IsConstant(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x != values[0] })
}

// Mean returns the mean of values, and equal values back exactly.
func Mean(values []float64) float64 {
	excess := 0.0
	for _, x := range values {
		excess += x - values[0]
	}
	return values[0] + excess/float64(len(values))
}

// Split returns a level and the factors on it that give hourly values, or no
// factors if the values are equal. The level is their mean, unless that is near 0.
func Split(values []float64) (level float64, profile []float64) {
	if IsConstant(values) {
		return values[0], nil
	}
	if level = Mean(values); math.Abs(level) <= 0.1*Mean(lists.Map(values, math.Abs)) {
		level = 1
	}
	return level, lists.Map(values, func(x float64) float64 { return x / level })
}

// Range returns the lowest and highest product of a yearly value and its profile.
func Range(yearly system.Yearly, profile []float64) (low, high float64) {
	if len(yearly) == 0 {
		return 0, 0
	}
	if low, high = slices.Min(yearly), slices.Max(yearly); len(profile) == 0 {
		return low, high
	}
	least, most := slices.Min(profile), slices.Max(profile)
	corners := []float64{low * least, low * most, high * least, high * most}
	return slices.Min(corners), slices.Max(corners)
}

// Clip moves values into a range, and reports whether any lay outside it by
// more than rounding.
func Clip(values []float64, low, high float64) (clipped bool) {
	const rounding = 1e-9
	for i, x := range values {
		clipped = clipped || x < low-rounding || x > high+rounding
		values[i] = min(max(x, low), high)
	}
	return clipped
}

// ReadFile reads a file of a model. It refuses devices and pipes, which may
// never end, and files larger than a table may be.
func ReadFile(path string) ([]byte, error) {
	at := fault.Place{File: path}
	switch info, err := os.Stat(path); {
	case os.IsNotExist(err):
		return nil, fault.Errorf(at, "there is no such file; check the path")
	case err == nil && !info.Mode().IsRegular():
		return nil, fault.Errorf(at, "this is not a plain file; check the path")
	}
	data, err := disk.ReadFileWithin(path, table.MaxBytes)
	if errors.As(err, new(disk.TooLargeError)) {
		return nil, fault.Errorf(at, "the file is larger than the limit of %d MiB; import a smaller model", table.MaxBytes>>20)
	} else if err != nil {
		return nil, system.BadInputf("%w", err)
	}
	return data, nil
}
