package agents

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

const seriesFolder = "series"

// Export writes a year's readable scenario into a folder: scenario.yaml with
// its schema and series for fameio, and input.pb for the jar. Unless it may
// overwrite, it refuses a folder in which it would replace a file.
func Export(year *system.Year, dir string, d Dialect, overwrite bool) error {
	s, err := Readable(year)
	if err != nil {
		return err
	}
	files, err := s.files(d)
	if err != nil {
		return err
	}
	// The scenario comes last, so that it never names a missing file.
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool { return name == ScenarioFile })
	names = append(names, ScenarioFile)
	for _, name := range slices.Backward(names) {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if disk.Exists(path) && !overwrite {
			return system.BadInputf("%s exists: choose another --out, or add --overwrite", path)
		}
	}
	if err := os.MkdirAll(filepath.Join(dir, seriesFolder), 0o777); err != nil {
		return system.BadInputf("--out: %w", err)
	}
	for _, name := range names {
		if err := disk.WriteFile(filepath.Join(dir, filepath.FromSlash(name)), files[name]); err != nil {
			return err
		}
	}
	return nil
}

// The files of an export that users hand to other programs.
const (
	ScenarioFile = "scenario.yaml"
	InputFile    = "input.pb"
)

// Amirispy returns the releases of amirispy that read a scenario in a format.
func Amirispy(format fame.Version) string {
	if format == fame.V2 {
		return "3"
	}
	return "4"
}

func (s *Scenario) files(d Dialect) (map[string][]byte, error) {
	input, err := s.inputWith(d.Names)
	if err != nil {
		return nil, err
	}
	for k := range input.Agents {
		input.Agents[k].Metadata = pythonLiteral(map[string]any{"name": s.labels[input.Agents[k].ID].name})
	}
	binary, err := input.Encode(d.Format)
	if err != nil {
		return nil, err
	}
	w := yamlWriter{files: map[string][]byte{InputFile: binary, "schema.yaml": []byte(s.schema(d.Names))}}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(w.scenario(s, input, d)); err != nil {
		return nil, err
	}
	if err := encoder.Close(); err != nil {
		return nil, err
	}
	w.files[ScenarioFile] = text.Bytes()
	return w.files, nil
}

// pythonLiteral writes decoded YAML in the form in which fameio looks for a
// schema inside a binary file.
func pythonLiteral(value any) string {
	var parts []string
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			parts = append(parts, pythonLiteral(key)+": "+pythonLiteral(value[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case []any:
		for _, entry := range value {
			parts = append(parts, pythonLiteral(entry))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case bool:
		return map[bool]string{true: "True", false: "False"}[value]
	}
	text, _ := json.Marshal(value) // a string or a number
	return string(text)
}
