package scenario

import (
	"bytes"
	_ "embed" // for the schema
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/atomicfile"
	"github.com/pgep-model/pgep/internal/fame"
	"github.com/pgep-model/pgep/system"
)

const seriesFolder = "series"

//go:embed schema.yaml
var schemaYAML []byte

// Export writes a year's readable scenario into a folder: scenario.yaml with
// its schema and series for fameio, and input.pb for the jar. Unless it may
// overwrite, it refuses a folder in which it would replace a file.
func Export(year *system.Year, dir string, format fame.Version, overwrite bool) error {
	s, err := Readable(year)
	if err != nil {
		return err
	}
	files, err := s.files(format)
	if err != nil {
		return err
	}
	// The scenario comes last, so that it never names a missing file.
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool { return name == ScenarioFile })
	names = append(names, ScenarioFile)
	for _, name := range slices.Backward(names) {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if _, err := os.Lstat(path); err == nil && !overwrite {
			return system.BadInputf("%s exists: choose another --out, or add --overwrite", path)
		}
	}
	if err := os.MkdirAll(filepath.Join(dir, seriesFolder), 0o777); err != nil {
		return system.BadInputf("--out: %w", err)
	}
	for _, name := range names {
		if err := atomicfile.WriteFile(filepath.Join(dir, filepath.FromSlash(name)), files[name]); err != nil {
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

func (s *Scenario) files(format fame.Version) (map[string][]byte, error) {
	var schema any
	if err := yaml.Unmarshal(schemaYAML, &schema); err != nil {
		return nil, err
	}
	input := s.Input
	input.Schema = pythonLiteral(schema)
	input.Agents = slices.Clone(input.Agents)
	for k := range input.Agents {
		input.Agents[k].Metadata = pythonLiteral(map[string]any{"name": s.labels[input.Agents[k].ID].name})
	}
	binary, err := input.Encode(format)
	if err != nil {
		return nil, err
	}
	w := yamlWriter{files: map[string][]byte{InputFile: binary, "schema.yaml": schemaYAML}}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(w.scenario(s)); err != nil {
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

// A yamlWriter collects the files of the series that it meets.
type yamlWriter struct{ files map[string][]byte }

func (w yamlWriter) scenario(s *Scenario) *yaml.Node {
	in := &s.Input
	var sets fame.Block
	for _, set := range in.StringSets {
		sets = append(sets, fame.Field{Name: set.Name, Value: block("Values", set.Values)})
	}
	var agents fame.List
	for _, a := range in.Agents {
		l := s.labels[a.ID]
		metadata := block("name", l.name)
		if len(l.nodes) > 0 {
			metadata = append(metadata, block("nodes", l.nodes)...)
		}
		agent := block("Type", a.Class, "Id", a.ID, "Metadata", metadata)
		if len(a.Fields) > 0 {
			agent = append(agent, block("Attributes", a.Fields)...)
		}
		agents = append(agents, agent)
	}
	contracts := &yaml.Node{Kind: yaml.SequenceNode}
	for _, c := range in.Contracts {
		contract := w.node(block("SenderId", c.Sender, "ReceiverId", c.Receiver, "ProductName", c.Product,
			"FirstDeliveryTime", c.First, "DeliveryIntervalInSteps", c.Interval))
		contract.Style = yaml.FlowStyle
		contracts.Content = append(contracts.Content, contract)
	}
	top := block(
		"Schema", &yaml.Node{Kind: yaml.ScalarNode, Tag: "!include", Value: "schema.yaml"},
		"Metadata", block("writtenBy", "pgep", "year", s.Year.CalendarYear, "outcome", s.Year.Outcome,
			"hours", s.hours(), "hourWeight", s.Year.HourWeight),
		"GeneralProperties", block("RunId", 1, "Simulation", block("StartTime", in.Start, "StopTime", in.Stop, "RandomSeed", in.Seed)))
	if len(sets) > 0 {
		top = append(top, block("StringSets", sets)...)
	}
	root := w.node(append(top, block("Agents", agents, "Contracts", contracts)...))
	root.HeadComment = fmt.Sprintf("An AMIRIS scenario. Run it with: amiris run -s %s -j JAR -o result\n"+
		"Times are seconds from the start of 2000, in years of 365 days. The first hour is at %d.", ScenarioFile, s.Start())
	return root
}

func (w yamlWriter) node(value any) *yaml.Node {
	switch value := value.(type) {
	case *yaml.Node:
		return value
	case fame.Block:
		n := &yaml.Node{Kind: yaml.MappingNode}
		for _, f := range value {
			n.Content = append(n.Content, w.node(f.Name), w.node(f.Value))
		}
		return n
	case fame.List:
		return sequence(w, value, 0)
	case []string:
		return sequence(w, value, yaml.FlowStyle)
	case *fame.Series:
		if isConstant(value) {
			return w.node(value.Values[0])
		}
		w.files[value.Name] = seriesCSV(value)
		return w.node(value.Name)
	case float64:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: formatFloat(value)}
	case string:
		n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}
		if !plainWord.MatchString(value) || specialWord.MatchString(value) {
			n.Style = yaml.DoubleQuotedStyle
		}
		return n
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}
}

// Python reads YAML 1.1, which takes more words for something else than Go does.
var (
	plainWord   = regexp.MustCompile(`^[A-Za-z][\w+./ -]*$`)
	specialWord = regexp.MustCompile(`^(?i:y|n|yes|no|on|off|true|false|null)$`)
)

func sequence[T any](w yamlWriter, values []T, style yaml.Style) *yaml.Node {
	n := &yaml.Node{Kind: yaml.SequenceNode, Style: style}
	for _, value := range values {
		n.Content = append(n.Content, w.node(value))
	}
	return n
}

func seriesCSV(series *fame.Series) []byte {
	var text []byte
	for k, time := range series.Times {
		text = append(strconv.AppendInt(text, time, 10), ';')
		text = append(strconv.AppendFloat(text, series.Values[k], 'f', -1, 64), '\n')
	}
	return text
}
