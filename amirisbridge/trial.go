package amirisbridge

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/amirisrun"
	"github.com/pgep-model/pgep/internal/atomicfile"
	"github.com/pgep-model/pgep/internal/cachedir"
	"github.com/pgep-model/pgep/internal/fame"
	"github.com/pgep-model/pgep/system"
)

// A pass records that a jar gave the known answer.
type pass struct {
	Format     int          `json:"format"`
	FAMEFormat fame.Version `json:"fame_format"`
}

const passFormat = 1

// trustedFormat returns the file format in which a jar gives the known answer.
// Only a pass is remembered, so a failure of the machine does not condemn a jar.
func trustedFormat(ctx context.Context, r runner, notify func(string)) (fame.Version, error) {
	info := r.Info()
	formats := likelyFormats(info.Format)
	path, pathErr := cachedir.Path("amiris", "trials", fingerprint(info)+".json")
	if p, ok := readPass(path); ok && slices.Contains(formats, p.FAMEFormat) {
		return p.FAMEFormat, nil
	}
	notify(fmt.Sprintf("trying AMIRIS %s (SHA-256 %.12s) on a day with a known answer", info.AMIRISVersion, info.JarSHA256))
	var failures []string
	for _, format := range formats {
		err := trial(ctx, &Market{runner: r, format: format})
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		if err != nil {
			failures = append(failures, fmt.Sprintf("with FAME format %s: %v", format, err))
			continue
		}
		if pathErr == nil {
			pathErr = writePass(path, pass{passFormat, format})
		}
		if pathErr != nil {
			notify(fmt.Sprintf("AMIRIS passed, but will be tried again next time: %v", pathErr))
		}
		return format, nil
	}
	return 0, system.BadInputf("%s (AMIRIS %s, FAME-Core %s, SHA-256 %s) is refused, because it fails a day with a known answer\n%s\n"+
		"pgep is tested with AMIRIS 4.1.3: name such a jar in PGEP_AMIRIS_JAR, or use the builtin market",
		info.JarPath, info.AMIRISVersion, info.FAMECoreVersion, info.JarSHA256, strings.Join(failures, "\n"))
}

// likelyFormats puts first the format that a jar should read.
func likelyFormats(expected fame.Version) []fame.Version {
	if expected == fame.V2 {
		return []fame.Version{fame.V2, fame.V3}
	}
	return []fame.Version{fame.V3, fame.V2}
}

// readPass ignores a record that it cannot use: the trial is simply run again.
func readPass(path string) (pass, bool) {
	var p pass
	data, err := os.ReadFile(path)
	return p, err == nil && json.Unmarshal(data, &p) == nil && p.Format == passFormat
}

func writePass(path string, p pass) error {
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.WriteFile(path, data)
}

// keep saves an input whose output was rejected, and says where.
func keep(input []byte, why error) string {
	path, err := amirisrun.Keep(input, why.Error()+"\n")
	if err != nil {
		return fmt.Sprintf("its input could not be kept: %v", err)
	}
	return "its input is kept in " + path
}

func trial(ctx context.Context, m *Market) error {
	operation, err := m.Operate(ctx, trialDay())
	if err != nil {
		return err
	}
	for h, want := range quarters(-10, 20, 55, 1000) {
		if got := operation.PriceEURPerMWh[h]; math.Abs(got-want) > 1e-6 {
			return fmt.Errorf("the price of hour %d is %g EUR/MWh, want %g", h, got, want)
		}
	}
	// By quarter: wind alone; 70 MW of coal; coal and 50 MW of gas; both and
	// 50 MW of lost load, of which the store saves 20 MWh with free wind.
	const wantEUR = 6*(0+70*20+(100*20+50*50)+(100*20+100*50+50*1000)) - 20*1000
	if math.Abs(operation.CostEUR-wantEUR) > 1e-3 {
		return fmt.Errorf("the day costs %.2f EUR, want %d", operation.CostEUR, wantEUR)
	}
	return nil
}

// trialDay has a premium, a mark-up, a store and a shortage.
func trialDay() *system.Year {
	always := system.Availability{Share: 1}
	year := &system.Year{
		CalendarYear: 2030, Outcome: "trial", HourWeight: 1, LostLoadEURPerMWh: 1000,
		DemandMW: quarters(50, 150, 150, 250),
		Series:   map[string][]float64{"wind": quarters(1, 0, 0, 0), "sun": quarters(0, 1, 0, 0)},
		Plants: []system.Plant{
			{Name: "wind", CapacityMW: 100, Availability: system.Availability{Series: "wind"}, PremiumEURPerMWh: 10},
			{Name: "pv", CapacityMW: 80, Availability: system.Availability{Series: "sun"}},
			{Name: "coal", CapacityMW: 100, Availability: always, VariableEURPerMWh: 20},
			{Name: "gas", CapacityMW: 100, Availability: always, VariableEURPerMWh: 50, Markup: system.Markup{LowEURPerMWh: 5, HighEURPerMWh: 5}},
			{Name: "store", CapacityMW: 20, Availability: always, Level: "store", Storage: system.Storage{Hours: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}},
		},
	}
	for i := range year.Plants {
		year.Plants[i].Technology, year.Plants[i].Efficiency = year.Plants[i].Name, 1
	}
	return year
}

// quarters gives each value to six hours in a row.
func quarters(values ...float64) []float64 {
	var hours []float64
	for _, value := range values {
		hours = append(hours, slices.Repeat([]float64{value}, 6)...)
	}
	return hours
}
