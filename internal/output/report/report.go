// Package report draws results as one HTML page that works offline.
//
// Go works out every sentence, table and series, and the page's script only
// draws them. So the page and the CSV files beside it cannot disagree.
package report

import (
	"io"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

const (
	// PageFile is the name of every report.
	PageFile = "report.html"
	// chartsFile holds a run's charts. It is one file, since each costs a sync.
	chartsFile = "charts.csv"
)

// Names lists the files that Files returns.
func Names() []string { return []string{PageFile, chartsFile} }

// Files returns the report of a run and the data of its charts.
func Files(run *results.Run) []results.File {
	p := runPage(run)
	charts := slices.DeleteFunc(p.charts(), func(c *chart) bool { return c.File != chartsFile })
	return []results.File{
		{Name: PageFile, Write: p.write},
		{Name: chartsFile, Write: func(w io.Writer) error { return writeCharts(w, charts...) }},
	}
}

// Redraw draws the report of a run, a comparison or a sweep again, from the
// files that are there now.
func Redraw(dir string) error {
	switch {
	case disk.Exists(dir, results.SummaryFile):
		run, err := results.Read(dir)
		if err != nil {
			return err
		}
		return disk.WriteAll(dir, Files(run))
	case disk.Exists(dir, manifestFile):
		m, err := readManifest(dir)
		if err != nil {
			return err
		}
		return compare(dir, m.runs(dir), true)
	}
	return system.BadInputf("%s holds neither %s nor %s; name the --out folder of a finished run, of a comparison or of a sweep",
		dir, results.SummaryFile, manifestFile)
}
