package cases_test

import (
	"slices"
	"testing"

	"github.com/pgep-model/pgep/system"
)

func capacityGW(c *system.Case, year int) map[string]float64 {
	totals := map[string]float64{}
	for i, mw := range c.CapacityMW(c.NewPlan(), year-c.FirstYear) {
		totals[c.Nodes[i].Technology] += mw / 1000
	}
	return totals
}

// availableMW returns what a technology's existing nodes can give in each hour.
func availableMW(c *system.Case, series map[string][]float64, technology string) []float64 {
	totalMW := make([]float64, 8760)
	for _, n := range c.Nodes {
		if n.Technology == technology {
			for h, share := range series[n.Availability.Series] {
				totalMW[h] += share * n.ExistingMW
			}
		}
	}
	return totalMW
}

func TestGermanyHasThePapersShape(t *testing.T) {
	c := load(t, "germany")
	existing, candidates, zones := 0, 0, map[string]bool{}
	for _, n := range c.Nodes {
		zones[n.Zone] = true
		if n.ExistingMW > 0 {
			existing++
		}
		if n.MaxBuildMW > 0 {
			candidates++
		}
		if n.UnitMW == 0 {
			t.Errorf("%s does not come in whole units", n.Name)
		}
	}
	year := c.Year(0, 0, nil)
	got := []int{c.FirstYear, c.Years, len(year.DemandMW), len(zones), existing, candidates, len(year.Stores())}
	if want := []int{2020, 10, 8760, 16, 113, 19, 1}; !slices.Equal(got, want) {
		t.Errorf("first year, years, hours, zones, existing, candidates, levels = %v, want %v", got, want)
	}
	for y := range c.Years {
		near(t, "build limit", c.Limits.MaxBuildMW.At(y), 15000, 0)
	}
	for _, technology := range c.Technologies {
		near(t, technology.Name+" retirement limit", technology.MaxRetireShare, 0.4, 0)
	}
}

func TestGermanFleetMatchesPublishedTotals(t *testing.T) {
	c := load(t, "germany")
	got := capacityGW(c, 2020)
	for technology, entsoeGW := range map[string]float64{
		"nuclear": 8.114, "lignite": 21.067, "hard_coal": 22.458, "gas": 31.712, "oil": 4.373,
		"biomass": 7.987, "hydro": 5.268, "wind_onshore": 53.184, "wind_offshore": 7.504, "pv": 48.206,
	} {
		near(t, technology+" in GW", got[technology], entsoeGW, 0.005)
	}
	for year, wantGW := range map[int]float64{2021: 8.114, 2022: 4.056, 2023: 0} {
		near(t, "nuclear in GW", capacityGW(c, year)["nuclear"], wantGW, 1e-9)
	}
}

func TestGermanDemandGrowsWithoutArtificialSteps(t *testing.T) {
	c := load(t, "germany")
	near(t, "TWh in 2020", sum(c.Year(0, 0, nil).DemandMW)/1e6, 554.7, 0.1)
	near(t, "TWh in 2029", sum(c.Year(9, 0, nil).DemandMW)/1e6, 598.2, 0.1)
	// The source's load without night storage heaters jumps by 9 GW at 06:00 on New Year's Day.
	loadMW := c.Series[c.DemandSeries]
	near(t, "load at 06:00 on 1 January", loadMW[6], loadMW[5], 2000)
}

func TestWeatherOf2019GivesThatYearsOutput(t *testing.T) {
	c := load(t, "germany")
	for _, published := range []struct {
		technology          string
		startGW, endGW, twh float64
	}{
		{"wind_onshore", 52.792, 53.184, 99.6},
		{"wind_offshore", 6.393, 7.504, 24.2},
		{"pv", 45.299, 48.206, 41.9},
	} {
		twh := 0.0
		for h, mw := range availableMW(c, c.Series, published.technology) {
			fleetGW := published.startGW + (published.endGW-published.startGW)*float64(h)/8759
			twh += mw * fleetGW / published.endGW / 1e6
		}
		near(t, published.technology+" in TWh", twh, published.twh, 0.1)
	}
}

func TestWeatherTablesKeepTheirLulls(t *testing.T) {
	c := load(t, "germany")
	fleetMW := 1000 * capacityGW(c, 2020)["wind_onshore"]
	for path, wantCalmHours := range map[string]float64{
		"germany-weather/weather-2017.csv.gz": 1399,
		"germany-weather/weather-2018.csv.gz": 1178,
		"germany/series.csv.gz":               921,
		"germany-weather/weather-2020.csv.gz": 1251,
		"germany-weather/weather-mean.csv.gz": 179,
	} {
		table := readTable(t, path)
		for name := range c.Series {
			shares := table[name]
			if name != c.DemandSeries && (len(shares) != 8760 || slices.Min(shares) < 0 || slices.Max(shares) > 1) {
				t.Fatalf("%s: %s is not 8,760 shares", path, name)
			}
		}
		calm := slices.DeleteFunc(availableMW(c, table, "wind_onshore"), func(mw float64) bool { return mw >= 0.05*fleetMW })
		near(t, path+": calm hours", float64(len(calm)), wantCalmHours, 1)
	}
}

func TestBackTestInputsAgreeWithWhatWasObserved(t *testing.T) {
	c := load(t, "germany-2018")
	observed := readTable(t, "germany-2018/observed.csv.gz")
	near(t, "mean price", sum(observed["price_eur_per_mwh"])/8760, 44.47, 0.005)

	unservedMW := slices.Clone(c.Year(0, 0, nil).DemandMW)
	for _, n := range c.Nodes {
		realMW := observed[n.Technology+"_mw"]
		if n.MaxBuildMW > 0 || len(realMW) != 8760 {
			t.Fatalf("%s may build %g MW and has %d observed hours", n.Name, n.MaxBuildMW, len(realMW))
		}
		for h, mw := range realMW {
			unservedMW[h] -= mw
		}
		if n.Availability.Series != "" && n.EfficiencySpread == 0 { // these run whenever they can
			near(t, n.Name+" in TWh", sum(availableMW(c, c.Series, n.Technology))/1e6, sum(realMW)/1e6, 0.02)
		}
	}
	// Each column is rounded to whole MW.
	near(t, "demand less generation", max(slices.Max(unservedMW), -slices.Min(unservedMW)), 0, 7)
}

func TestBackTestKeepsTheMeansOfThePlanningCase(t *testing.T) {
	planning := map[string]system.Node{}
	for _, n := range load(t, "germany").Nodes {
		planning[n.Technology] = n
	}
	for _, n := range load(t, "germany-2018").Nodes {
		p := planning[n.Technology]
		if n.Technology == "other" {
			continue
		}
		near(t, n.Name+"'s middle efficiency", n.Efficiency, p.Efficiency, 0.005)
		if n.Fuel != p.Fuel || n.Storage != p.Storage || n.VariableEURPerMWh.At(0) != p.VariableEURPerMWh.At(0) ||
			(n.Availability.Series == "" && n.Availability != p.Availability) {
			t.Errorf("%s is %+v in 2018 and %+v in germany", n.Technology, n, p)
		}
	}
}
