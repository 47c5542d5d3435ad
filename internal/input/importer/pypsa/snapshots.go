package pypsa

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const (
	hoursPerYear = 8760
	// maxRepeatedRows bounds the series that repeating snapshots may give.
	maxRepeatedRows = 50_000
	// undatedYear labels a network whose snapshots have no dates.
	undatedYear = 2030
)

// snapshots maps PyPSA's weighted snapshots to a case's rows, which all weigh
// the same.
type snapshots struct {
	labels []string // of all snapshots, as the first column has them
	rowOf  map[string]int
	// rows holds the snapshot behind each row of the case.
	rows []int

	year, period int // period is 0 without investment periods
	// The weightings are 0 outside the period.
	objective, stores, generators []float64
}

var leadingYear = regexp.MustCompile(`^(19|2\d)\d\d-`)

func (f *folder) readSnapshots(period int) {
	t := &snapshots{labels: []string{"now"}, objective: []float64{1}, stores: []float64{1}, generators: []float64{1}, rowOf: map[string]int{}}
	f.time = t
	s := f.sheet("snapshots.csv")
	if s != nil && s.Len() > 0 {
		t.labels = make([]string, s.Len())
		for row := range t.labels {
			t.labels[row] = s.Text(row, 0)
			t.rowOf[t.labels[row]] = row
		}
		t.objective, t.stores, t.generators = f.weightings(s, "objective"), f.weightings(s, "stores"), f.weightings(s, "generators")
		t.year, _ = strconv.Atoi(strings.TrimSuffix(leadingYear.FindString(cmp.Or(s.cell(0, "snapshot"), t.labels[0])), "-"))
		f.choosePeriod(s, period)
	}
	switch {
	case f.faults.Len() > 0:
	case period != 0 && t.period == 0:
		f.faults.Addf(fault.Place{File: f.dir}, "the network has no investment periods; leave out --period")
	case lists.Sum(t.objective) == 0:
		f.faults.Addf(s.Place(-1), "no snapshot has an objective weighting above 0; give them the hours they stand for")
	default:
		t.repeat(slices.Contains(f.files, "storage_units.csv") || slices.Contains(f.files, "stores.csv"), f.hasStandingLoss(), f.notes)
		f.shareSnapshots()
	}
	if t.year == 0 {
		t.year = undatedYear
		f.notes.Addf(importer.Remark, "", "the snapshots have no dates, so first_year is set to %d", t.year)
	}
}

// hasStandingLoss looks ahead, since the stores can be read only once the rows are known.
func (f *folder) hasStandingLoss() bool {
	return slices.ContainsFunc(f.scenarios, func(scenario *folder) bool {
		return slices.ContainsFunc([]string{"storage_units", "stores"}, func(kind string) bool {
			s := scenario.sheet(kind + ".csv")
			return s != nil && s.columns["standing_loss"] > 0 || slices.Contains(scenario.files, kind+"-standing_loss.csv")
		})
	})
}

func (f *folder) weightings(s *sheet, name string) []float64 {
	weights := slices.Repeat([]float64{1}, s.Len())
	// Early versions of PyPSA have one weighting for all purposes.
	if column := cmp.Or(s.columns[name], s.columns["weightings"]); column > 0 {
		for row := range weights {
			if weights[row] = f.finite(s, row, column); weights[row] < 0 || weights[row] > 1e9 {
				f.faults.Addf(s.Place(row), "%s: got %g, want hours from 0 to 1e9", name, weights[row])
			}
		}
	}
	return weights
}

// choosePeriod keeps one investment period. PyPSA ties each asset to a build
// year, while a case chooses when to build, so several would not be one problem.
func (f *folder) choosePeriod(s *sheet, wish int) {
	column, has := s.columns["period"]
	if !has {
		return
	}
	t := f.time
	f.opened["investment_periods.csv"] = true
	var periods []int
	t.period = cmp.Or(wish, int(f.finite(s, 0, column)))
	for row := range s.Len() {
		period := int(f.finite(s, row, column))
		if len(periods) == 0 || periods[len(periods)-1] != period {
			periods = append(periods, period)
		}
		if period != t.period {
			t.objective[row], t.stores[row], t.generators[row] = 0, 0, 0
			f.notes.Addf(importer.LeftOut, strconv.Itoa(period), "investment periods other than %d; choose one with --period", t.period)
		}
	}
	if t.year = t.period; !slices.Contains(periods, t.period) {
		f.faults.Addf(s.Place(-1), "there is no period %d; give --period one of %v", t.period, periods)
	}
	f.notes.Addf(importer.LeftOut, "", "the weightings of the investment periods: the case is one year of %d", t.period)
}

