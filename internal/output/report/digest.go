package report

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const (
	seedParameter = "seed"
	// maxPanels is how many runs are shown year by year and iteration by iteration.
	maxPanels = 12
)

// A digest is the little that a comparison keeps of each run.
type digest struct {
	Named
	failure string // why there are no results
	summary results.Summary
	// caseID is the same for runs of the same files and settings.
	caseID                  string
	lastYear                int
	lastMW                  map[string]float64 // by technology
	linkMW, priceEURPerMWh  map[string]float64 // in the last year, by technology and by bus
	emissionsT, lostLoadMWh float64            // over all years
	costsEUR                numbers            // by costKinds
	figures                 *results.Figures
	limits                  []results.LimitRow
	box                     numbers
	backstopNote            string
	settings                map[string]string // of the case, by key
	// capacity and bounds are kept for at most maxPanels runs.
	capacity, bounds *view
}

// costEUR is the objective, or a simulation's operating cost.
func (d *digest) costEUR() float64 {
	if d.summary.ObjectiveEUR == nil {
		return d.summary.OperatingCostEUR
	}
	return *d.summary.ObjectiveEUR
}

// readDigests holds one run's tables in memory at a time.
func readDigests(runs []Named) []*digest {
	detailed := choosePanels(runs)
	digests := make([]*digest, len(runs))
	for i, named := range runs {
		d := &digest{Named: named}
		d.Label = cmp.Or(d.Label, fmt.Sprint("run ", i+1))
		switch run, err := results.ReadTables(named.Dir); {
		case errors.Is(err, fs.ErrNotExist) && !hasResults(named):
			d.failure = "it failed or has not finished"
		case err != nil:
			d.failure = err.Error()
		default:
			d.fill(sortRun(run), slices.Contains(detailed, i))
		}
		digests[i] = d
	}
	return digests
}

// choosePanels picks the runs to show in detail: all if they are few,
// otherwise one seed of each setting, evenly spread.
func choosePanels(runs []Named) []int {
	var finished, firsts []int
	seen := map[string]bool{}
	for i, run := range runs {
		if !hasResults(run) {
			continue
		}
		finished = append(finished, i)
		setting := describe(run.Parameters, func(name string) bool { return name != seedParameter })
		if setting == "" || !seen[setting] {
			seen[setting], firsts = true, append(firsts, i)
		}
	}
	if len(finished) <= maxPanels {
		return finished
	}
	return spread(firsts, maxPanels)
}

// describe writes the chosen parameters in the order of their names.
func describe(parameters map[string]string, chosen func(name string) bool) string {
	names := lists.Filter(slices.Sorted(maps.Keys(parameters)), chosen)
	return strings.Join(lists.Map(names, func(name string) string { return name + "=" + parameters[name] }), ", ")
}

func (d *digest) fill(s *sortedRun, detailed bool) {
	m := s.markets[0]
	d.summary, d.lastYear, d.box, d.backstopNote = s.Summary, s.lastYear(), boxOf(s.Scenarios), s.backstopNote()
	d.readCase()
	d.emissionsT, d.lostLoadMWh = s.expected(m, emissionsT).sum(), s.expected(m, lostLoadMWh).sum()
	d.costsEUR, d.figures, d.limits = s.costsByKind(m), s.Figures(), s.Limits
	capacity := withData(s.byTechnology(m, s.sized(capacityMW)))
	d.lastMW = make(map[string]float64, len(capacity))
	for _, technology := range capacity {
		d.lastMW[strings.Clone(technology.Name)] = technology.Y[len(s.years)-1]
	}
	if s.hasBuses() {
		d.fillNetwork(s)
	}
	if !detailed {
		return
	}
	d.capacity = &view{X: s.years, Series: capacity}
	if len(s.Iterations) > 0 {
		d.bounds = new(boundsView(s.Iterations))
	}
}

// readCase leaves out the plan, which is what evaluations are meant to differ in.
func (d *digest) readCase() {
	record, err := rundir.ReadRecord(d.Dir)
	if err != nil {
		return
	}
	d.caseID, _ = record.CaseAndPlan()
	d.settings = map[string]string{}
	for _, setting := range record.Settings {
		key, value, _ := strings.Cut(setting, "=")
		d.settings[key] = value
	}
}

// A runRow is a row of comparison.csv.
type runRow struct {
	Run               string   `csv:"run"`
	Parameters        string   `csv:"parameters"`
	Status            string   `csv:"status"`
	Command           string   `csv:"command"`
	Case              string   `csv:"case"`
	Strategy          string   `csv:"strategy"`
	Method            string   `csv:"method"`
	Market            string   `csv:"market"`
	ObjectiveEUR      *float64 `csv:"objective_eur"`
	PlanCostEUR       *float64 `csv:"plan_cost_eur"`
	OperatingCostEUR  *float64 `csv:"operating_cost_eur"`
	LowerBoundEUR     *float64 `csv:"lower_bound_eur"`
	BoundKind         string   `csv:"bound_kind"`
	Gap               *float64 `csv:"gap"`
	Iterations        *int     `csv:"iterations"`
	Seconds           *float64 `csv:"seconds"`
	EmissionsT        *float64 `csv:"emissions_t"`
	LostLoadMWh       *float64 `csv:"lost_load_mwh"`
	Regret            *float64 `csv:"regret"`
	AbovePlannerEUR   *float64 `csv:"above_planner_eur"`
	CO2PaymentsEUR    *float64 `csv:"co2_payments_eur"`
	ConsumerCostEUR   *float64 `csv:"consumer_cost_eur"`
	SupportEUR        *float64 `csv:"support_eur"`
	LostLoadHours     *float64 `csv:"lost_load_hours_per_year"`
	FirmMW            *float64 `csv:"firm_capacity_mw"`
	LinkMW            *float64 `csv:"link_capacity_mw,optional"`
	CouplingExcessEUR *float64 `csv:"coupling_excess_eur,optional"`
}

func (d *digest) row() runRow {
	s := &d.summary
	row := runRow{
		Run: d.Label, Parameters: describe(d.Parameters, func(string) bool { return true }), Status: "failed",
		Command: s.Command, Case: s.Case, Strategy: string(s.Strategy), Method: string(s.Method), Market: s.Market,
		ObjectiveEUR: s.ObjectiveEUR, PlanCostEUR: s.PlanCostEUR, LowerBoundEUR: s.LowerBoundEUR,
		BoundKind: string(s.BoundKind), Gap: s.Gap, Iterations: s.Iterations, Regret: s.Regret, AbovePlannerEUR: s.AbovePlannerEUR,
	}
	if d.failure == "" {
		row.Status = cmp.Or(string(s.Status), "done")
		row.OperatingCostEUR, row.Seconds, row.EmissionsT, row.LostLoadMWh = &s.OperatingCostEUR, &s.Seconds, &d.emissionsT, &d.lostLoadMWh
		row.LinkMW, row.CouplingExcessEUR = d.totalLinkMW(), s.CouplingExcessEUR
		f := d.figures
		row.CO2PaymentsEUR, row.ConsumerCostEUR, row.SupportEUR, row.LostLoadHours, row.FirmMW = f.CO2PaymentsEUR, f.ConsumerCostEUR, f.SupportEUR, f.LostLoadHours, f.FirmMW
	}
	return row
}
