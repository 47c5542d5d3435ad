package casefile

import (
	"path/filepath"
	"testing"
)

func TestSmallCasesLoad(t *testing.T) {
	paths, _ := filepath.Glob("../testdata/cases/*/case.yaml")
	if len(paths) == 0 {
		t.Fatal("no cases")
	}
	for _, path := range append(paths, "germany", "germany-weather") {
		f, err := Load(path, "discount_rate=0.07")
		if err != nil {
			t.Fatal(err)
		}
		if err := f.Case.CheckPlan(f.Case.NewPlan()); err != nil || f.Case.DiscountRate != 0.07 {
			t.Errorf("%s: rate %g, empty plan: %v", path, f.Case.DiscountRate, err)
		}
	}
}
