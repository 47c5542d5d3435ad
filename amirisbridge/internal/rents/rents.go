// Package rents computes rents from a result that AMIRIS has already written.
package rents

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/amirisbridge/internal/readout"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// A Row is a row of duals.csv.
type Row struct {
	Node       string  `csv:"node"`
	CapacityMW float64 `csv:"capacity_mw"`
	// EnergyMWh is known only if the result is the dispatch of a case's year.
	EnergyMWh    *float64 `csv:"energy_mwh,optional"`
	RentEURPerMW float64  `csv:"rent_eur_per_mw"`
	Technology   string   `csv:"technology"`
	Market       string   `csv:"market"`
	Year         int      `csv:"year"`
	// Hours is the number of simulated hours, and HourWeight the factor on each.
	Hours      int     `csv:"hours"`
	HourWeight float64 `csv:"hour_weight"`
}

const marketName = "amiris"

// A Result is what a run of AMIRIS reported.
type Result struct {
	path     string
	isFolder bool
	tables   readout.Tables
	markets  []int64
}

// Read reads an output.pb, or a folder of CSV files from amirispy.
func Read(path string) (*Result, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, system.BadInputf("%w; name AMIRIS's output.pb, or the folder of CSV files from amirispy", err)
	}
	r := &Result{path: path, isFolder: info.IsDir()}
	classes := []string{agents.MarketClass, agents.ZoneClass, agents.CouplingClass, agents.DemandClass, agents.StoreClass}
	if r.isFolder {
		r.tables, err = readout.ReadCSV(path, slices.DeleteFunc(classes, func(class string) bool { return class == agents.CouplingClass })...)
	} else {
		r.tables, err = readFile(path, func(file io.Reader) (readout.Tables, error) { return readout.Decode(file, classes...) })
	}
	if err != nil {
		return nil, system.BadInputf("%w", err)
	}
	if r.markets = slices.Concat(r.tables.OfClass(agents.MarketClass), r.tables.OfClass(agents.ZoneClass)); len(r.markets) == 0 {
		return nil, system.BadInputf("%s has the prices of 0 agents of type %s or %s", path, agents.MarketClass, agents.ZoneClass)
	}
	return r, nil
}

func readFile[T any](path string, read func(io.Reader) (T, error)) (T, error) {
	var value T
	file, err := os.Open(path)
	if err != nil {
		return value, err
	}
	value, err = read(bufio.NewReader(file))
	if err = errors.Join(err, file.Close()); err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}

func (r *Result) prices(market, start int64, hours int) ([]float64, error) {
	prices, err := r.tables.Hourly(market, readout.PriceColumn, start, hours)
	if err != nil {
		first, count := r.tables[market].Span()
		return nil, system.BadInputf("%s lacks prices for %d: %w; its prices span %d hours and begin in %d",
			r.path, fame.YearOf(start), err, count, fame.YearOf(first))
	}
	return prices, nil
}

