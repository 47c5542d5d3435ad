package rents

import (
	"io"
	"os"
	"path/filepath"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// A Request holds the arguments of "pgep duals".
type Request struct {
	cmdline.YearChoice
	Result, Out string
	Overwrite   bool
}

// Run writes duals.csv into Out and returns its path. Without Out, it writes
// the table to stdout.
func (q *Request) Run(stdout io.Writer, warn func(string)) (string, error) {
	path := filepath.Join(q.Out, "duals.csv")
	if disk.Exists(path) && q.Out != "" && !q.Overwrite {
		return "", system.BadInputf("%s exists: choose another --out, or add --overwrite", path)
	}
	rows, err := q.rows(warn)
	if err != nil {
		return "", err
	}
	if q.Out == "" {
		return "", results.WriteCSV(stdout, rows)
	}
	if err := os.MkdirAll(q.Out, 0o777); err != nil {
		return "", system.BadInputf("--out: %w", err)
	}
	return path, disk.Write(path, func(w io.Writer) error { return results.WriteCSV(w, rows) })
}

func (q *Request) rows(warn func(string)) ([]Row, error) {
	switch {
	case q.Case == "" && (q.Year != 0 || q.Outcome != "" || q.Plan != "" || len(q.Settings) > 0):
		return nil, system.BadInputf("--year, --outcome, --plan and --set describe a case: add --case, or leave them out")
	case q.Case != "" && q.Year == 0:
		return nil, system.BadInputf("--case needs --year")
	}
	result, err := Read(q.Result)
	if err != nil {
		return nil, err
	}
	if q.Case == "" {
		return result.OfAgents(warn)
	}
	year, err := q.Load(warn)
	if err != nil {
		return nil, err
	}
	return result.OfYear(year, warn)
}
