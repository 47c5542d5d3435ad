package progress

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
)

// mostYears is the number of columns that fit a terminal.
const mostYears = 11

// WriteSummary writes the gist of the run in a folder.
func WriteSummary(w io.Writer, dir string, run *results.Run) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-12s%s\n", label, legible.Printable(fmt.Sprintf(format, args...), '\n'))
	}
	s := &run.Summary
	switch s.Command {
	case results.Solve:
		describeSolve(line, s)
	case results.Evaluate:
		describeEvaluation(line, s)
	default:
		line("Case", "%s, year %d, outcome %s", s.Case, s.Year, s.Outcome)
		line("Market", "%s", marketName(s))
		line("Cost", "%s of operation, not discounted", money(s.OperatingCostEUR))
	}
	describeOperation(line, run)
	describeCouplingExcess(line, s)
	describeLimits(line, run)
	line("Results", "%s", dir)
	if s.Command != results.Simulate {
		writeTable(w, capacityTable("Capacity", byTechnology(run)))
		writeNetwork(w, run)
		return
	}
	writeNetwork(w, run)
	writeTable(w, yearTable(run))
	fmt.Fprintln(w, "The margin is what a MW earned; the rent is the most that it could at these prices, without support.")
	if slices.ContainsFunc(run.Nodes, results.NodeRow.HasNegativeRent) {
		fmt.Fprintln(w, "Minimum output or a start level can cost more than it earns, so some nodes have a negative rent.")
	}
	if slices.ContainsFunc(run.Nodes, results.NodeRow.GivesMoreThanItDraws) {
		fmt.Fprintln(w, "A store's inflow is in its margin but not in its rent, because it does not grow with the capacity.")
	}
	if len(run.DualChecks) > 0 {
		writeTable(w, dualCheckTable(run.DualChecks))
		fmt.Fprintf(w, "The step is %.4g MW. An exact rent lies between the two slopes; where nothing\n"+
			"is built, the slope lies between the rents before and after the step.\n", run.DualChecks[0].StepMW)
	}
}

type lineFunc func(label, format string, args ...any)

func marketName(s *results.Summary) string {
	name := s.Market
	if s.Market == "amiris" {
		name += " " + s.Versions.AMIRIS
	}
	if s.Market != "central" {
		name += ", " + legible.Count(s.MarketRuns, "year") + " simulated"
	}
	return name
}

var statusNotes = map[optimizer.Status]string{
	optimizer.LocalOptimum:   "no cheaper plan was found nearby; the bound is central operation's",
	optimizer.BoundsCrossed:  "a cut overstated a cost; this is the best plan that was evaluated",
	optimizer.Stalled:        "the cuts lead to no new plan; this is the best that was evaluated",
	optimizer.IterationLimit: "the best plan so far; run again with a higher limit to go on",
	optimizer.TimeLimit:      "the best plan so far; run the same command to go on",
	optimizer.Interrupted:    "the best plan so far; run the same command to go on",
}

var boundNotes = map[optimizer.BoundKind]string{
	optimizer.ProvenBound:    "proven",
	optimizer.SampledBound:   "of the sample, no proof",
	optimizer.HeuristicBound: "heuristic, no proof",
}

