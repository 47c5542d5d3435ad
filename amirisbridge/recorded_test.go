package amirisbridge

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/amirisbridge/internal/readout"
	"github.com/pgep-model/pgep/system"
)

var update = flag.Bool("update", false, "record the outputs in testdata again with the real AMIRIS")

// A fakeRunner answers in place of a JVM.
type fakeRunner struct {
	suggests agents.Dialect
	answer   func(input []byte, classes []string) ([]byte, error)
	// onlyPlainly has every other run fail.
	onlyPlainly bool
	runs        int
}

func (f *fakeRunner) Run(_ context.Context, input []byte, classes []string) ([]byte, error) {
	if f.runs++; f.onlyPlainly {
		return nil, errors.New("no such method")
	}
	return f.answer(input, classes)
}

func (f *fakeRunner) RunPlainly(_ context.Context, input []byte) ([]byte, error) {
	f.runs++
	return f.answer(input, nil)
}

var amiris4 = manner{Dialect: agents.Dialect{Format: fame.V2, Names: agents.Names4}}

func (f *fakeRunner) Info() jvm.Info {
	return jvm.Info{JarPath: "some.jar", JarSHA256: "abc", AMIRISVersion: "9.9", Dialect: f.suggests}
}

func (f *fakeRunner) Close() error { return nil }

func answering(output []byte) *Market {
	return &Market{manner: amiris4, runner: &fakeRunner{answer: func([]byte, []string) ([]byte, error) { return output, nil }}}
}

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func recordingPath(name string) string { return filepath.Join("testdata", name+".pb.gz") }

// recording returns what AMIRIS 4.1.3 wrote for an example.
func recording(t testing.TB, name string) []byte {
	t.Helper()
	packed, err := os.ReadFile(recordingPath(name))
	noError(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	noError(t, err)
	output, err := io.ReadAll(reader)
	noError(t, err)
	return output
}

// replaying answers with a recording, but only to the input that it holds.
func replaying(t *testing.T, name string) *Market {
	return &Market{manner: amiris4, runner: &fakeRunner{answer: func(input []byte, classes []string) ([]byte, error) {
		if *update {
			output, err := realMarket(t).runner.Run(t.Context(), input, classes)
			noError(t, err)
			var packed bytes.Buffer
			writer := gzip.NewWriter(&packed)
			_, err = writer.Write(output)
			noError(t, errors.Join(err, writer.Close(), os.WriteFile(recordingPath(name), packed.Bytes(), 0o666)))
		}
		output := recording(t, name)
		if describeInput(t, input) != describeInput(t, output) {
			return nil, errors.New("the scenario has changed: raise agents.Version, and run this test with -update")
		}
		return output, nil
	}}}
}

// describeInput leaves out the last digits, which depend on the processor.
func describeInput(t *testing.T, file []byte) string {
	input, err := fame.ReadInput(bytes.NewReader(file))
	noError(t, err)
	var text strings.Builder
	var write func(value any)
	write = func(value any) {
		switch value := value.(type) {
		case fame.Block:
			for _, f := range value {
				write(f.Name)
				write(f.Value)
			}
		case fame.List:
			for _, block := range value {
				write(block)
			}
		case *fame.Series:
			fmt.Fprintln(&text, value.Times)
			for _, v := range value.Values {
				write(v)
			}
		case float64:
			fmt.Fprintln(&text, float32(value))
		default:
			fmt.Fprintln(&text, value)
		}
	}
	fmt.Fprintln(&text, input.Start, input.Stop, input.Contracts, input.StringSets)
	for _, agent := range input.Agents {
		fmt.Fprintln(&text, agent.ID, agent.Class)
		write(agent.Fields)
	}
	return text.String()
}

func TestRecordedOutputs(t *testing.T) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			year := e.year(t)
			operation := operate(t, replaying(t, e.name), year)
			wantFeasible(t, year, operation)
			e.check(t, year, operation)
		})
	}
	t.Run("trial", func(t *testing.T) { noError(t, trial(t.Context(), replaying(t, "trial"))) })
}

