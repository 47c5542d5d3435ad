package fame

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "have fameio write the files in testdata again")

// A fameio is a release, found in the folder of programs that a variable names.
type fameio struct {
	version          Version
	setting, install string
	compile, extract []string
}

var releases = []fameio{
	{V2, "PGEP_TEST_AMIRISPY", "amirispy==3.4.0", []string{"makeFameRunConfig"}, []string{"convertFameResults"}},
	{V3, "PGEP_TEST_FAMEIO4", "fameio==4.0.1", []string{"fameio", "compile"}, []string{"fameio", "extract"}},
}

func (f fameio) run(t *testing.T, dir string, command []string, args ...string) {
	t.Helper()
	process := exec.CommandContext(t.Context(), filepath.Join(os.Getenv(f.setting), command[0]), append(command[1:], args...)...)
	process.Dir = dir
	if log, err := process.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", process, err, log)
	}
}

func TestFameioInBothDirections(t *testing.T) {
	for _, f := range releases {
		t.Run(f.version.String(), func(t *testing.T) {
			if os.Getenv(f.setting) == "" {
				t.Skipf("NOT TESTED AGAINST FAMEIO: set %s to the bin folder of a Python environment with %s", f.setting, f.install)
			}
			dir := t.TempDir()
			f.run(t, "testdata", f.compile, "-f", "scenario.yaml", "-o", filepath.Join(dir, "theirs.pb"))
			theirs := must(os.ReadFile(filepath.Join(dir, "theirs.pb")))(t)
			wantExample(t, theirs)
			if *update {
				write(t, "testdata/"+f.version.String()+".pb", theirs)
			}

			ours := example()
			ours.Schema = must(ReadInput(bytes.NewReader(theirs)))(t).Schema
			write(t, filepath.Join(dir, "ours.pb"), withOutput(must(ours.Encode(f.version))(t)))
			f.run(t, dir, f.extract, "-f", "ours.pb", "-o", "out", "--input-recovery", "-t", "INT")
			table := strings.Fields(string(must(os.ReadFile(filepath.Join(dir, "out", "Mill.csv")))(t)))
			if got, want := strings.Join(table, " "), "AgentId;TimeStep;Ground;Stock 1;-1;1.25;-7.5 1;3604;;0.1"; got != want {
				t.Errorf("fameio reads the output as %s, want %s", got, want)
			}
			f.run(t, filepath.Join(dir, "out", "recovered"), f.compile, "-f", "scenario.yaml", "-o", filepath.Join(dir, "again.pb"))
			wantExample(t, must(os.ReadFile(filepath.Join(dir, "again.pb")))(t))
		})
	}
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
}
