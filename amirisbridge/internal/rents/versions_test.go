package rents_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/amirisbridge/internal/rents"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/input/cmdline"
)

var markedUpYear = cmdline.YearChoice{Case: "../../../testdata/cases/no-storage", Year: 2031, Settings: []string{
	"technologies.coal.markup=[-10, 5]", "technologies.gas.markup=7",
}}

const markedUpFile = "testdata/marked-up.pb.gz"

// recordMarkedUp has the installed jar run the export in its own dialect.
func recordMarkedUp(t *testing.T) {
	jar, err := jvm.FindJar()
	noError(t, err)
	year, err := markedUpYear.Load(func(string) {})
	noError(t, err)
	dir := t.TempDir()
	noError(t, agents.Export(year, dir, jar.Dialect, false))
	java := exec.CommandContext(t.Context(), "java", "-jar", jar.Path, "-f", agents.InputFile, "-o", "output.pb")
	java.Dir = dir
	if log, err := java.CombinedOutput(); err != nil {
		t.Fatalf("AMIRIS: %v\n%s", err, log)
	}
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err = writer.Write(read(t, dir, "output.pb"))
	noError(t, errors.Join(err, writer.Close(), os.WriteFile(markedUpFile, packed.Bytes(), 0o666)))
}

// markedUpResults returns the recorded output.pb, and one that has the same
// results after an input for AMIRIS 5. Both formats write results alike.
func markedUpResults(t *testing.T) (recorded, asOfAMIRIS5 string) {
	const headerBytes, lengthBytes, resultsField = 30, 4, 2
	reader, err := gzip.NewReader(bytes.NewReader(read(t, markedUpFile)))
	noError(t, err)
	output, err := io.ReadAll(reader)
	noError(t, err)
	year, err := markedUpYear.Load(func(string) {})
	noError(t, err)
	dir := t.TempDir()
	noError(t, agents.Export(year, dir, agents.AMIRIS5, false))
	spliced := read(t, dir, agents.InputFile)
	for rest := output[headerBytes:]; len(rest) > 0; {
		end := lengthBytes + binary.BigEndian.Uint32(rest)
		if field, _, _ := protowire.ConsumeTag(rest[lengthBytes:]); field == resultsField {
			spliced = append(spliced, rest[:end]...)
		}
		rest = rest[end:]
	}
	recorded, asOfAMIRIS5 = filepath.Join(dir, "recorded.pb"), filepath.Join(dir, "output.pb")
	noError(t, errors.Join(os.WriteFile(recorded, output, 0o666), os.WriteFile(asOfAMIRIS5, spliced, 0o666)))
	return recorded, asOfAMIRIS5
}

func wantBuiltinMarket(t *testing.T, result string) {
	t.Helper()
	year, err := markedUpYear.Load(func(string) {})
	noError(t, err)
	want, err := dispatch.Builtin{}.Operate(t.Context(), year)
	noError(t, err)
	got, warnings := run(t, rents.Request{YearChoice: markedUpYear, Result: result}, rent)
	energy, _ := run(t, rents.Request{YearChoice: markedUpYear, Result: result}, "energy_mwh")
	for i, p := range year.Plants {
		wantNear(t, p.Name+"'s rent", got[p.Name], want.Plants[i].RentEURPerMW, 1e-9)
		wantNear(t, p.Name+"'s energy", energy[p.Name], want.Plants[i].EnergyMWh, 1e-9)
	}
	if warnings != "" {
		t.Errorf("%s: %s", result, warnings)
	}
}

func TestMarkupsAreReadInBothFormats(t *testing.T) {
	if *update {
		recordMarkedUp(t)
	}
	recorded, asOfAMIRIS5 := markedUpResults(t)
	wantBuiltinMarket(t, recorded)
	wantBuiltinMarket(t, asOfAMIRIS5)

	ofCase, _ := run(t, rents.Request{YearChoice: markedUpYear, Result: recorded}, rent)
	want, _ := run(t, rents.Request{Result: recorded}, rent)
	if got, warnings := run(t, rents.Request{Result: asOfAMIRIS5}, rent); !maps.Equal(got, want) || len(got) < len(ofCase) || warnings != "" {
		t.Errorf("got the agents' rents %v and warnings %q, want %v", got, warnings, want)
	}
	unmarked := markedUpYear
	unmarked.Settings = unmarked.Settings[1:]
	if _, warnings := run(t, rents.Request{YearChoice: unmarked, Result: asOfAMIRIS5}, rent); !strings.Contains(warnings, "is not the dispatch of") {
		t.Errorf("a missing mark-up goes unnoticed; warnings %q", warnings)
	}
}

func TestTablesOfFameio4(t *testing.T) {
	bin := os.Getenv("PGEP_TEST_FAMEIO4")
	if bin == "" {
		t.Skip("NOT TESTED AGAINST FAMEIO: set PGEP_TEST_FAMEIO4 as docs/amiris.md says")
	}
	_, output := markedUpResults(t)
	dir := filepath.Join(t.TempDir(), "result")
	if log, err := exec.CommandContext(t.Context(), filepath.Join(bin, "fameio"), "extract", "-f", output, "-o", dir).CombinedOutput(); err != nil {
		t.Fatalf("fameio: %v\n%s", err, log)
	}
	wantBuiltinMarket(t, dir)
}
