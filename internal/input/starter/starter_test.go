package starter

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/system"
)

func writeAndLoad(t *testing.T, from string) *casefile.File {
	dir := filepath.Join(t.TempDir(), "new", "case")
	if _, err := Write(dir, from); err != nil {
		t.Fatal(err)
	}
	file, err := casefile.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestExampleHasNoSlips(t *testing.T) {
	if file := writeAndLoad(t, ""); len(file.Warnings) > 0 {
		t.Error(file.Warnings)
	}
}

func TestCopiesEqualTheBundledCases(t *testing.T) {
	for _, name := range cases.Names() {
		bundled, err := casefile.Load(name)
		if err != nil || !reflect.DeepEqual(writeAndLoad(t, name).Case, bundled.Case) {
			t.Errorf("the copy of %s differs: %v", name, err)
		}
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "series.csv")
	if err := os.WriteFile(path, []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := Write(dir, "")
	content, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	if !errors.Is(err, system.ErrBadInput) || string(content) != "mine" || len(entries) != 1 {
		t.Errorf("got %v, content %q, files %v", err, content, entries)
	}
}
