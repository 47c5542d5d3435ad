package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/system"
)

// RecordFile is the name of the file that says what made a run folder.
const RecordFile = "run.json"

const recordFormat = 1

var errNewer = errors.New("use a newer pgep")

// A Record is the content of run.json.
type Record struct {
	Format  int    `json:"format"`
	Command string `json:"command"`
	// ID is a hash of all that decides the results, the programs apart.
	ID       string   `json:"run_id"`
	Case     string   `json:"case"`
	Settings []string `json:"settings"`
	Inputs   []Input  `json:"inputs"`
	// InputsID is a hash of the case and the plan as they were understood.
	InputsID string `json:"resolved_sha256"`
	// StoresBetweenYears is "carry" or "cyclic". It is empty without stores, and
	// for a run that began when there was no choice.
	StoresBetweenYears string `json:"stores_between_years,omitempty"`
	// Flags holds those that are part of ID, given or not, and OtherFlags the rest.
	Flags      map[string]any   `json:"flags"`
	OtherFlags map[string]any   `json:"other_flags"`
	Seed       uint64           `json:"seed"`
	Versions   results.Versions `json:"versions"`
	JarSHA256  string           `json:"amiris_jar_sha256,omitempty"`
	Started    string           `json:"started"`
	// Files lists what pgep wrote here, and so may replace.
	Files []string `json:"files"`
}

// An Input is a file that a run read.
type Input struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
	// Bundled is true if Path names a part of pgep itself.
	Bundled bool `json:"bundled,omitempty"`
}

// CaseAndPlan tells apart the inputs of evaluations: caseID is equal for the
// same files and settings, whatever the plan.
func (r *Record) CaseAndPlan() (caseID, planSHA256 string) {
	caseID = fmt.Sprintf("%q", r.Settings)
	for _, input := range r.Inputs {
		if input.Path == r.OtherFlags["plan"] {
			planSHA256 = input.SHA256
		} else {
			caseID += input.SHA256
		}
	}
	return caseID, planSHA256
}

// ReadRecord reads the run.json of a folder. If there is none, the error
// matches fs.ErrNotExist.
func ReadRecord(dir string) (*Record, error) {
	path := filepath.Join(dir, RecordFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(data) == 0 { // a power cut came before the first sync
		return nil, &fs.PathError{Op: "read", Path: path, Err: fs.ErrNotExist}
	}
	var record Record
	err = json.Unmarshal(data, &record)
	switch {
	case record.Format > recordFormat:
		return nil, system.BadInputf("%s has format %d, and this pgep reads up to %d; %w", path, record.Format, recordFormat, errNewer)
	case err != nil || record.Format < 1 || record.ID == "":
		return nil, system.BadInputf("%s is damaged or was not written by pgep", path)
	}
	return &record, nil
}

// HasFirstDefaults reports whether the record names none of the settings whose
// default has changed since the first release.
func (r *Record) HasFirstDefaults() bool {
	return r.StoresBetweenYears == "" && r.Flags["slopes"] == nil
}
