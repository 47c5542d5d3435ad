package dispatch_test

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/system"
)

var recordAMIRIS = flag.Bool("record-amiris", false, "rewrite "+recordingPath+" with the real AMIRIS")

const recordingPath = "testdata/builtin-amiris.jsonl"

// A recording is what AMIRIS made of one of recordedYears.
type recording struct {
	AMIRIS         string    `json:"amiris"`
	CostEUR        float64   `json:"cost_eur"`
	PriceEURPerMWh []float64 `json:"price_eur_per_mwh"`
}

func recordedYears() []*system.Year {
	years := []*system.Year{
		// Demand ends just where a bid does, in hours 2 and 4.
		marketYear([]float64{0, 40, 100, 120, 150, 170}, bidder("coal", 100, 20), bidder("gas", 50, 60)),
	}
	for seed := range uint64(6) {
		years = append(years, randomMarketYear(seed, 48, yearKind{bidding: true}))
	}
	for _, strategy := range []system.StorageStrategy{system.MinSystemCost, system.MaxProfit} {
		// With two stores, a shortage would turn one different choice into a large cost.
		rivals := randomMarketYear(12, 72, yearKind{true, 2, strategy})
		rivals.Plants = append(rivals.Plants, bidder("peaker", 500, 150))
		years = append(years, randomMarketYear(11, 72, yearKind{true, 1, strategy}), rivals)
	}
	for seed := range uint64(4) {
		years = append(years, withCap(randomMarketYear(seed, 48, yearKind{true, int(seed % 2), system.MinSystemCost}), 2*seed))
	}
	for seed := range uint64(6) {
		years = append(years, plantsYear(seed))
	}
	for seed := range uint64(8) {
		y := reservoirYear(seed, 1)
		y.Plants = append(y.Plants, bidder("peaker", 1000, 200))
		years = append(years, y)
	}
	return years
}

func realAMIRIS(tb testing.TB) *amirisbridge.Market {
	tb.Helper()
	if _, _, err := amirisbridge.Find(context.Background()); err != nil {
		tb.Skip("NOT RUN: this needs AMIRIS; set PGEP_AMIRIS_JAR or run `pgep install amiris`")
	}
	amiris, err := amirisbridge.Open(tb.Context(), amirisbridge.Options{Jobs: 1})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := amiris.Close(); err != nil {
			tb.Error(err)
		}
	})
	return amiris
}

func writeRecordings(t *testing.T) {
	t.Helper()
	amiris := realAMIRIS(t)
	var lines bytes.Buffer
	for _, y := range recordedYears() {
		op := operateIn(t, amiris, y)
		if err := json.NewEncoder(&lines).Encode(recording{amiris.Info().AMIRISVersion, op.CostEUR, op.PriceEURPerMWh}); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.WriteFile(recordingPath, lines.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestBuiltinMatchesRecordedAMIRIS(t *testing.T) {
	if *recordAMIRIS {
		writeRecordings(t)
	}
	data, err := os.ReadFile(recordingPath)
	if err != nil {
		t.Fatal(err)
	}
	lines := json.NewDecoder(bytes.NewReader(data))
	for k, y := range recordedYears() {
		var want recording
		if err := lines.Decode(&want); err != nil {
			t.Fatalf("year %d: %v", k, err)
		}
		got := operateIn(t, dispatch.Builtin{}, y)
		if len(y.Stores()) < 2 && y.Series["river"] == nil {
			wantValues(t, fmt.Sprint("prices of year ", k), got.PriceEURPerMWh, want.PriceEURPerMWh...)
			wantValues(t, fmt.Sprint("cost of year ", k), []float64{got.CostEUR}, want.CostEUR)
			continue
		}
		// Rivals react to each other's choices among equally good plans, and a reservoir has many.
		equal, off := equalShare(got.PriceEURPerMWh, want.PriceEURPerMWh), got.CostEUR/want.CostEUR-1
		if equal < 0.85 || math.Abs(off) > 0.002 {
			t.Errorf("year %d: %.0f %% of prices are AMIRIS's, and the cost is off by %.3f %%", k, 100*equal, 100*off)
		}
	}
}

func TestBuiltinMatchesAMIRISHourForHourWithoutStores(t *testing.T) {
	amiris := realAMIRIS(t)
	for seed := uint64(100); seed < 168; seed++ {
		y := randomMarketYear(seed, 48, yearKind{bidding: true})
		if seed >= 120 {
			withCap(y, seed)
		}
		if seed >= 132 {
			y = plantsYear(seed)
		}
		got, want := operateIn(t, dispatch.Builtin{}, y), operateIn(t, amiris, y)
		what := fmt.Sprint("year ", seed, ": ")
		wantValues(t, what+"prices", got.PriceEURPerMWh, want.PriceEURPerMWh...)
		wantValues(t, what+"lost load", got.LostLoadMW, want.LostLoadMW...)
		wantValues(t, what+"cost", []float64{got.CostEUR}, want.CostEUR)
		wantValues(t, what+"rents", rentsOf(got), rentsOf(want)...)
		for k, technology := range got.Technologies {
			wantValues(t, what+technology.Name, technology.OutputMW, want.Technologies[k].OutputMW...)
		}
	}
}

func equalShare(a, b []float64) float64 {
	equal := 0.0
	for h := range a {
		if agree(a[h], b[h]) {
			equal++
		}
	}
	return equal / float64(len(a))
}

// BenchmarkBuiltinDistanceToAMIRIS measures the table in docs/builtin-market.md.
func BenchmarkBuiltinDistanceToAMIRIS(b *testing.B) {
	amiris := realAMIRIS(b)
	for _, name := range []string{"germany", "germany-market"} {
		for _, strategy := range []system.StorageStrategy{system.MinSystemCost, system.MaxProfit} {
			for stores := 1; stores <= 2; stores++ {
				y := germanYear(b, name, 5, strategy, stores == 2)
				b.Run(fmt.Sprintf("%s/%s/%d_stores", name, strategy, stores), func(b *testing.B) {
					for b.Loop() {
						reportDistance(b, operateIn(b, dispatch.Builtin{}, y), operateIn(b, amiris, y), operateIn(b, dispatch.Central{}, y))
					}
				})
			}
		}
	}
}

func reportDistance(b *testing.B, builtin, amiris, central *system.Operation) {
	var priceGap, shortHours, rentGap, largestRent float64
	for h, price := range amiris.PriceEURPerMWh {
		priceGap += math.Abs(builtin.PriceEURPerMWh[h] - price)
		if amiris.LostLoadMW[h] > 0 {
			shortHours++
		}
	}
	for i, p := range amiris.Plants {
		rentGap = max(rentGap, math.Abs(builtin.Plants[i].RentEURPerMW-p.RentEURPerMW))
		largestRent = max(largestRent, p.RentEURPerMW)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*(amiris.CostEUR/central.CostEUR-1), "%amiris_over_central")
	b.ReportMetric(100*(builtin.CostEUR/amiris.CostEUR-1), "%cost_gap")
	b.ReportMetric(100*equalShare(builtin.PriceEURPerMWh, amiris.PriceEURPerMWh), "%equal_prices")
	b.ReportMetric(100*rentGap/largestRent, "%rent_gap")
	b.ReportMetric(priceGap/float64(len(amiris.PriceEURPerMWh)), "mean_price_gap")
	b.ReportMetric(shortHours, "short_hours")
}