// repeat gives each snapshot rows in proportion to its weight. Equal rows have
// the optimum of the one they repeat, also with stores, unless those lose energy:
// PyPSA takes none of what flows in during the same snapshot.
func (t *snapshots) repeat(hasStorage, hasLoss bool, notes *importer.Notes) {
	total := lists.Sum(t.objective)
	unit := commonUnit(t.objective)
	if hasStorage && !hasLoss && proportional(t.stores, t.objective) {
		// Where a row can be an hour, storage_hours keeps its meaning.
		hour := total / lists.Sum(t.stores)
		if isWhole(unit/hour) && unit >= hour && total/hour <= maxRepeatedRows {
			unit = hour
		}
	}
	if unit == 0 {
		unit = total / float64(max(hoursPerYear, len(t.objective)))
		notes.Addf(importer.Approximated, "", "the snapshot weightings have no common unit, and are rounded to multiples of %.4g", unit)
	}
	passed, weighted := 0.0, 0
	for row, weight := range t.objective {
		for passed += weight; float64(len(t.rows)) < math.Round(passed/unit); {
			t.rows = append(t.rows, row)
		}
		if weight > 0 {
			weighted++
		} else if t.period == 0 {
			notes.Addf(importer.LeftOut, t.labels[row], "snapshots with an objective weighting of 0")
		}
	}
	if len(t.rows) != weighted {
		notes.Addf(importer.Remark, "", "the %d snapshots are repeated by their weightings, which gives %d rows", weighted, len(t.rows))
	}
	if hasStorage && !proportional(t.stores, t.objective) {
		notes.Addf(importer.Approximated, "", "the snapshots' store weightings are not in proportion to their objective weightings, which stores now follow")
	}
}

// commonUnit returns the largest weight of which all are multiples, or 0 if
// that would give too many rows.
func commonUnit(weights []float64) float64 {
	least := math.Inf(1)
	for _, w := range weights {
		if w > 0 {
			least = min(least, w)
		}
	}
	total, limit := lists.Sum(weights), float64(max(maxRepeatedRows, len(weights)))+0.5
	for parts := 1.0; total/least*parts <= limit; parts++ {
		if unit := least / parts; !slices.ContainsFunc(weights, func(w float64) bool { return !isWhole(w / unit) }) {
			return unit
		}
	}
	return 0
}

// isRepeated reports whether any snapshot has several rows.
func (t *snapshots) isRepeated() bool { return len(slices.Compact(slices.Clone(t.rows))) < len(t.rows) }

// rowHours returns the time by which a row moves a store.
func (t *snapshots) rowHours() float64 { return lists.Sum(t.stores) / float64(len(t.rows)) }

// fits checks that a series has the snapshots' rows, in their order.
func (t *snapshots) fits(s *sheet, faults *fault.List) bool {
	if s.Len() != len(t.labels) {
		faults.Addf(s.Place(-1), "the table has %d rows, but the network has %d snapshots; export it again into an empty folder", s.Len(), len(t.labels))
		return false
	}
	for row, label := range t.labels {
		if _, known := t.rowOf[s.Text(row, 0)]; known && s.Text(row, 0) != label {
			faults.Addf(s.Place(row), "got snapshot %q, want %q; sort the rows as in snapshots.csv", s.Text(row, 0), label)
			return false
		}
	}
	return true
}

func isWhole(x float64) bool { return math.Abs(x-math.Round(x)) < 1e-7 }

func proportional(a, b []float64) bool {
	totalA, totalB := lists.Sum(a), lists.Sum(b)
	for i := range a {
		if math.Abs(a[i]*totalB-b[i]*totalA) > 1e-9*b[i]*totalA {
			return false
		}
	}
	return totalA > 0
}