func describeSolve(line lineFunc, s *results.Summary) {
	slopes, isInvestors := "", s.Strategy == optimizer.Investors
	if s.Slopes != "" {
		slopes = ", slopes " + string(s.Slopes)
	}
	line("Case", "%s, strategy %s, method %s%s", s.Case, s.Strategy, s.Method, slopes)
	iterations := legible.Count(valueOf(s.Iterations), "iteration")
	if warmUps := valueOf(s.Coupling).WarmUpIterations; warmUps > 0 {
		iterations += fmt.Sprintf(" and %d of warm-up", warmUps)
	}
	line("Status", "%s after %s, %.1f s", s.Status, iterations, s.Seconds)
	if s.Method == optimizer.Extensive && s.Stopped() {
		line("", "the best plan so far; this method cannot resume, and starts again")
	} else if isInvestors && s.Status == optimizer.Stalled {
		line("", "the regret stays above --gap; this is the plan with the least")
	} else if note := statusNotes[s.Status]; note != "" {
		line("", "%s", note)
	}
	if s.RegretEUR != nil {
		line("Regret", "at most %s, %s of the objective", money(*s.RegretEUR), percent(valueOf(s.Regret)))
	} else if isInvestors {
		line("Regret", "not yet known")
	}
	if s.MarketWeight != nil {
		line("Market", "%s, weight %.3g", marketName(s), *s.MarketWeight)
	} else {
		line("Market", "%s", marketName(s))
	}
	describeObjective(line, s)
	if s.AbovePlannerEUR != nil {
		line("Planner", "its plan costs %s in this market, and this one %s", money(s.Planner.ObjectiveEUR), moreOrLess(*s.AbovePlannerEUR, valueOf(s.AbovePlanner)))
	}
	if !isInvestors || s.MarketCostEUR == nil {
		line("Lower bound", "%s", bound(s.LowerBoundEUR, s.Gap, boundNotes[s.BoundKind]))
	}
	describeEstimate(line, s.Estimate)
	c := s.Coupling
	if c == nil || s.MarketCostEUR == nil {
		return
	}
	worth := "proven"
	if !c.CentralBoundIsProven {
		worth = "no proof for this market"
	}
	if s.Slopes != optimizer.MeasuredSlopes { // whose lower bound it is
		line("Central", "bound %s", bound(c.CentralBoundEUR, c.CentralBoundGap, worth))
	}
	if c.MarketAboveCentral != nil {
		line("Coupling", "the market's operation costs %s than central", moreOrLess(valueOf(c.MarketAboveCentralEUR), *c.MarketAboveCentral))
	}
	switch {
	case isInvestors || s.Slopes == optimizer.MeasuredSlopes:
	case s.OverstatedEarlierRun():
		line("Market cuts", "a cut overstated the cost of a plan that had been run before it")
	case c.CutsChecked == 0:
		line("Market cuts", "none was checked by a later run")
	case c.CutsOverstated == 0:
		line("Market cuts", "none of %d overstated a later run", c.CutsChecked)
	default:
		line("Market cuts", "%d of %d overstated a later run, by up to %s", c.CutsOverstated, c.CutsChecked, percent(c.WorstOverstatement))
	}
}

func moreOrLess(eur, share float64) string {
	if math.Abs(share) < 1e-9 { // rounding
		return "no more"
	}
	if eur < 0 {
		return fmt.Sprintf("%s (%s) less", money(-eur), percent(-share))
	}
	return fmt.Sprintf("%s (%s) more", money(eur), percent(share))
}

// describeLimits gives each limit that binds with its shadow price.
func describeLimits(line lineFunc, run *results.Run) {
	if len(run.Limits) == 0 {
		return
	}
	about := ""
	if gap := valueOf(run.Summary.LimitsGap); gap > 0 {
		about = ", as estimated at a gap of " + percent(gap)
	}
	whom, worth := run.Summary.LimitsMeaning()
	line("Limits", "these bind for %s, and %s%s:", whom, worth, about)
	for _, limit := range results.DescribeLimits(run.Limits) {
		line("", "%s", limit)
	}
}

func valueOf[T any](pointer *T) (value T) {
	if pointer != nil {
		value = *pointer
	}
	return value
}

func bound(boundEUR, gap *float64, worth string) string {
	switch {
	case boundEUR == nil:
		return "not yet known"
	case gap == nil:
		return fmt.Sprintf("%s (%s)", money(*boundEUR), worth)
	}
	return fmt.Sprintf("%s, gap %s (%s)", money(*boundEUR), percent(*gap), worth)
}

func describeObjective(line lineFunc, s *results.Summary) {
	line("Objective", "%s (capacity %s, operation %s)", money(valueOf(s.ObjectiveEUR)), money(valueOf(s.PlanCostEUR)), money(s.OperatingCostEUR))
}