// OfYear returns the rent of each of a year's plants, built or not, at the
// result's prices. It warns if the result is not the dispatch of that year.
func (r *Result) OfYear(year *system.Year, warn func(string)) ([]Row, error) {
	hours := len(year.DemandMW)
	if buses := len(year.Demands()); buses != len(r.markets) {
		return nil, system.BadInputf("%s has %d market zones, but the case has %d: name a case with a bus for each zone, or leave out --case", r.path, len(r.markets), buses)
	}
	if _, err := r.prices(r.markets[0], fame.YearStart(year.CalendarYear), hours); err != nil {
		return nil, err
	}
	rows := make([]Row, len(year.Plants))
	for i := range rows {
		p := &year.Plants[i]
		rows[i] = Row{
			Node: p.Name, CapacityMW: p.CapacityMW, Technology: p.Technology,
			Market: marketName, Year: year.CalendarYear, Hours: hours, HourWeight: year.HourWeight,
		}
	}
	operation, mismatch := r.settle(year)
	if mismatch == nil {
		for i := range rows {
			if rows[i].RentEURPerMW = operation.Plants[i].RentEURPerMW; r.tables.HasFlows() || !year.Plants[i].IsLink() {
				rows[i].EnergyMWh = &operation.Plants[i].EnergyMWh
			}
		}
		return rows, nil
	}
	prices, err := r.pricesOfBuses(year)
	if err != nil && len(year.Buses) > 0 {
		return nil, fmt.Errorf("%w; nor is it the dispatch of this year, outcome and plan (%v)", err, mismatch) //nolint:errorlint // only the first decides the exit code
	} else if err != nil {
		return nil, err
	}
	warn(fmt.Sprintf("warning: %s is not the dispatch of this year, outcome and plan (%v). "+
		"The rents are what the case's plants would earn at its prices, and energy_mwh is left out", r.path, mismatch))
	for i, rent := range settle.Rents(year, prices) {
		rows[i].RentEURPerMW = rent
	}
	return rows, nil
}

// settle takes the result for that of an export, or else of the scenario that pgep runs.
func (r *Result) settle(year *system.Year) (*system.Operation, error) {
	var mismatch error
	for _, build := range []func(*system.Year) (*agents.Scenario, error){agents.Readable, agents.Lean} {
		s, err := build(year)
		if err != nil {
			return nil, err
		}
		operation, err := r.tables.Settle(s)
		if err == nil {
			return operation, nil
		}
		mismatch = cmp.Or(mismatch, err)
	}
	return nil, mismatch
}

// inputPath returns the FAME file that holds the result's scenario, if there is one. amirispy
// leaves one beside its CSV files.
func (r *Result) inputPath() string {
	if !r.isFolder {
		return r.path
	}
	for _, name := range []string{"output.pb", "input.pb"} {
		if disk.Exists(r.path, name) {
			return filepath.Join(r.path, name)
		}
	}
	return ""
}

// OfAgents returns the rent of each plant that AMIRIS was given, in each
// calendar year that it ran.
func (r *Result) OfAgents(warn func(string)) ([]Row, error) {
	inputPath := r.inputPath()
	if inputPath == "" {
		return nil, system.BadInputf("the CSV files in %s do not describe the plants: add --case and --year, or put the run's output.pb or input.pb there", r.path)
	}
	input, err := readFile(inputPath, fame.ReadInput)
	if err != nil {
		return nil, system.BadInputf("%w", err)
	}
	// An hour is cleared some seconds after it begins, so the stop must lie beyond it.
	first, end := fame.NextHour(input.Start), fame.NextHour(input.Stop-clearingSeconds)
	if _, reported := r.tables[r.markets[0]].Span(); end <= first || (end-first)/fame.Hour > reported {
		return nil, system.BadInputf("%s has prices for %d hours, but the scenario runs for %d: the run failed, or the file is cut off",
			r.path, reported, (end-first)/fame.Hour)
	}
	var rows []Row
	for start := first; start < end; start = fame.YearStart(fame.YearOf(start) + 1) {
		year := fame.YearOf(start)
		v := valuer{input: input, start: start, zones: map[int64]zone{}}
		for _, market := range r.markets {
			z, err := r.zone(input, market, start, int((min(end, fame.YearStart(year+1))-start)/fame.Hour))
			if err != nil {
				return nil, err
			} else if z.gap != nil && len(r.markets) == 1 {
				return nil, z.gap
			}
			v.zones[market] = z
		}
		for _, skipped := range v.valueAll() {
			warn(fmt.Sprintf("warning: no rent in %d for %s", year, skipped))
		}
		rows = append(rows, v.rows...)
	}
	if len(rows) == 0 {
		return nil, system.BadInputf("%s has no plant whose rent pgep can compute; describe the plants with --case", inputPath)
	}
	return rows, nil
}

const clearingSeconds = 4
