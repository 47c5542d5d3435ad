package pypsa

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// PyPSA exports no stochastic network as CSV. Its scenarios each come as a
// network of their own, in folders beside this list of them.
const (
	scenariosFile   = "scenarios.csv"
	exportScenarios = "write it with n.get_scenario(NAME).export_to_csv_folder(FOLDER/NAME)"
)

// open returns the network in dir or, if dir holds scenarios, the first of them.
// It enters their probabilities and the risk preference into the case.
func open(dir string, c *importer.Case) (*folder, error) {
	top, err := openFolder(dir, &fault.List{}, &c.Notes)
	if err != nil {
		return nil, err
	}
	s := top.sheet(scenariosFile)
	switch {
	case top.faults.Len() > 0:
		return nil, top.faults.Err()
	case s == nil && !slices.Contains(top.files, "buses.csv"):
		return nil, fault.Errorf(fault.Place{File: dir}, "the folder has no buses.csv; give one written by n.export_to_csv_folder(FOLDER)")
	case s == nil:
		return top, nil
	case s.Len() == 0 || s.columns["weight"] == 0:
		return nil, fault.Errorf(s.Place(-1), "there is no scenario with a weight; write the file with n.scenario_weightings.to_csv")
	}
	var scenarios []*folder
	var names importer.Names
	for row := range s.Len() {
		name := s.Text(row, 0)
		if !filepath.IsLocal(name) {
			return nil, fault.Errorf(s.Place(row), "%q cannot name a folder inside this one; rename the scenario", name)
		}
		f, err := openFolder(filepath.Join(dir, name), top.faults, top.notes)
		if err != nil || !slices.Contains(f.files, "buses.csv") {
			return nil, fault.Errorf(s.Place(row), "the scenario %q has no folder with a buses.csv; %s", name, exportScenarios)
		}
		if f.probability = top.finite(s, row, s.columns["weight"]); f.probability <= 0 {
			top.faults.Addf(s.Place(row), "weight: got %g, want more than 0; raise it, or remove the line", f.probability)
		}
		// A plus sign joins the names of outcomes.
		scenarios, c.Outcomes = append(scenarios, f), append(c.Outcomes, importer.Outcome{Name: names.Claim(strings.ReplaceAll(name, "+", "_")), Probability: f.probability})
	}
	scenarios[0].scenarios, c.Risk = scenarios, top.readRisk(s)
	if total := lists.Sum(scenarios[0].probabilities()); top.faults.Len() == 0 && math.Abs(total-1) > 1e-6 {
		top.faults.Addf(s.Place(-1), "the weights sum to %g; make that 1", total)
	}
	return scenarios[0], top.faults.Err()
}

func (f *folder) readRisk(s *sheet) system.Risk {
	if s.columns["omega"] == 0 && s.columns["alpha"] == 0 {
		f.notes.Addf(importer.Remark, "", "%s has no alpha and omega, so the case is risk neutral", scenariosFile)
		return system.Risk{}
	}
	if s.columns["omega"] > 0 && s.columns["alpha"] > 0 {
		if alpha, omega := f.finite(s, 0, s.columns["alpha"]), f.finite(s, 0, s.columns["omega"]); alpha >= 0 && alpha < 1 && omega >= 0 && omega <= 1 {
			return system.Risk{CVaRWeight: omega, CVaRTail: 1 - alpha}
		}
	}
	f.faults.Addf(s.Place(0), "want an alpha from 0 to below 1 and an omega from 0 to 1; give both as in n.risk_preference, or neither")
	return system.Risk{}
}

// shareSnapshots gives all scenarios the snapshots of the first.
func (f *folder) shareSnapshots() {
	const file = "snapshots.csv"
	for _, scenario := range f.scenarios[1:] {
		// A file that cannot be read counts as empty, and so differs from one that can.
		first, _ := importer.ReadFile(filepath.Join(f.dir, file))
		if own, _ := importer.ReadFile(filepath.Join(scenario.dir, file)); !slices.Equal(own, first) {
			f.faults.Addf(fault.Place{File: filepath.Join(scenario.dir, file)}, "it differs from that of the first scenario; %s", exportScenarios)
		}
		scenario.time = f.time
	}
}

func (f *folder) probabilities() (probabilities []float64) {
	for _, scenario := range f.scenarios {
		probabilities = append(probabilities, scenario.probability)
	}
	return probabilities
}

// expected weighs a value for each scenario, and returns equal values exactly.
func (f *folder) expected(values []float64) float64 {
	excess := 0.0
	for i, x := range values {
		excess += f.scenarios[i].probability * (x - values[0])
	}
	return values[0] + excess
}