func describeEstimate(line lineFunc, e *results.Estimate) {
	switch {
	case e == nil:
	case (e.LowEUR == nil || e.HighEUR == nil) && e.Samples > 1:
		line("Sampled", "%s from %s of one cost, so without an interval", money(e.MeanEUR), legible.Count(e.Samples, "scenario"))
	case e.LowEUR == nil || e.HighEUR == nil:
		line("Sampled", "%s from %s, so without an interval", money(e.MeanEUR), legible.Count(e.Samples, "scenario"))
	default:
		line("Sampled", "%s from %s; 95 %% interval %s to %s", money(e.MeanEUR), legible.Count(e.Samples, "scenario"), money(*e.LowEUR), money(*e.HighEUR))
	}
}

func describeEvaluation(line lineFunc, s *results.Summary) {
	if s.Estimate == nil {
		line("Case", "%s, over all scenarios", s.Case)
	} else {
		line("Case", "%s, over sampled scenarios", s.Case)
	}
	line("Market", "%s", marketName(s))
	describeObjective(line, s)
	premium := ""
	if s.WithoutRiskPremium {
		line("", "the expectation alone, without the risk premium")
		premium = ", with the risk premium"
	}
	describeEstimate(line, s.Estimate)
	if s.ExactObjectiveEUR != nil {
		line("Exact", "%s over all scenarios%s", money(*s.ExactObjectiveEUR), premium)
	}
}

// describeOperation tells what a cost alone would hide.
func describeOperation(line lineFunc, run *results.Run) {
	var lostMWh, demandMWh, worstExcessT, dumpedMWh, shortfallMWh float64
	for _, o := range run.Outcomes {
		if o.Market == run.Summary.Market {
			lostMWh += o.Probability * o.LostLoadMWh
			demandMWh += o.Probability * o.DemandMWh
			dumpedMWh += o.Probability * valueOf(o.DumpedMWh)
			shortfallMWh += o.Probability * valueOf(o.ShortfallMWh)
			worstExcessT = max(worstExcessT, o.CO2ExcessT)
		}
	}
	if run.Summary.Command == results.Simulate && len(run.Outcomes) > 0 {
		weights := ""
		if len(run.Summary.Buses) > 0 {
			weights = ", with the buses weighted by each hour's demand"
		}
		line("Mean price", "%s EUR/MWh%s", cents(run.Outcomes[0].MeanPriceEURPerMWh), weights)
		line("Emissions", "%s t CO2", grouped(run.Outcomes[0].EmissionsT, 0))
	}
	if lostMWh > 1e-9*demandMWh {
		line("Lost load", "%s MWh in all, %s of demand", grouped(lostMWh, decimalsFor(lostMWh)), percent(lostMWh/demandMWh))
	}
	if dumpedMWh > 1e-9*demandMWh {
		line("Dumped", "%s MWh of minimum output in all, %s of demand", grouped(dumpedMWh, decimalsFor(dumpedMWh)), percent(dumpedMWh/demandMWh))
	}
	if shortfallMWh > 1e-9*demandMWh {
		line("Shortfall", "stores end %s MWh below their start levels in all, which costs as lost load does", grouped(shortfallMWh, decimalsFor(shortfallMWh)))
	}
	for _, worst := range run.WorstExcesses(run.Summary.Market) {
		line("Energy", "the limit %s is exceeded by up to %s MWh in a year", worst.Limit, grouped(worst.ExcessMWh, decimalsFor(worst.ExcessMWh)))
	}
	if worstExcessT > 0 {
		line("CO2 cap", "exceeded by up to %s t in a year", grouped(worstExcessT, decimalsFor(worstExcessT)))
	}
}

// These marks give backstops and unlimited links a row of their own, which sets no unit.
const backstopMark, unlimitedMark = " (backstop)", " (unlimited)"

