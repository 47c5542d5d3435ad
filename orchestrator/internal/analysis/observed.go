package analysis

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/system"
)

const (
	priceColumn  = "price_eur_per_mwh"
	outputSuffix = "_mw"
)

// ObservedFiles are the names under which a case may hold its history.
var ObservedFiles = []string{"observed.csv", "observed.csv.gz"}

// A history holds a year's hourly prices and output, observed or simulated.
type history struct {
	name           string
	priceEURPerMWh []float64
	technologies   []string
	outputMW       map[string][]float64
}

// readObserved reads the table that lies beside the case of a run.
func readObserved(record *rundir.Record) (*history, error) {
	if len(record.Inputs) == 0 {
		return nil, system.BadInputf("the run of %s does not record its case file", record.Case)
	}
	caseFile := record.Inputs[0]
	for _, name := range ObservedFiles {
		var data []byte
		var err error
		if caseFile.Bundled {
			name = path.Join(path.Dir(caseFile.Path), name)
			data, err = fs.ReadFile(cases.FS(), name)
		} else {
			name = filepath.Join(filepath.Dir(caseFile.Path), name)
			data, err = os.ReadFile(name)
		}
		if err == nil {
			return parseObserved(name, data)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return nil, system.BadInputf("no %s lies beside %s; add one with a row an hour, a column %s and a column TECHNOLOGY%s for each technology to compare",
		strings.Join(ObservedFiles, " or "), caseFile.Path, priceColumn, outputSuffix)
}

func parseObserved(name string, data []byte) (*history, error) {
	t, err := table.Parse(name, data, priceColumn)
	if err != nil {
		return nil, err
	}
	prices, err := t.Column(priceColumn)
	if err != nil {
		return nil, fault.Errorf(fault.Place{File: name}, "%v", err)
	}
	var faults fault.List
	series, anyNumber := t.Series(&faults), func(float64) error { return nil }
	if err := faults.Err(); err != nil {
		return nil, err
	}
	h := &history{name: name, priceEURPerMWh: series.Values(prices, anyNumber, &faults), outputMW: map[string][]float64{}}
	for i, heading := range t.Header {
		if technology, isOutput := strings.CutSuffix(heading, outputSuffix); isOutput {
			if slices.Contains(h.technologies, technology) {
				faults.Addf(fault.Place{File: name}, "two columns are named %s; keep one", heading)
			}
			h.technologies, h.outputMW[technology] = append(h.technologies, technology), series.Values(i, anyNumber, &faults)
		}
	}
	return h, faults.Err()
}

// simulatedBy returns the hours of a simulation. A store's output is what it
// gives in the hours in which it does not charge, as statistics count it.
func simulatedBy(r *run, observed *history) (*history, error) {
	if len(r.Hourly) == 0 {
		return nil, system.BadInputf("%s holds no hours; run it again with --overwrite", r.Dir)
	}
	year := r.Hourly[0]
	if len(year.PriceEURPerMWh) != len(observed.priceEURPerMWh) {
		return nil, system.BadInputf("%s has %d hours, and %s has %d; give it a row for each hour of the case's series",
			observed.name, len(observed.priceEURPerMWh), r.Label, len(year.PriceEURPerMWh))
	}
	h := &history{name: r.Summary.Market, priceEURPerMWh: year.PriceEURPerMWh, outputMW: map[string][]float64{}}
	if others := r.describe(func(name string) bool { return name != "market" }); others != "" {
		h.name += ", " + others
	}
	for _, technology := range year.Technologies {
		outputMW := make([]float64, len(technology.OutputMW))
		for hour, netMW := range technology.OutputMW {
			outputMW[hour] = max(0, netMW)
		}
		h.technologies, h.outputMW[technology.Name] = append(h.technologies, technology.Name), outputMW
	}
	for _, technology := range observed.technologies {
		if slices.ContainsFunc(r.Nodes, func(node results.NodeRow) bool { return node.Technology == technology }) {
			if h.outputMW[technology] == nil {
				h.outputMW[technology] = make([]float64, len(h.priceEURPerMWh))
			}
			continue
		}
		return nil, system.BadInputf("%s: the column %s%s is of no technology in the case; %s",
			observed.name, technology, outputSuffix, fault.Suggest(technology, h.technologies))
	}
	return h, nil
}