func wantRejected(t *testing.T, output []byte, year *system.Year, want string) {
	t.Helper()
	operation, err := answering(output).Operate(t.Context(), year)
	if err == nil {
		t.Fatalf("got a year that costs %g EUR, want an error with %q", operation.CostEUR, want)
	}
	if !strings.Contains(err.Error(), want) || errors.Is(err, system.ErrBadInput) {
		t.Errorf("got error %q, want a failure with %q", err, want)
	}
	_, kept, _ := strings.Cut(err.Error(), "its input is kept in ")
	if _, err := os.Stat(kept); err != nil {
		t.Errorf("the input is not kept: %v", err)
	}
}

// messageEnds returns the lengths at which a file is whole but short.
func messageEnds(file []byte) []int {
	var ends []int
	for end := 30; end < len(file); end += 4 + int(binary.BigEndian.Uint32(file[end:])) {
		ends = append(ends, end)
	}
	return ends
}

func TestShortOutputIsAnError(t *testing.T) {
	t.Setenv("PGEP_CACHE", t.TempDir())
	output, year := recording(t, "trial"), trialDay()
	for _, length := range []int{0, 29, 32, len(output) / 3, len(output) / 2, len(output) - 1} {
		wantRejected(t, output[:length], year, "cannot be used")
	}
	// The last message holds only the time that the run took.
	ends := messageEnds(output)
	for _, length := range ends[:len(ends)-1] {
		wantRejected(t, output[:length], year, "reported")
	}
	year.DemandMW = append(year.DemandMW, 250)
	for name, series := range year.Series {
		year.Series[name] = append(series, 0)
	}
	wantRejected(t, output, year, "for 24 of 25 hours")
}

// The output is real, so each check meets it with a year that was not run.
func TestOutputThatDoesNotFitTheYearIsAnError(t *testing.T) {
	t.Setenv("PGEP_CACHE", t.TempDir())
	const coal, gas, store = 2, 3, 4
	for want, change := range map[string]func(*system.Year){
		"but AMIRIS asked for":   func(y *system.Year) { y.DemandMW[7] += 0.001 },
		"but AMIRIS reports":     func(y *system.Year) { y.Plants[coal].CapacityMW += 0.001 },
		"does not fit the price": func(y *system.Year) { y.Plants[gas].Markup = system.Markup{} },
		"load was lost":          func(y *system.Year) { y.LostLoadEURPerMWh = 2000 },
		"can have run only":      func(y *system.Year) { y.Plants = slices.Delete(y.Plants, gas, gas+1) },
		"more than it held":      func(y *system.Year) { y.Plants[store].Storage.ChargeEfficiency = 0.99 },
		"but has 10":             func(y *system.Year) { y.Plants[store].Storage.ExtraChargeShare = -0.5 },
		"than it held":           func(y *system.Year) { y.Plants[store].Storage.StandingLoss = 0.001 },
		"but has 19":             func(y *system.Year) { y.Plants[store].CapacityMW = 19 },
		"1 stores reported":      func(y *system.Year) { y.Plants = append(y.Plants, y.Plants[store]); y.Plants[store].Level = "other" },
		"for 0 of 24 hours":      func(y *system.Year) { y.CalendarYear++ },
	} {
		t.Run(want, func(t *testing.T) {
			year := trialDay()
			change(year)
			wantRejected(t, recording(t, "trial"), year, want)
		})
	}
}

func TestDamagedNumbersAreAnError(t *testing.T) {
	t.Setenv("PGEP_CACHE", t.TempDir())
	// A reported value is field 2 of its column, which the byte 0x11 announces.
	cell := func(value float64) []byte {
		return binary.LittleEndian.AppendUint64([]byte{0x11}, math.Float64bits(value))
	}
	for want, change := range map[string][2]float64{
		"the price is NaN": {55, math.NaN()}, "the price is -501": {-10, -501}, "the price is 4001": {55, 4001}, "were traded": {200, 199},
	} {
		wantRejected(t, bytes.Replace(recording(t, "trial"), cell(change[0]), cell(change[1]), 1), trialDay(), want)
	}
}

