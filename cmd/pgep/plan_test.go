package main

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestAPlanOnASheetWithAnEditedCapacity(t *testing.T) {
	path, out := filepath.Join(t.TempDir(), "plans.xlsx"), t.TempDir()
	book := excelize.NewFile()
	if err := errors.Join(
		book.SetSheetRow("Sheet1", "A1", &[]any{"node", "year", "built_mw", "retired_mw", "capacity_mw"}),
		book.SetSheetRow("Sheet1", "A2", &[]any{"pv", 2030, 10, 0, 500}),
		book.SaveAs(path),
	); err != nil {
		t.Fatal(err)
	}
	const warning = "capacity_mw is not read: pv has 60 MW in 2030, not 500"
	for _, command := range [][]string{
		{"validate"}, {"evaluate", "--out", out}, {"export", "amiris", "--year", "2030", "--out", t.TempDir()},
	} {
		_, stderr := wantExit(t, exitDone, append(command, storageTreeCase, "--plan", path+"#Sheet1")...)
		wantParts(t, stderr, warning)
	}
	wantParts(t, textOf(t, out, "result.json"), warning)
}

func TestAGapThatLooksLikeAPercentage(t *testing.T) {
	_, stderr := wantExit(t, exitDone, "solve", noStorageCase, "--gap", "0.5", "--out", t.TempDir())
	wantParts(t, stderr, "--gap 0.5 accepts a gap of 50 %; for 0.5 % write 0.005")
}
