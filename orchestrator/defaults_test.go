package orchestrator_test

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
	"github.com/pgep-model/pgep/orchestrator/internal/study"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

func TestACoupledRunOfTheFirstReleaseGoesOnWithTheRents(t *testing.T) {
	firstRelease(t)
	for _, c := range []struct {
		out                           string
		strategy                      optimizer.Strategy
		slopes                        optimizer.Slopes
		overwrite                     bool
		isReused, isWarned, isRefused bool
		isLocal                       bool
	}{
		{out: "coupled", strategy: optimizer.CP3, isReused: true, isWarned: true},
		{out: "coupled", strategy: optimizer.CP3, slopes: optimizer.RentSlopes, isReused: true},
		{out: "coupled", strategy: optimizer.CP3, slopes: optimizer.MeasuredSlopes, isRefused: true},
		{out: "coupled", strategy: optimizer.CP3, overwrite: true, isLocal: true},
		{out: "coupled-stopped", strategy: optimizer.CP1, isWarned: true},
		{out: "coupled-stopped", strategy: optimizer.CP1, isReused: true, isWarned: true},
		// Who names the rents today and then leaves the flag out means the default.
		{out: "today", strategy: optimizer.CP1, slopes: optimizer.RentSlopes},
		{out: "today", strategy: optimizer.CP1, isRefused: true},
	} {
		var said []string
		request := solveRequest(t, "no-stores", "technologies.gas.support_premium=11")
		request.Out, request.Hourly, request.Overwrite, request.Options.Strategy, request.Options.Slopes = c.out, "none", c.overwrite, c.strategy, c.slopes
		request.Notify = func(line string) { said = append(said, line) }
		result, err := orchestrator.Solve(t.Context(), request)
		if c.isRefused && errors.Is(err, system.ErrBadInput) {
			continue
		}
		if err != nil || c.isRefused || result.Reused != c.isReused || mentions(said, asItBegan) != c.isWarned || (result.Status == optimizer.LocalOptimum) != c.isLocal {
			t.Fatalf("%+v: got %+v, error %v, and %q", c, result, err, said)
		}
	}
}

func TestACoupledStudyOfTheFirstReleaseGoesOnWithTheRents(t *testing.T) {
	firstRelease(t)
	for _, overwrite := range []bool{false, true} {
		var said []string
		w := must(workflow.Load(t.Context(), "coupled.yaml", workflow.Overrides{}))(t)
		status := must(study.Run(t.Context(), w, study.Options{Dir: "coupled-study", Overwrite: overwrite, Notify: func(line string) { said = append(said, line) }}))(t)
		record := must(rundir.ReadRecord(filepath.Join("coupled-study", filepath.FromSlash(w.Runs[0].Folder))))(t)
		if !status.AllDone() || mentions(said, asItBegan) == overwrite || (record.Flags["slopes"] == "measured") != overwrite {
			t.Errorf("overwrite %t: %v with the flags %v, and it said %q", overwrite, status, record.Flags, said)
		}
	}
}
