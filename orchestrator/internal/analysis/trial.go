package analysis

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A trial holds plans that met the same scenarios. The first is the baseline.
type trial struct {
	title, market string
	// sample is equal for trials whose scenarios were drawn alike.
	sample  string
	entries []entry
	hasRisk bool
}

type entry struct {
	name, planSHA256 string
	// costsEUR holds the objective in each sampled scenario, if there are any.
	costsEUR []float64
	// exactEUR is the expectation over all scenarios, or unknown.
	exactEUR float64
	// withRiskEUR adds the risk premium. It is unknown in a case without risk.
	withRiskEUR float64
}

// sample is empty for an exact evaluation.
func (r *run) sample() string {
	if r.Summary.Estimate == nil {
		return ""
	}
	return fmt.Sprintf("%d scenarios of seed %d", r.Summary.Estimate.Samples, r.record.Seed)
}

// trialsOf sorts evaluations by what they really ran, whatever their names are.
func trialsOf(runs []*run) (all []trial, err error) {
	for _, sameCase := range lists.GroupBy(runs, func(r *run) string { id, _ := r.record.CaseAndPlan(); return id }) {
		title := cmp.Or(sameCase[0].describe(func(name string) bool {
			return name != "market" && name != "from" && !differ(sameCase, name)
		}), sameCase[0].Summary.Case)
		var trials []trial
		for _, sameMarket := range lists.GroupBy(sameCase, func(r *run) string { return r.Summary.Market }) {
			some, err := trialsInMarket(title, sameMarket)
			if err != nil {
				return nil, err
			}
			trials = append(trials, some...)
		}
		all = append(all, trials...)
		for _, alike := range lists.GroupBy(trials, trial.lineUp) {
			if len(alike) > 1 {
				all = append(all, meanOf(alike))
			}
		}
	}
	return all, nil
}

// trialsInMarket gives each sampled plan its exact cost too, where it is known.
func trialsInMarket(title string, runs []*run) (trials []trial, err error) {
	hasRisk := slices.ContainsFunc(runs, func(r *run) bool {
		return r.Summary.WithoutRiskPremium || len(r.Summary.Costs) > 0 && r.Summary.Costs[0].RiskPremiumEUR != 0
	})
	exactEUR, objectiveEUR, sampled := map[string]*float64{}, map[string]*float64{}, map[string]bool{}
	for _, r := range runs {
		if _, plan := r.record.CaseAndPlan(); r.sample() != "" {
			sampled[plan], objectiveEUR[plan] = true, cmp.Or(objectiveEUR[plan], r.Summary.ExactObjectiveEUR)
		} else if costs := r.Summary.Costs; len(costs) > 0 {
			exactEUR[plan], objectiveEUR[plan] = new(costs[0].ObjectiveEUR-costs[0].RiskPremiumEUR), &costs[0].ObjectiveEUR
		}
	}
	if !hasRisk {
		exactEUR, objectiveEUR = objectiveEUR, nil
	}
	for _, group := range lists.GroupBy(runs, (*run).sample) {
		t := trial{title: title, market: group[0].Summary.Market, sample: group[0].sample(), hasRisk: hasRisk}
		for _, r := range group {
			e, err := entryOf(r, group)
			if err != nil {
				return nil, err
			}
			e.exactEUR, e.withRiskEUR = results.OrNaN(exactEUR[e.planSHA256]), results.OrNaN(objectiveEUR[e.planSHA256])
			t.entries = append(t.entries, e)
		}
		if t.sample != "" || slices.ContainsFunc(t.entries, func(e entry) bool { return !sampled[e.planSHA256] }) {
			trials = append(trials, t)
		}
	}
	return trials, nil
}

func entryOf(r *run, group []*run) (entry, error) {
	e := entry{name: nameAmong(group, r)}
	_, e.planSHA256 = r.record.CaseAndPlan()
	if r.sample() == "" {
		return e, nil
	}
	if !slices.EqualFunc(r.Scenarios, group[0].Scenarios, func(a, b results.ScenarioRow) bool { return a.Outcomes == b.Outcomes }) {
		return e, system.BadInputf("%s and %s met different scenarios, so they cannot be paired; run both again with --overwrite", group[0].Label, r.Label)
	}
	for _, scenario := range r.Scenarios {
		e.costsEUR = append(e.costsEUR, results.OrNaN(scenario.ObjectiveEUR))
	}
	return e, nil
}

// nameAmong names a plan by the parameters that tell it from the others.
func nameAmong(group []*run, r *run) string {
	tells := func(name string) bool { return name != "from" && differ(group, name) }
	name := r.describe(tells)
	if name == "" || slices.ContainsFunc(group, func(other *run) bool { return other != r && other.describe(tells) == name }) {
		return r.Label
	}
	return name
}

// lineUp is equal for the trials of one case that differ only in their market.
func (t trial) lineUp() string {
	key := t.sample
	for _, e := range t.entries {
		key += e.planSHA256
	}
	return key
}

// meanOf averages markets scenario by scenario. Joining their samples would
// count each scenario twice, and make the intervals too narrow.
func meanOf(trials []trial) trial {
	mean, share := trials[0], 1/float64(len(trials))
	mean.entries = nil
	for i, first := range trials[0].entries {
		e := entry{name: first.name, planSHA256: first.planSHA256, costsEUR: make([]float64, len(first.costsEUR))}
		for _, t := range trials {
			floats.AddScaled(e.costsEUR, share, t.entries[i].costsEUR)
			e.exactEUR += share * t.entries[i].exactEUR
			e.withRiskEUR += share * t.entries[i].withRiskEUR
		}
		mean.entries = append(mean.entries, e)
	}
	mean.market = "mean of " + strings.Join(lists.Map(trials, func(t trial) string { return t.market }), " and ")
	return mean
}
