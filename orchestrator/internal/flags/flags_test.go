package flags

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/orchestrator"
	"github.com/pgep-model/pgep/system"
)

func check(t *testing.T, line string) (*orchestrator.Description, error) {
	t.Helper()
	words := strings.Fields(line)
	request := map[string]func() *Request{"solve": Solve, "evaluate": Evaluate, "simulate": Simulate}[words[0]]()
	request.Common.Case = "../../../testdata/cases/storage-tree"
	if err := request.Parse(words[1:]); err != nil {
		t.Fatal(err)
	}
	description, err := request.Check()
	if err == nil { // only the warnings about flags matter here
		description.Warnings = slices.DeleteFunc(description.Warnings, func(w string) bool {
			return strings.Contains(w, "case.yaml") || strings.Contains(w, "sample of the year")
		})
	}
	return description, err
}

func TestFlagsWithoutEffectAreWarnedOf(t *testing.T) {
	for _, line := range []string{
		"solve --market=builtin", "solve --cold-start", "solve --order=central-first", "solve --paths=5", "solve --runner=local",
		"solve --strategy=cp2 --market-weight=0.5", "solve --strategy=cp3 --market-weight=0 --psi=0.5",
		"solve --slopes=rents", "solve --strategy=investors --slopes=measured", "solve --strategy=cp2 --order=alternate", "solve --strategy=cp3 --psi=0.2",
		"solve --strategy=cp1 --weight-rule=larger-gap", "solve --method=sampled --market-samples=2",
		"solve --method=extensive --max-iterations=3", "evaluate --seed=4", "evaluate --market=builtin --runner=container",
		"simulate --year=2030 --step-mw=2", "simulate --year=2030 --seed=1", "simulate --year=2030 --hourly=none",
	} {
		last := strings.LastIndex(line, " ")
		without, err := check(t, line[:last])
		if err != nil || len(without.Warnings) > 0 {
			t.Fatalf("%s: got %v, %v", line[:last], without, err)
		}
		with, err := check(t, line)
		if err != nil || len(with.Warnings) != 1 || !strings.Contains(with.Warnings[0], "no effect") || with.ID != without.ID {
			t.Errorf("%s: got %v, %v", line, with, err)
		}
	}
}

func TestFlagsWithEffectMakeAnotherRun(t *testing.T) {
	seen := map[string]string{}
	for _, line := range []string{
		"solve", "solve --gap=0.002", "solve --seed=2", "solve --method=nbd", "solve --set=co2_price=1",
		"solve --strategy=cp1", "solve --strategy=cp1 --market=amiris", "solve --strategy=cp1 --cold-start",
		"solve --strategy=cp2", "solve --strategy=cp2 --slopes=rents", "solve --strategy=cp2 --slopes=rents --order=alternate", "solve --strategy=investors",
		"solve --strategy=cp3", "solve --strategy=cp3 --slopes=rents --psi=0", "solve --strategy=cp3 --slopes=rents --weight-rule=larger-gap",
		"solve --strategy=cp3 --market-weight=0", "solve --strategy=cp3 --market-weight=1",
		"solve --method=sampled", "solve --method=sampled --paths=2",
		"solve --method=sampled --strategy=cp1", "solve --method=sampled --strategy=cp1 --market-samples=2",
		"evaluate", "evaluate --market=builtin", "evaluate --scenarios=3", "evaluate --scenarios=3 --seed=2",
		"simulate --year=2030", "simulate --year=2031", "simulate --year=2030 --outcome=dear", "simulate --year=2030 --market=builtin",
		"simulate --year=2030 --check-duals", "simulate --year=2030 --check-duals --step-mw=2",
	} {
		description, err := check(t, line)
		if err != nil || len(description.Warnings) > 0 {
			t.Fatalf("%s: got %v, %v", line, description, err)
		}
		if other, clash := seen[description.ID]; clash {
			t.Errorf("%q and %q have one identity", line, other)
		}
		seen[description.ID] = line
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for _, line := range []string{
		"solve --strategy=cp4", "solve --market=amirs", "solve --method=fast", "solve --gap=-1", "solve --gap=NaN", "solve --jobs=-1",
		"solve --strategy=cp1 --market=central", "solve --strategy=cp1 --method=extensive", "solve --strategy=cp3 --market-weight=2",
		"solve --strategy=cp1 --slopes=true", "solve --strategy=cp1 --slopes=measured --cold-start", "solve --strategy=investors --method=sampled",
		"solve --strategy=cp2 --order=last", "solve --time-limit=-1s", "solve --hourly=xlsx", "solve --set=co2=1",
		"evaluate --scenarios=-1", "evaluate --plan=missing.csv", "evaluate --market=amiris --runner=cloud", "evaluate --market=amiris --image=x",
		"simulate", "simulate --year=2033", "simulate --year=2030 --outcome=cold", "simulate --year=2030 --check-duals --step-mw=-1",
		"simulate --year=2030 --market=amiris --set=value_of_lost_load=9000",
	} {
		if _, err := check(t, line); !errors.Is(err, system.ErrBadInput) {
			t.Errorf("%s: got %v", line, err)
		}
	}
}
