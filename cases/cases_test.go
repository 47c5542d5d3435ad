package cases_test

import (
	"compress/gzip"
	"encoding/csv"
	"io/fs"
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

func load(t *testing.T, name string) *system.Case {
	t.Helper()
	// In this folder the name would mean the case on disk, not the bundled one.
	t.Chdir(t.TempDir())
	file, err := casefile.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	if !file.Bundled || len(file.Warnings) > 0 {
		t.Fatalf("%s: bundled %t, warnings %q", name, file.Bundled, file.Warnings)
	}
	return file.Case
}

// readTable reads a bundled table of numbers without package casefile.
func readTable(t *testing.T, path string) map[string][]float64 {
	t.Helper()
	file, err := cases.FS().Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for i, cell := range row {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			columns[rows[0][i]] = append(columns[rows[0][i]], value)
		}
	}
	return columns
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %g, want %g ± %g", what, got, want, tolerance)
	}
}

func TestEveryCaseLoadsAndBidsWithinTheMarketsLimits(t *testing.T) {
	want := []string{"europe", "germany", "germany-2018", "germany-fitted", "germany-market", "germany-weather"}
	if got := cases.Names(); !slices.Equal(got, want) {
		t.Fatalf("Names() = %q, want %q", got, want)
	}
	for _, name := range want {
		c := load(t, name)
		if c.Name != name {
			t.Errorf("%s calls itself %s", name, c.Name)
		}
		capacityMW := slices.Repeat([]float64{1000}, len(c.Nodes))
		for y := range c.Years {
			for o := range c.Outcomes[y] {
				if err := bids.CheckLimits(c.Year(y, o, capacityMW)); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
	}
}

func TestBundleStaysSmall(t *testing.T) {
	size := 0
	err := fs.WalkDir(cases.FS(), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(cases.FS(), path)
		size += len(content)
		return err
	})
	if err != nil || size > 3e6 {
		t.Errorf("the cases add %d bytes to the program, want under 3 MB; error %v", size, err)
	}
}

// The variants repeat the figures of germany/case.yaml and must not drift from them.
func TestVariantsDifferFromGermanyOnlyAsTheySay(t *testing.T) {
	germany := load(t, "germany")

	weather := load(t, "germany-weather")
	for y, outcomes := range weather.Outcomes {
		if len(outcomes) != 9 {
			t.Fatalf("year %d has %d outcomes, want 9", y, len(outcomes))
		}
		for i, o := range outcomes {
			prices := germany.Outcomes[y][i/3]
			near(t, o.Name+" probability", o.Probability, prices.Probability/3, 1e-9)
			near(t, o.Name+" CO2 factor", o.CO2PriceFactor, prices.CO2PriceFactor, 0)
			near(t, o.Name+" gas factor", o.FuelPriceFactor["gas"], prices.FuelPriceFactor["gas"], 0)
		}
	}
	weather.Name, weather.Outcomes = germany.Name, germany.Outcomes
	if !reflect.DeepEqual(weather, germany) {
		t.Error("germany-weather differs from germany in more than its outcomes")
	}

	market := load(t, "germany-market")
	if market.Market.StorageStrategy != system.MaxProfit {
		t.Errorf("germany-market's stores aim at %s", market.Market.StorageStrategy)
	}
	market.Name, market.Market = germany.Name, germany.Market
	for i := range market.Nodes {
		market.Nodes[i].Markup = germany.Nodes[i].Markup
		market.Nodes[i].PremiumEURPerMWh = germany.Nodes[i].PremiumEURPerMWh
	}
	if !reflect.DeepEqual(market, germany) {
		t.Error("germany-market differs from germany in more than bids and storage strategy")
	}
}

func TestFittedIsGermanyWithThePlantsOf2018(t *testing.T) {
	germany, fitted := load(t, "germany"), load(t, "germany-fitted")
	past, plantsOf2018 := load(t, "germany-2018"), map[string]system.Node{}
	for _, n := range past.Nodes {
		plantsOf2018[n.Technology] = n
	}
	for i, want := range germany.Nodes {
		n := fitted.Nodes[i]
		old, ranIn2018 := plantsOf2018[n.Technology]
		switch {
		case ranIn2018 && n.Fuel != "" && n.ExistingMW > 0:
			if n.Efficiency != old.Efficiency || n.EfficiencySpread != old.EfficiencySpread || n.Markup != old.Markup ||
				n.Availability.Share != old.Availability.Share ||
				!slices.Equal(fitted.Series[n.Availability.Series], past.Series[old.Availability.Series]) ||
				!slices.Equal(fitted.Series[n.MinOutput.Series], past.Series[old.MinOutput.Series]) {
				t.Errorf("%s is %+v, and its fleet in 2018 %+v", n.Name, n, old)
			}
			want.Efficiency, want.EfficiencySpread, want.MinOutput = n.Efficiency, n.EfficiencySpread, n.MinOutput
			want.Availability, want.FirmShare, want.Markup = n.Availability, n.FirmShare, n.Markup
		case n.Fuel != "":
			want.Availability, want.FirmShare, want.Markup = n.Availability, n.FirmShare, n.Markup
		}
		if !reflect.DeepEqual(n, want) {
			t.Errorf("%s is %+v, want %+v", n.Name, n, want)
		}
	}
	for _, n := range fitted.Nodes[len(germany.Nodes):] {
		if !n.Storage.IsStore() || n.ExistingMW > 0 || n.MaxBuildMW == 0 {
			t.Errorf("%s is added, but is no candidate for a store", n.Name)
		}
	}

	// A season must neither move the yearly prices nor repeat the trend of one year.
	for name, fuel := range fitted.Fuels {
		if factors := fitted.Series[fuel.PriceProfile]; fuel.PriceProfile != "" {
			near(t, name+"'s mean factor", sum(factors)/8760, 1, 0.001)
			near(t, name+"'s factor in December", factors[8759], factors[0], 0.02)
		}
		fuel.PriceProfile = ""
		fitted.Fuels[name] = fuel
	}
	fitted.Technologies = fitted.Technologies[:len(germany.Technologies)]
	gas := slices.IndexFunc(fitted.Technologies, func(t system.Technology) bool { return t.Name == "gas" })
	near(t, "the share of old gas that may retire", fitted.Technologies[gas].MaxRetireShare, 0, 0)
	fitted.Technologies[gas].MaxRetireShare = germany.Technologies[gas].MaxRetireShare
	fitted.Name, fitted.Nodes, fitted.Series = germany.Name, germany.Nodes, germany.Series
	if !reflect.DeepEqual(fitted, germany) {
		t.Error("germany-fitted differs from germany in more than its plants and the fuels' seasons")
	}
}
