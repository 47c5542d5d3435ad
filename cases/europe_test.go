package cases_test

import (
	"slices"
	"testing"
)

func TestEuropeIsTheSystemThatItsPageDescribes(t *testing.T) {
	c := load(t, "europe")
	year := c.Year(0, 0, c.CapacityMW(c.NewPlan(), 0))
	if len(year.Buses) != 12 || len(year.DemandMW) != 8760 || c.Years != 10 || len(c.Outcomes[9]) != 3 {
		t.Fatalf("%d buses, %d hours, %d years, %d outcomes", len(year.Buses), len(year.DemandMW), c.Years, len(c.Outcomes[9]))
	}
	// The source's heading states these sums.
	near(t, "German demand", sum(year.Buses[year.BusIndex("DE")].DemandMW), 551662739, 200)
	near(t, "Portuguese demand", sum(year.Buses[year.BusIndex("PT")].DemandMW), 53740030, 200)

	links, inflowTWh := 0, map[string]float64{}
	for _, n := range c.Nodes {
		inflowTWh[n.Bus] += sum(c.Series[n.Storage.InflowMW.Series]) / 1e6
		if !n.IsLink() {
			continue
		}
		links++
		if n.OneWay || n.Efficiency != 1 || slices.ContainsFunc(n.VariableEURPerMWh, func(eur float64) bool { return eur != 0 }) {
			t.Errorf("AMIRIS cannot represent %+v", n)
		}
	}
	near(t, "the number of links", float64(links), 19, 0)
	for bus, want := range map[string]float64{"AT": 13, "CH": 20, "DE": 0, "ES": 21, "FR": 17, "IT": 18, "PT": 8.5} {
		near(t, "TWh of inflow in "+bus, inflowTWh[bus], want, 0.01)
	}
	for column, want := range map[string]float64{"de_wind_onshore": 0.25, "dk_wind_offshore": 0.45, "es_pv": 0.171} {
		near(t, "the mean of "+column, sum(c.Series[column])/8760, want, 0.001)
	}
}

// At 10° east the sun is highest at 12:20 CET on the year's average.
func TestEuropesSunKeepsTheTimeOfItsLoad(t *testing.T) {
	shares, weighted := load(t, "europe").Series["de_pv"], 0.0
	for hour, share := range shares {
		weighted += share * (float64(hour%24) + 0.5)
	}
	near(t, "noon in Germany", weighted/sum(shares), 12.33, 0.3)
}
