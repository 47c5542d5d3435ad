package fame

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
)

var versions = []Version{V2, V3}

// example equals testdata/scenario.yaml.
func example() *Input {
	wind := &Series{Name: "wind.csv", Times: []int64{-3600, 0, 3600}, Values: []float64{0.25, 0, 1.5}}
	flat := &Series{Name: "flat", Times: []int64{math.MinInt64, math.MaxInt64}, Values: []float64{2.5, 2.5}}
	stone := func(name string, rate *Series) Block { return Block{{"Name", name}, {"Wear", Block{{"Rate", rate}}}} }
	return &Input{
		Start: -120, Stop: 7080, Seed: 7,
		Agents: []Agent{
			{ID: 1, Class: "Mill", Fields: Block{
				{"Count", int32(-3)}, {"Since", int64(5e9)}, {"Share", 0.1}, {"Grain", "rye"}, {"Wind", wind},
				{"Stones", List{stone("upper", flat), stone("lower", wind)}},
			}},
			{ID: 2, Class: "Baker"},
		},
		Contracts:  []Contract{{1, 2, "Flour", -30, 3600}},
		StringSets: []StringSet{{"Grain", []string{"rye", "wheat"}}},
		Packages:   Packages{[]string{"agents"}, []string{"items"}, []string{"portables", "more"}},
	}
}

// essence drops what means nothing to a simulation: names of series, notes and
// the order of attributes.
func essence(in *Input) *Input {
	var tidy func(value any)
	tidy = func(value any) {
		switch value := value.(type) {
		case *Series:
			value.Name = ""
		case List:
			for _, block := range value {
				tidy(block)
			}
		case Block:
			slices.SortFunc(value, func(a, b Field) int { return cmp.Compare(a.Name, b.Name) })
			for _, f := range value {
				tidy(f.Value)
			}
		}
	}
	in.Schema = ""
	for k := range in.Agents {
		in.Agents[k].Metadata = ""
		tidy(in.Agents[k].Fields)
	}
	return in
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func recorded(t testing.TB, version Version) []byte {
	return must(os.ReadFile("testdata/" + version.String() + ".pb"))(t)
}

func wantExample(t *testing.T, file []byte) {
	t.Helper()
	if got, want := essence(must(ReadInput(bytes.NewReader(file)))(t)), essence(example()); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

// withOutput appends a message in which the mill reports two hours.
func withOutput(input []byte) []byte {
	cell := func(id int64, value float64) []byte {
		return protowire.AppendFixed64(protowire.AppendTag(message(nil).int(1, id), 2, protowire.Fixed64Type), math.Float64bits(value))
	}
	agentType := message(nil).strings(1, "Mill").
		bytes(2, message(nil).int(1, 0).strings(2, "Ground")).
		bytes(2, message(nil).int(1, 1).strings(2, "Stock"))
	series := message(nil).strings(1, "Mill").int(2, 1).
		bytes(3, message(nil).int(1, -1).bytes(2, cell(0, 1.25)).bytes(2, cell(1, -7.5))).
		bytes(3, message(nil).int(1, 3604).bytes(2, cell(1, 0.1)))
	storage := message(nil).bytes(storageOutput, message(nil).bytes(1, agentType).bytes(2, series))
	return append(binary.BigEndian.AppendUint32(slices.Clone(input), uint32(len(storage))), storage...)
}

func readLines(file []byte) ([]Line, error) {
	var lines []Line
	err := ReadOutput(bytes.NewReader(file), func(l *Line) error {
		lines = append(lines, Line{l.Class, l.AgentID, l.Time, slices.Clone(l.Cells)})
		return nil
	})
	return lines, err
}

func TestReadsWhatFameioWrote(t *testing.T) {
	for _, version := range versions {
		wantExample(t, recorded(t, version))
	}
}

func TestReadsWhatItWrote(t *testing.T) {
	for _, version := range versions {
		want := example()
		want.Schema, want.Agents[0].Metadata = "{'a': 1}", "{'name': 'old mill'}"
		file := must(want.Encode(version))(t)
		if header := string(recorded(t, version)[:headerLength]); !bytes.HasPrefix(file, []byte(header)) {
			t.Errorf("the header is %q, but fameio's is %q", file[:headerLength], header)
		}
		if got := must(ReadInput(bytes.NewReader(file)))(t); !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\ngot  %+v\nwant %+v", version, got, want)
		}
	}
}

func TestReadsOutput(t *testing.T) {
	want := []Line{{"Mill", 1, -1, []Cell{{"Ground", 1.25}, {"Stock", -7.5}}}, {"Mill", 1, 3604, []Cell{{"Stock", 0.1}}}}
	for _, version := range versions {
		if got := must(readLines(withOutput(recorded(t, version))))(t); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", version, got, want)
		}
	}
}

func TestACutInsideAMessageIsAnError(t *testing.T) {
	input := must(example().Encode(V2))(t)
	file := withOutput(input)
	for length := range file {
		_, err := readLines(file[:length])
		if between := length == headerLength || length == len(input); (err == nil) != between {
			t.Fatalf("cut to %d of %d bytes: error %v", length, len(file), err)
		}
	}
}

func TestRefusals(t *testing.T) {
	deep := Block{{"Leaf", 1.0}}
	for range maxDepth + 1 {
		deep = Block{{"Inner", deep}}
	}
	for want, file := range map[string][]byte{
		`"v004" is not supported`: []byte(Version(4).header()),
		"not a FAME file":         []byte(strings.Repeat("AgentId;TimeStep\n", 3)),
		"no FAME header":          nil,
		"holds no input":          []byte(V3.header()),
		"0 of 4294967295 bytes":   []byte(V2.header() + "\xff\xff\xff\xff"),
		"nested too deeply":       must((&Input{Agents: []Agent{{Fields: deep}}}).Encode(V2))(t),
	} {
		if _, err := ReadInput(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
	for _, value := range []any{true, &Series{Times: []int64{1}}} {
		if _, err := (&Input{Agents: []Agent{{Fields: Block{{"A", value}}}}}).Encode(V2); err == nil {
			t.Errorf("%v was written", value)
		}
	}
}

func TestVersionForAndYears(t *testing.T) {
	for core, want := range map[string]Version{"2.0.3": V2, "3.0.0": V3, "10.1": V3, "": V3} {
		if got := VersionFor(core); got != want {
			t.Errorf("FAME-Core %q: got %s, want %s", core, got, want)
		}
	}
	for _, year := range []int{1, 1999, 2000, 2024} {
		if start := YearStart(year); YearOf(start) != year || YearOf(start-1) != year-1 {
			t.Errorf("year %d does not begin at %d", year, start)
		}
	}
}

// No bytes may make a reader panic, and an input that was read and can be
// written must come back the same.
func FuzzRead(f *testing.F) {
	for _, version := range versions {
		f.Add(withOutput(must(example().Encode(version))(f)))
		f.Add(recorded(f, version))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if lines, _ := readLines(file); len(lines) > len(file) {
			t.Errorf("%d lines in %d bytes", len(lines), len(file))
		}
		in, err := ReadInput(bytes.NewReader(file))
		if err != nil {
			return
		}
		written, err := in.Encode(V3)
		if err != nil {
			return
		}
		again := must(must(ReadInput(bytes.NewReader(written)))(t).Encode(V3))(t)
		if !bytes.Equal(written, again) {
			t.Error("the input changed when it was written and read")
		}
	})
}
