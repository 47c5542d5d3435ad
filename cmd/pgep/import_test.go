package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestImport(t *testing.T) {
	const network, scenario = "../../internal/input/importer/pypsa/testdata/storage", "../../amirisbridge/internal/caseimport/testdata/island/scenario.yaml"
	dir := filepath.Join(t.TempDir(), "my case")
	for _, step := range []struct {
		args []string
		code int
		want string
	}{
		{[]string{"import", "pypsa", network}, exitBadInput, `"out"`},
		{[]string{"import", "pypsa", ".", "--out", dir}, exitBadInput, "export_to_csv_folder"},
		{[]string{"import", "pypsa", network, "--out", dir}, exitDone, "Nothing was left out"},
		{[]string{"validate", dir}, exitDone, "battery"},
		{[]string{"import", "amiris", scenario, "--out", dir}, exitBadInput, "--overwrite"},
		{[]string{"import", "amiris", scenario, "--out", dir, "--overwrite"}, exitDone, "feed-in tariff"},
		{[]string{"validate", dir}, exitDone, "WindOn"},
	} {
		var output strings.Builder
		if code := execute(t.Context(), step.args, &output, &output); code != step.code || !strings.Contains(output.String(), step.want) {
			t.Errorf("%q: want exit code %d and %q, got %d:\n%s", step.args, step.code, step.want, code, &output)
		}
	}
	if notes, err := os.ReadFile(filepath.Join(dir, "import-notes.txt")); !strings.Contains(string(notes), "feed-in tariff") {
		t.Errorf("the notes beside the case: %q, %v", notes, err)
	}
}
