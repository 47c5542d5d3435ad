package report

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

const (
	manifestFile   = "comparison.json"
	manifestFormat = 1
	runsFile       = "comparison.csv"
)

// Named is a run of a comparison. Parameters are what a sweep set for it.
type Named struct {
	Label      string            `json:"label"`
	Dir        string            `json:"dir"`
	Parameters map[string]string `json:"parameters,omitempty"`
	// Step is set if the runs come from several steps of a workflow.
	Step string `json:"step,omitempty"`
}

// A manifest lets a comparison be drawn again. Its folders are relative, so
// that a study can be moved as a whole.
type manifest struct {
	Format int      `json:"format"`
	Runs   []Named  `json:"runs"`
	Files  []string `json:"files"`
}

// Compare sets runs side by side in the folder out: report.html,
// comparison.csv, a chart-*.csv for each chart, and comparison.json. If the
// runs have parameters, it draws the results against those that vary; runs
// that differ only in "seed" are repeats. A run whose results cannot be read
// is listed as failed. An earlier comparison is replaced, other files are not.
func Compare(out string, runs []Named) error { return compare(out, runs, false) }

// Label names run folders as briefly as tells them apart. It refuses a folder
// that no run has written to.
func Label(dirs []string) ([]Named, error) {
	runs, uses := make([]Named, len(dirs)), map[string]int{}
	for i, dir := range dirs {
		if _, err := results.ReadSummary(dir); err != nil && (disk.Exists(dir, results.SummaryFile) || !disk.Exists(dir, rundir.RecordFile)) {
			return nil, fmt.Errorf("%w; name the --out folders of pgep solve or pgep evaluate", err)
		}
		runs[i] = Named{Label: filepath.Base(resolve(dir)), Dir: dir}
		uses[runs[i].Label]++
	}
	if !slices.ContainsFunc(runs, hasResults) {
		return nil, system.BadInputf("none of these runs has results yet; let one finish")
	}
	for i, run := range runs {
		if uses[run.Label] > 1 {
			runs[i].Label = filepath.ToSlash(filepath.Clean(run.Dir))
		}
	}
	return runs, nil
}

func hasResults(run Named) bool { return disk.Exists(run.Dir, results.SummaryFile) }

func compare(out string, runs []Named, redraw bool) error {
	if len(runs) == 0 {
		return system.BadInputf("there are no runs to compare")
	}
	if redraw && !slices.ContainsFunc(runs, hasResults) {
		return system.BadInputf("no run that %s names has results, such as %s; if they were moved, compare them again",
			filepath.Join(out, manifestFile), runs[0].Dir)
	}
	owned, err := ownedFiles(out)
	if err != nil {
		return err
	}
	files := newComparison(runs).files()
	m := manifest{Format: manifestFormat}
	for _, file := range files {
		if disk.Exists(out, file.Name) && !slices.Contains(owned, file.Name) {
			return system.BadInputf("%s holds a %s that no comparison wrote; choose another --out", out, file.Name)
		}
		m.Files = append(m.Files, file.Name)
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return system.BadInputf("cannot write to %s: %w; choose another --out", out, err)
	}
	obsolete := slices.DeleteFunc(owned, func(name string) bool { return slices.Contains(m.Files, name) })
	base := resolve(out)
	for _, run := range runs {
		run.Dir = resolve(run.Dir)
		if relative, err := filepath.Rel(base, run.Dir); err == nil {
			run.Dir = filepath.ToSlash(relative)
		}
		m.Runs = append(m.Runs, run)
	}
	// The manifest comes first, so that it lists every file that a crash may leave.
	return disk.WriteAll(out, append([]results.File{results.JSONFile(manifestFile, m)}, files...), obsolete...)
}

// resolve makes a path absolute and free of links, as far as it exists.
func resolve(path string) string {
	path = disk.Abs(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolve(parent), filepath.Base(path))
	}
	return path
}

// ownedFiles lists the files of an earlier comparison in a folder.
func ownedFiles(out string) ([]string, error) {
	if disk.Exists(out, results.SummaryFile) || disk.Exists(out, rundir.RecordFile) {
		return nil, system.BadInputf("%s is the folder of a run; choose another --out for the comparison", out)
	}
	if !disk.Exists(out, manifestFile) {
		return nil, nil
	}
	m, err := readManifest(out)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(m.Files, func(name string) bool {
		isChart := strings.HasPrefix(name, chartPrefix) && name == filepath.Base(name)
		return name != PageFile && name != runsFile && !isChart
	}), nil
}

func readManifest(dir string) (*manifest, error) {
	path := filepath.Join(dir, manifestFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var m manifest
	err = json.Unmarshal(data, &m)
	switch {
	case m.Format > manifestFormat:
		return nil, system.BadInputf("%s has format %d, and this pgep reads up to %d; use a newer pgep", path, m.Format, manifestFormat)
	case err != nil || m.Format < 1:
		return nil, system.BadInputf("%s is damaged or was not written by pgep; compare the runs again with another --out", path)
	}
	return &m, nil
}

func (m *manifest) runs(dir string) []Named {
	runs, base := slices.Clone(m.Runs), resolve(dir)
	for i, run := range runs {
		if path := filepath.FromSlash(run.Dir); !filepath.IsAbs(path) {
			runs[i].Dir = filepath.Join(base, path)
		}
	}
	return runs
}
