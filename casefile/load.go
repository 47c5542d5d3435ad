// Package casefile reads and checks cases and plans. docs/cases.md describes
// their format.
//
// An error names file, line, cause and remedy, with a line for each fault,
// and matches system.ErrBadInput.
package casefile

import (
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/input/yamltree"
	"github.com/pgep-model/pgep/system"
)

// A File is a case and where it came from.
type File struct {
	Case *system.Case
	// Inputs lists every file that was read, case.yaml first.
	Inputs []Input
	// Bundled is true if the inputs lie inside the program, not on disk.
	Bundled bool
	// Warnings tell of likely slips, and of how unusual tables were read.
	// They are meant to be shown to the user.
	Warnings []string
	// Readings tell how each table of series was understood: a line with its
	// first and last time, then indented lines with its columns' units.
	Readings []string
	// CyclicByDefault is true if Case.CyclicStores is set although the case does
	// not say so, because its rows are a sample of the year.
	CyclicByDefault bool
	// Months holds the lists of 12 months, by the columns of Case.Series that were made of them.
	Months map[string][]float64
	// DemandColumns are those whose sum is Case.DemandSeries, if there are several.
	DemandColumns []string
	// DemandGrowth is the yearly rate that Case.DemandScale includes.
	DemandGrowth float64
	// BusDemandColumns and BusDemandGrowth say the same of each of Case.Buses, by its name.
	BusDemandColumns map[string][]string
	BusDemandGrowth  map[string]float64
	// CostOfCapital holds the rate in the annuity of each node that has its own.
	CostOfCapital map[string]float64
}

// An Input is a file that a case was read from.
type Input struct {
	Path   string
	SHA256 string // of the file's bytes, in hexadecimal
}

// Load reads a case from its folder or YAML file, or a bundled case by name.
// Each setting has the form key=value and changes the case as it is read: the
// key is a dotted path such as fuels.gas.price or nodes.NAME.max_build_mw, and
// the value is YAML.
func Load(source string, settings ...string) (*File, error) {
	l, err := load(source, settings)
	if err != nil {
		return nil, err
	}
	f := &File{
		Case: l.c, Inputs: l.folder.inputs, Bundled: l.folder.bundle != nil,
		Warnings: l.warnings.Lines(), Readings: l.readings, CyclicByDefault: l.isCyclicByDefault,
		Months: l.months, CostOfCapital: l.costOfCapital,
	}
	if len(l.c.Buses) == 0 {
		f.DemandColumns, f.DemandGrowth = l.demands[0].parts, l.demands[0].get("growth").number
		return f, nil
	}
	f.BusDemandColumns, f.BusDemandGrowth = map[string][]string{}, map[string]float64{}
	for _, d := range l.demands {
		f.BusDemandColumns[d.bus.Name], f.BusDemandGrowth[d.bus.Name] = d.parts, d.get("growth").number
	}
	return f, nil
}

// A loader holds the state of one Load.
type loader struct {
	folder           *folder
	faults, warnings fault.List
	yaml             *yamltree.Reader

	c *system.Case
	// horizonKnown is false if first_year or years is at fault. Checks that
	// depend on them are then left out.
	horizonKnown bool
	// nodes holds the keys of each of c.Nodes, with its technology's.
	nodes     []*field
	fuelNames []string

	isCyclicByDefault bool
	nodeTable         *table.Table // nil if the nodes are a list
	// brokenNodes is the key nodes if its table's fault has been reported.
	brokenNodes *value
	// tables is the key of that name, and usedEntries those of its entries
	// whose table was read.
	tables      *field
	usedEntries map[*field]bool
	readings    []string
	// writtenScales holds the scale of each demand before the settings, by the demand's path.
	writtenScales map[string]float64
	// buses is the key of that name, and demands has an entry for each bus that has any.
	buses   *field
	demands []*demand

	// usersNames holds what the case may call a column. Columns that are made get other names.
	usersNames    map[string]bool
	months        map[string][]float64
	costOfCapital map[string]float64
}

func load(source string, settings []string) (*loader, error) {
	l := &loader{
		c: &system.Case{}, usedEntries: map[*field]bool{},
		usersNames: map[string]bool{}, months: map[string][]float64{}, costOfCapital: map[string]float64{},
	}
	l.yaml = newYAMLReader(&l.faults)
	var err error
	if l.folder, err = locate(source, &l.warnings); err != nil {
		return nil, err
	}
	tree, err := l.readTree()
	if err != nil {
		return nil, err
	}
	l.writtenScales = peekScales(tree)
	for _, setting := range settings {
		l.faults.Add(l.apply(tree, setting))
	}
	if err := checkFormat(tree); err != nil {
		return nil, err
	}
	l.expandNodeTable(tree)
	l.readHorizon(tree)
	l.readTableKeys(tree)
	root := l.decode(tree, &key{kind: kindSection, keys: caseKeys}, "")
	if l.nodeTable != nil {
		addNotes(&l.warnings, l.nodeTable) // only now have its numbers been read
	}
	l.readScalars(root)
	l.readFuels(root)
	l.readBuses(root)
	l.readNodes(root)
	l.placeNodes(root)
	l.readEnergyLimits(root)
	base := l.readSeries(root)
	for _, d := range l.demands {
		l.readDemand(d)
	}
	l.settleBuses()
	l.readUncertainty(root.get("uncertainty"), base)
	l.checkTableEntries()
	if l.faults.Len() == 0 {
		l.sumDemandOfOutcomes()
		l.checkCostProfiles()
	}
	if err := l.faults.Err(); err != nil {
		return nil, err
	}
	l.readStoresBetweenYears(root.get("stores_between_years"))
	l.warnOfSlips(root)
	return l, nil
}

