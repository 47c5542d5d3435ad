package orchestrator_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/platform/wheel"
	"github.com/pgep-model/pgep/orchestrator"
)

// oldHiGHS returns the folder with the library of a real, older HiGHS.
func oldHiGHS(t *testing.T, version, sha256 string) string {
	t.Helper()
	old := wheel.Package{
		Name: "highsbox", Version: version, MaxBytes: 100 << 20,
		Wheels: map[string]wheel.File{"linux/amd64": {Platform: "manylinux2014_x86_64", SHA256: sha256}},
	}
	return filepath.Join(must(old.Install(t.Context(), nil))(t), "highsbox", "highs_dist", "lib")
}

func TestGermanyIsSolvedWhateverHiGHSTheSystemHas(t *testing.T) {
	// The loader reads LD_LIBRARY_PATH only when a process starts, so each solve has its own.
	if out := os.Getenv("PGEP_TEST_SOLVE_INTO"); out != "" {
		request := solveRequest(t, "germany")
		request.Out, request.Hourly, request.Notify = out, "none", func(notice string) { fmt.Println(notice) }
		must(orchestrator.Solve(t.Context(), request))(t)
		return
	}
	if os.Getenv("PGEP_TEST_DOWNLOADS") == "" {
		t.Skip("set PGEP_TEST_DOWNLOADS=1 to download HiGHS 1.9 and 1.10 and solve with them")
	}
	ours := must(highs.Install(t.Context(), func(string) {}))(t).Version()
	t.Setenv("PGEP_CACHE", t.TempDir())
	fit := oldHiGHS(t, "1.10.0", "baa294c7d164fd96731bd968f0e76f75e567516854e91b229389a821aba1aebd")
	unfit := oldHiGHS(t, "1.9.0", "1d03d8988fa885e4c81e1d9e3e8b65c9a5d841ba18c9c00eec75257d156571ec")
	const file = "/libhighs.so"
	tests := []struct{ name, folder, variable, wantVersion, wantSaid string }{
		{"too old", unfit, "", ours, "Passing over the system's HiGHS: " + unfit + file + " is HiGHS 1.9.0"},
		{"lacks options", fit, "", "1.10.0", "Using HiGHS 1.10.0 at " + fit + file + "; it lacks"},
		{"a bare name", fit, "libhighs.so", "1.10.0", "Using HiGHS 1.10.0 at " + fit + file},
		{"too old and named", unfit, "libhighs.so", "", "PGEP_HIGHS_LIB: " + unfit + file + " is HiGHS 1.9.0"},
	}
	var lowerEUR, upperEUR []float64
	self := t.Name()
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			out := t.TempDir()
			process := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+self+"$")
			process.Env = append(os.Environ(),
				"PGEP_TEST_SOLVE_INTO="+out, "PGEP_CACHE="+t.TempDir(), "LD_LIBRARY_PATH="+test.folder, "PGEP_HIGHS_LIB="+test.variable)
			said, err := process.CombinedOutput()
			if (err == nil) != (test.wantVersion != "") || !strings.Contains(string(said), test.wantSaid) {
				t.Fatalf("error %v; want %q in\n%s", err, test.wantSaid, said)
			}
			if err != nil {
				return
			}
			s := must(results.ReadSummary(out))(t)
			if s.Status != "converged" || s.Versions.HiGHS != test.wantVersion {
				t.Errorf("%s with HiGHS %s, want %s", s.Status, s.Versions.HiGHS, test.wantVersion)
			}
			lowerEUR, upperEUR = append(lowerEUR, *s.LowerBoundEUR), append(upperEUR, *s.ObjectiveEUR)
		})
	}
	if len(lowerEUR) > 0 && slices.Max(lowerEUR) > slices.Min(upperEUR) {
		t.Errorf("the versions contradict each other: lower bounds %v, objectives %v", lowerEUR, upperEUR)
	}
}