// byTechnology groups the plants of the run's own market, in their order.
func byTechnology(run *results.Run) [][]results.NodeRow {
	nodes, backstops := lists.Filter(run.Nodes, func(n results.NodeRow) bool { return n.Market == run.Summary.Market && !n.IsLink() }), run.Backstops()
	for i, n := range nodes {
		if backstops[n.Node] > 0 {
			nodes[i].Technology += backstopMark
		}
	}
	return lists.GroupBy(nodes, func(n results.NodeRow) string { return n.Technology })
}

func capacityTable(title string, technologies [][]results.NodeRow) [][]string {
	var names []string
	var years []int
	capacityMW, largestMW := map[string]map[int]float64{}, 0.0
	for _, nodes := range technologies {
		name := nodes[0].Technology
		names, capacityMW[name] = append(names, name), map[int]float64{}
		for _, n := range nodes {
			capacityMW[name][n.Year] += n.CapacityMW
			if !strings.HasSuffix(name, backstopMark) && !strings.HasSuffix(name, unlimitedMark) {
				largestMW = max(largestMW, capacityMW[name][n.Year])
			}
			years = append(years, n.Year)
		}
	}
	slices.Sort(years)
	years = thinned(slices.Compact(years))
	scale, header := 1.0, []string{title + ", MW"}
	if largestMW >= 1e4 {
		scale, header = 1e3, []string{title + ", GW"}
	}
	rows := [][]string{append(header, lists.Map(years, strconv.Itoa)...)}
	for _, name := range names {
		row := []string{name}
		for _, year := range years {
			row = append(row, grouped(capacityMW[name][year]/scale, decimalsFor(largestMW/scale)))
		}
		rows = append(rows, row)
	}
	return rows
}

// thinned keeps evenly spaced years and the last one.
func thinned(years []int) []int {
	step := (len(years) + mostYears - 3) / (mostYears - 1)
	var kept []int
	for i, year := range years {
		if i == len(years)-1 || i%step == 0 {
			kept = append(kept, year)
		}
	}
	return kept
}

func yearTable(run *results.Run) [][]string {
	rows := [][]string{{"Technology", "Capacity, MW", "Energy, MWh", "Curtailed, MWh", "Margin, EUR/MW", "Rent, EUR/MW"}}
	for _, nodes := range byTechnology(run) {
		var capacityMW, energyMWh, curtailedMWh float64
		for _, n := range nodes {
			capacityMW, energyMWh, curtailedMWh = capacityMW+n.CapacityMW, energyMWh+n.EnergyMWh, curtailedMWh+n.CurtailedMWh
		}
		// The mean is by capacity, or even if nothing is built.
		mean := func(perMW func(results.NodeRow) float64) string {
			eur := 0.0
			for _, n := range nodes {
				if capacityMW > 0 {
					eur += perMW(n) * n.CapacityMW / capacityMW
				} else {
					eur += perMW(n) / float64(len(nodes))
				}
			}
			if !results.IsFinite(eur) {
				return "not recorded"
			}
			if math.Abs(eur) < 1e-9 { // rounding
				eur = 0
			}
			return grouped(eur, decimalsFor(eur))
		}
		rows = append(rows, []string{
			nodes[0].Technology, grouped(capacityMW, 1), grouped(energyMWh, 0), grouped(curtailedMWh, 0),
			mean(func(n results.NodeRow) float64 { return results.OrNaN(n.MarginEURPerMW) }), mean(func(n results.NodeRow) float64 { return n.RentEURPerMW }),
		})
	}
	return rows
}

func dualCheckTable(checks []results.DualCheckRow) [][]string {
	decimals := decimalsFor(slices.Max(lists.Map(checks, func(c results.DualCheckRow) float64 { return math.Abs(c.RentEURPerMW) })))
	rows := [][]string{{"Dual check, EUR/MW", "Rent", "Step up saves", "Step down costs", "Rent is off by"}}
	for _, check := range checks {
		down := "not built"
		if check.LossEURPerMW != nil {
			down = grouped(*check.LossEURPerMW, decimals)
		}
		rows = append(rows, []string{check.Technology, grouped(check.RentEURPerMW, decimals), grouped(check.SavingEURPerMW, decimals), down, percent(check.DeviationShare)})
	}
	return rows
}
