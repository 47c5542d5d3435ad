package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestExportAndDualsCommands(t *testing.T) {
	const source = "../../testdata/cases/storage-tree"
	dir := t.TempDir()
	export := func(more ...string) []string {
		return append([]string{"export", "amiris", source, "--out", dir}, more...)
	}
	for _, test := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"export"}, 2, "say what to export"},
		{export(), 2, "year"},
		{export("--year", "1990"), 2, "one of the case's years"},
		{export("--year", "2030", "--outcome", "odd"), 2, `no outcome "odd"`},
		{export("--year", "2030", "--fame-format", "v001"), 2, "want v002 or v003"},
		{export("--year", "2030", "--set", "value_of_lost_load=5000"), 2, "no bid above 4000"},
		{export("--year", "2030", "--fame-format", "v002"), 0, "amirispy 3"},
		{export("--year", "2030"), 2, "--overwrite"},
		{export("--year", "2030", "--fame-format", "v003", "--overwrite"), 0, "amirispy 4"},
		{[]string{"duals", filepath.Join(dir, "input.pb")}, 2, "prices of 0 agents"},
		{[]string{"duals", "../../internal/duals/testdata", "--case", source, "--year", "2031"}, 0, "node,capacity_mw,energy_mwh,rent_eur_per_mw"},
	} {
		var said bytes.Buffer
		if code := execute(t.Context(), test.args, &said, &said); code != test.code || !strings.Contains(said.String(), test.says) {
			t.Errorf("%v: exit code %d and %q, want %d and %q", test.args, code, &said, test.code, test.says)
		}
	}
	if input, err := os.ReadFile(filepath.Join(dir, "input.pb")); !bytes.HasPrefix(input, []byte("fameprotobufstreamfilev003")) {
		t.Errorf("input.pb is not in the format asked for; error %v", err)
	}
}