// Whichever number is wrong, the year is refused or keeps its cost and prices.
// Energy can move unseen only between a store and a plant that costs nothing.
func TestNoSingleWrongNumberChangesCostOrPrices(t *testing.T) {
	s, err := agents.Lean(trialDay())
	noError(t, err)
	output := recording(t, "trial")
	want, err := readout.Operation(s, output)
	noError(t, err)
	refused := 0
	for at := 2; at < len(output)-8; at++ {
		// A cell is the byte 0x08, its column's number, 0x11 and the value.
		if output[at-2] != 0x08 || output[at] != 0x11 {
			continue
		}
		value := math.Float64frombits(binary.LittleEndian.Uint64(output[at+1:]))
		for _, wrong := range []float64{value - 0.1, value + 0.1, math.NaN()} {
			damaged := slices.Clone(output)
			binary.LittleEndian.PutUint64(damaged[at+1:], math.Float64bits(wrong))
			if got, err := readout.Operation(s, damaged); err != nil {
				refused++
			} else if got.CostEUR != want.CostEUR || !slices.Equal(got.PriceEURPerMWh, want.PriceEURPerMWh) {
				t.Errorf("%g in place of %g at byte %d is accepted, and changes the year", wrong, value, at)
			}
		}
	}
	if columnsRead := 7; refused < 2*24*columnsRead {
		t.Errorf("%d changes were refused, want most of those in %d columns", refused, columnsRead)
	}
}

// Whatever the output, a year that is accepted balances and costs no less than
// the best dispatch.
func FuzzOutput(f *testing.F) {
	f.Add(recording(f, "trial"))
	s, err := agents.Lean(trialDay())
	noError(f, err)
	f.Fuzz(func(t *testing.T, output []byte) {
		if operation, err := readout.Operation(s, output); err == nil && !(operation.CostEUR > 357_399) {
			t.Errorf("a day that costs %g EUR was accepted", operation.CostEUR)
		}
	})
}

func TestCheckRefusesWhatAMIRISCannotExpress(t *testing.T) {
	const source = "../testdata/cases/two-stores"
	noError(t, Check(loadCase(t, source, behaviour...)))
	noError(t, Check(loadCase(t, source, "value_of_lost_load=12000", "market.price_cap=4000", "fuels.gas.price=5000")))
	for want, change := range map[string]func(*system.Case){
		"value_of_lost_load":         func(c *system.Case) { c.LostLoadEURPerMWh = 4001 },
		"set market.price_cap to":    func(c *system.Case) { c.LostLoadEURPerMWh = 12_000 },
		"market.price_cap is 4001":   func(c *system.Case) { c.Market.PriceCapEURPerMWh = 4001 },
		"what costs at most":         func(c *system.Case) { c.Market.PriceCapEURPerMWh, c.Fuels["gas"].PriceEURPerMWh[2] = 4000, 1e10 },
		"year 2032, outcome dear":    func(c *system.Case) { c.Fuels["gas"].PriceEURPerMWh[2] = 1000 },
		`"wind_south" would bid -50`: func(c *system.Case) { c.Nodes[6].PremiumEURPerMWh = system.Yearly{0, 501, 0} },
		`would bid -600 EUR/MWh in hour 1 of`: func(c *system.Case) {
			c.Series["border"] = make([]float64, len(c.Series[c.DemandSeries]))
			c.Series["border"][1], c.Nodes[6].VariableEURPerMWh, c.Nodes[6].VariableProfile = -600, system.Yearly{1, 1, 1}, "border"
		},
		"remove its variable_cost_profile": func(c *system.Case) {
			c.Nodes[9].VariableEURPerMWh, c.Nodes[9].VariableProfile = system.Yearly{1, 1, 1}, c.DemandSeries
		},
		`"battery" has storage_hours of 1e-09, too few`: func(c *system.Case) { c.Nodes[9].Storage.Hours, c.Nodes[9].Storage.InflowMW.Value = 1e-9, 5 },
		`"battery" has a charge_share of 0.001`:         func(c *system.Case) { c.Nodes[9].Storage.ExtraChargeShare = -0.999 },
		`"battery" has storage_hours of 1e+06`:          func(c *system.Case) { c.Nodes[9].Storage.Hours, c.Nodes[9].Storage.InflowMW.Value = 1e6, 1 },
		`"battery" has a markup`:                        func(c *system.Case) { c.Nodes[9].Markup.HighEURPerMWh = 1 },
	} {
		c := loadCase(t, source)
		change(c)
		if err := Check(c); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want bad input with %q", err, want)
		}
	}
	year, r := trialDay(), &fakeRunner{}
	year.LostLoadEURPerMWh = 5000
	if _, err := (&Market{runner: r}).Operate(t.Context(), year); !errors.Is(err, system.ErrBadInput) || r.runs > 0 {
		t.Errorf("got error %v after %d runs, want bad input before any", err, r.runs)
	}
}
