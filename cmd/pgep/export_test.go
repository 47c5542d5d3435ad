package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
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
		{[]string{"duals", "../../amirisbridge/internal/rents/testdata", "--case", source, "--year", "2031"}, 0, "node,capacity_mw,energy_mwh,rent_eur_per_mw"},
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

// jarWith writes as much of a jar as tells its format and its names.
func jarWith(t *testing.T, coreVersion, markupName string) string {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for name, text := range map[string]string{
		"META-INF/MANIFEST.MF":                                  "Main-Class: Main",
		"META-INF/maven/de.dlr.gitlab.fame/core/pom.properties": "version=" + coreVersion,
		"agents/trader/ConventionalTrader.class":                markupName,
	} {
		entry, err := archive.Create(name)
		if err == nil {
			_, err = io.WriteString(entry, text)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "amiris.jar")
	if err := errors.Join(archive.Close(), os.WriteFile(path, packed.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestExportTakesFormatAndNamesFromTheJar(t *testing.T) {
	useBareMachine(t)
	dir := t.TempDir()
	export := []string{"export", "amiris", "../../testdata/cases/storage-tree", "--year", "2030", "--out", dir, "--overwrite"}
	renamed, gone := jarWith(t, "2.0.3", "MinimumMarkup"), filepath.Join(dir, "gone.jar")
	for _, test := range []struct{ jar, flag, format, name, says string }{
		{"", "", "v002", "minMarkup", "AMIRIS 4"},
		{renamed, "", "v002", "MinimumMarkup", "AMIRIS 5"},
		{jarWith(t, "3.0.0", "minMarkup"), "", "v003", "minMarkup", "AMIRIS 4"},
		{jarWith(t, "3.0.0", "MinimumMarkup"), "", "v003", "MinimumMarkup", "AMIRIS 5"},
		{renamed, "v002", "v002", "minMarkup", "without its mark-ups"},
		{gone, "v003", "v003", "MinimumMarkup", "AMIRIS 5"},
	} {
		t.Setenv("PGEP_AMIRIS_JAR", test.jar)
		wantSetupOutput(t, append(export, "--fame-format="+test.flag), exitDone, test.says)
		input, err := os.ReadFile(filepath.Join(dir, "input.pb"))
		if !bytes.HasPrefix(input, []byte("fameprotobufstreamfile"+test.format)) || !bytes.Contains(input, []byte(test.name)) {
			t.Errorf("%+v: input.pb has another format or other names; error %v", test, err)
		}
	}
	wantSetupOutput(t, export, exitBadInput, "gone.jar", "give --fame-format")
}