func (l *loader) readTree() (*value, error) {
	at := fault.Place{File: l.folder.path(l.folder.caseName)}
	data, err := l.folder.read(l.folder.caseName, maxCaseBytes)
	if err != nil {
		return nil, system.BadInputf("%w", err)
	}
	text, note, err := table.DecodeText(data)
	if err != nil {
		return nil, fault.Errorf(at, "%v", err)
	}
	if note != "" {
		l.warnings.Addf(at, "%s", note)
	}
	tree, err := l.parse(text, at)
	if err == nil && tree.Kind != yamltree.Map {
		err = fault.Errorf(at, "not a case: want keys such as name, years and nodes; `pgep init DIR` writes an example")
	}
	return tree, err
}

// checkFormat comes first, because the keys of a newer format are not slips.
func checkFormat(tree *value) error {
	if v := tree.Child("format"); v != nil {
		if format, err := decodeNumber(v, positive, true); err == nil && format > currentFormat {
			return fault.Errorf(v.At, "format: %s is newer than the format %d that this pgep reads; update pgep", v.Text, currentFormat)
		}
	}
	return nil
}

// readHorizon looks ahead, because every yearly value needs the horizon.
func (l *loader) readHorizon(tree *value) {
	peek := func(name string) int {
		v := tree.Child(name)
		if v == nil {
			return 0
		}
		x, _ := decodeNumber(v, findKey(caseKeys, name).span, true) // decode reports the fault
		return int(x)
	}
	l.c.FirstYear, l.c.Years = peek("first_year"), peek("years")
	l.horizonKnown = l.c.FirstYear > 0 && l.c.Years > 0
	l.c.Years = max(l.c.Years, 1)
}

func (l *loader) readScalars(root *field) {
	c := l.c
	c.Name = root.get("name").text
	c.DiscountRate = root.get("discount_rate").number
	c.LostLoadEURPerMWh = root.get("value_of_lost_load").number
	c.HoursPerYear = root.get("hours_per_year").number
	c.CO2EURPerT = l.yearly(root.get("co2_price"))
	c.CO2Profile = l.column(root.get("co2_price_profile"))

	limits := root.get("limits")
	c.Limits = system.Limits{
		MaxBuildMW: limits.get("max_build_mw_per_year").numbers,
		CO2CapT:    limits.get("co2_cap_t").numbers,
		FirmMargin: limits.get("firm_margin").numbers,
	}
	risk := root.get("risk")
	c.Risk = system.Risk{CVaRWeight: risk.get("cvar_weight").number, CVaRTail: risk.get("cvar_tail").number}

	market := root.get("market")
	c.Market = system.MarketRules{
		StorageStrategy: system.StorageStrategy(market.get("storage_strategy").text),
		ForesightHours:  market.get("foresight_hours").whole(),
		ScheduleHours:   market.get("schedule_hours").whole(),

		PriceCapEURPerMWh: market.get("price_cap").number,
	}
	if !market.failed && c.Market.ScheduleHours > c.Market.ForesightHours {
		l.faults.Addf(market.get("schedule_hours").at, "market.schedule_hours: %d exceeds foresight_hours, %d; a store cannot plan further than it sees, so lower it",
			c.Market.ScheduleHours, c.Market.ForesightHours)
	}
}

// readStoresBetweenYears leaves a case without stores as it is, so that the key
// cannot change the identity of its runs.
func (l *loader) readStoresBetweenYears(f *field) {
	c := l.c
	if !c.HasStores() {
		return
	}
	l.isCyclicByDefault = f.text == "" && c.IsSample()
	c.CyclicStores = f.text == "cyclic" || l.isCyclicByDefault
	if f.text == "carry" && c.IsSample() {
		l.warn(f, "the rows are a sample of the year, so carry counts the start, and any energy that is handed on, %.4g times; cyclic avoids that",
			c.HoursPerYear/float64(c.Rows()))
	}
}

func (l *loader) readFuels(root *field) {
	l.c.Fuels = map[string]system.Fuel{}
	for _, f := range root.get("fuels").children {
		l.c.Fuels[f.name] = system.Fuel{
			PriceEURPerMWh: l.yearly(f.get("price")), PriceProfile: l.column(f.get("price_profile")), CO2TPerMWh: f.get("co2_t_per_mwh").number,
		}
		l.fuelNames = append(l.fuelNames, f.name)
	}
}
