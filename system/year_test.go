package system_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/system"
)

func caseOf(nodes ...system.Node) *system.Case {
	outcomes := []system.Outcome{{DemandFactor: 1}, {DemandFactor: 0.5}, {DemandFactor: 1, Series: map[string][]float64{"load": {7, 8}}}}
	return &system.Case{
		Years: 2, HoursPerYear: 2, Nodes: nodes, Outcomes: [][]system.Outcome{outcomes, outcomes},
		Series: map[string][]float64{"load": {10, 20}}, DemandSeries: "load", DemandScale: system.Yearly{1, 2},
	}
}

func TestAYearScalesDemandAndOtherwiseSharesIt(t *testing.T) {
	c := caseOf()
	for _, want := range []struct {
		year, outcome int
		demandMW      []float64
		isShared      bool
	}{{0, 1, []float64{5, 10}, false}, {1, 2, []float64{14, 16}, false}, {0, 0, []float64{10, 20}, true}, {1, 1, []float64{10, 20}, true}} {
		got := c.Year(want.year, want.outcome, nil).DemandMW
		if !slices.Equal(got, want.demandMW) || (&got[0] == &c.Series["load"][0]) != want.isShared {
			t.Errorf("got %v, want %+v", got, want)
		}
	}
}

func TestStoresShareALevelIfTheyAreAlikeInAllYears(t *testing.T) {
	store := func(name, technology string, costs ...float64) system.Node {
		return system.Node{Name: name, Technology: technology, Storage: system.Storage{Hours: 4}, VariableEURPerMWh: costs}
	}
	c := caseOf(store("a", "x"), system.Node{Name: "gas"}, store("b", "x", 0, 1), store("c", "y"), store("d", "x", math.Copysign(0, -1), 0))
	if got, want := c.Year(0, 0, nil).Stores(), [][]int{{0, 4}, {2}, {3}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if !c.HasStores() || caseOf(system.Node{}).HasStores() {
		t.Error("HasStores is wrong")
	}
}

func TestRowsWithinOnePercentOfTheYearAreNoSample(t *testing.T) {
	c := caseOf()
	c.Series["load"] = make([]float64, 8784)
	for hours, want := range map[float64]bool{8760: false, 8784: false, 8870: false, 8873: true, 8695: true} {
		if c.HoursPerYear = hours; c.IsSample() != want {
			t.Errorf("8784 rows for %g hours: a sample is %v", hours, !want)
		}
	}
}
