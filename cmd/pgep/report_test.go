package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCompareAndDrawAgain(t *testing.T) {
	const source = "../../internal/output/report/testdata/earnings"
	root := t.TempDir()
	first, second, out := filepath.Join(root, "a", "run"), filepath.Join(root, "b", "run"), filepath.Join(root, "both")
	wantExit(t, 0, "evaluate", source, "--plan", source+"/plan.csv", "--out", first)
	wantExit(t, 0, "evaluate", source, "--plan", source+"/plan.csv", "--market", "builtin", "--out", second)
	wantExit(t, 2, "compare", first, filepath.Join(root, "typo"), "--out", out)
	wantExit(t, 2, "report", out)
	wantExit(t, 0, "compare", first, second, "--out", out)

	page := filepath.Join(out, "report.html")
	if err := os.Remove(page); err != nil {
		t.Fatal(err)
	}
	wantExit(t, 0, "report", out)
	text, err := os.ReadFile(page)
	if err != nil || !strings.Contains(string(text), "a/run</td>") || !strings.Contains(string(text), "b/run</td>") {
		t.Errorf("the page does not tell two folders named run apart; error %v", err)
	}
}
