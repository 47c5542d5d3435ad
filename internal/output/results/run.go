// Package results turns what was computed into the files of a run folder, and
// reads them back: reports and comparisons need nothing but the folder.
package results

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/machine"
	"github.com/pgep-model/pgep/system"
)

// Format is the version of result.json and of the tables beside it.
const Format = 1

// The commands that write a run folder.
const (
	Solve    = "solve"
	Evaluate = "evaluate"
	Simulate = "simulate"
)

// The names of the files. Hourly files end as their HourlyFormat says.
const (
	SummaryFile      = "result.json"
	PlanFile         = "plan.csv"
	MPSFile          = "problem.mps"
	LimitsFile       = "limits.csv" // which the first release did not write
	iterationsFile   = "iterations.csv"
	scenariosFile    = "scenarios.csv"
	nodesFile        = "node_years.csv"
	outcomesFile     = "outcomes.csv"
	busesFile        = "bus_outcomes.csv"
	durationsFile    = "price_durations.csv"
	dualsFile        = "duals.csv"
	dualChecksFile   = "dual_check.csv"
	energyLimitsFile = "energy_limits.csv"
	hoursStem        = "hours."
	dispatchStem     = "dispatch."
	flowsStem        = "flows."
)

// A Run is the content of a run folder. Tables that its command does not
// write are empty. Where a solve used two markets, the rows of Summary.Market
// come first.
type Run struct {
	Summary Summary

	Plan       []PlanRow      // solve
	Iterations []IterationRow // solve
	Limits     []LimitRow     // solve
	Scenarios  []ScenarioRow  // evaluate
	Duals      []DualRow      // simulate
	DualChecks []DualCheckRow // simulate --check-duals

	Nodes        []NodeRow
	Outcomes     []OutcomeRow
	BusOutcomes  []BusRow // if the case has several buses
	Durations    []DurationRow
	EnergyLimits []EnergyLimitRow // if the case has any
	// Hourly holds each market's likeliest outcome of each year, bus after bus.
	Hourly []HourlyYear
	// flows are the links in the same years. Nothing needs them read back.
	flows []hourlyBlock
}

// A Layout says which files a run has.
type Layout struct {
	Command         string
	Hourly          HourlyFormat
	CheckDuals      bool
	HasEnergyLimits bool
	HasBuses        bool
}

// A File is a file that is yet to be written.
type File = disk.File

// A table is a file together with the way to read it back.
type table struct {
	File
	read func(io.Reader) error
}

func (r *Run) tables(layout Layout) []table {
	tables := []table{
		tableOf(nodesFile, &r.Nodes), tableOf(outcomesFile, &r.Outcomes), tableOf(durationsFile, &r.Durations),
	}
	switch layout.Command {
	case Solve:
		tables = append(tables, tableOf(PlanFile, &r.Plan), tableOf(iterationsFile, &r.Iterations), tableOf(LimitsFile, &r.Limits))
	case Evaluate:
		tables = append(tables, tableOf(scenariosFile, &r.Scenarios))
	case Simulate:
		tables = append(tables, tableOf(dualsFile, &r.Duals))
	}
	if layout.HasBuses {
		tables = append(tables, tableOf(busesFile, &r.BusOutcomes))
	}
	if layout.HasEnergyLimits {
		tables = append(tables, tableOf(energyLimitsFile, &r.EnergyLimits))
	}
	if layout.CheckDuals {
		tables = append(tables, tableOf(dualChecksFile, &r.DualChecks))
	}
	return tables
}

// Names lists the files of a run with this layout.
func (l Layout) Names() []string {
	return lists.Map((&Run{}).files(l), func(file File) string { return file.Name })
}

// Files returns the files of the run, result.json last.
func (r *Run) Files() []File { return r.files(r.Summary.layout()) }

func (r *Run) files(layout Layout) []File {
	files := lists.Map(r.tables(layout), func(t table) File { return t.File })
	files = append(files, r.hourlyFiles(layout)...)
	return append(files, JSONFile(SummaryFile, &r.Summary))
}

// JSONFile returns a file that WriteJSON fills.
func JSONFile(name string, value any) File {
	return File{Name: name, Write: func(w io.Writer) error { return WriteJSON(w, value) }}
}

// WriteJSON writes a value for people and programs to read. It refuses NaN and Inf.
func WriteJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// ReadSummary reads the result.json of a run folder. If there is none, the
// error matches fs.ErrNotExist.
func ReadSummary(dir string) (*Summary, error) {
	path := filepath.Join(dir, SummaryFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, system.BadInputf("%s holds no results: %w", dir, err)
	} else if err != nil {
		return nil, err
	}
	var summary Summary
	err = json.Unmarshal(data, &summary)
	switch {
	case summary.Format > Format:
		return nil, system.BadInputf("%s has format %d, and this pgep reads up to %d; use a newer pgep", path, summary.Format, Format)
	case err != nil:
		return nil, system.BadInputf("%s is damaged: %w", path, err)
	case summary.Format < 1 || (summary.Command != Solve && summary.Command != Evaluate && summary.Command != Simulate):
		return nil, system.BadInputf("%s is not the result of a solve, an evaluation or a simulation", path)
	}
	// Earlier versions gave a sample without variance an interval without width.
	if e := summary.Estimate; e != nil && e.HighEUR != nil && *e.HighEUR-e.MeanEUR <= 1e-12*math.Abs(e.MeanEUR) {
		e.LowEUR, e.HighEUR = nil, nil
	}
	return &summary, nil
}

// ReadTables reads all of a run folder but its hourly results, which are large.
func ReadTables(dir string) (*Run, error) {
	summary, err := ReadSummary(dir)
	if err != nil {
		return nil, err
	}
	run := &Run{Summary: *summary}
	for _, t := range run.tables(summary.layout()) {
		if t.Name == LimitsFile && summary.LimitsGap == nil {
			continue
		}
		if err := readFile(dir, t.Name, func(f *os.File) error { return t.read(f) }); err != nil {
			return nil, err
		}
	}
	return run, nil
}

// Read reads a whole run folder, the hourly flows apart.
func Read(dir string) (*Run, error) {
	run, err := ReadTables(dir)
	if err != nil {
		return nil, err
	}
	if run.Hourly, err = readHourly(dir, &run.Summary); err != nil {
		return nil, err
	}
	return run, nil
}

func readFile(dir, name string, read func(*os.File) error) error {
	const remedy = "the command that made the folder writes it again with --overwrite"
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return system.BadInputf("%w; %s", err, remedy)
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil {
		const bytesPerByte = 4 // measured: from 3 for hours to 6 for nodes
		if err := machine.CheckMemory(bytesPerByte*float64(info.Size()), "reading "+file.Name(), "open the table itself"); err != nil {
			return err
		}
	}
	if err := read(file); err != nil {
		return system.BadInputf("%s: %w; %s", file.Name(), err, remedy)
	}
	return nil
}
