package agents

import (
	_ "embed" // for the schema
	"fmt"
	"slices"
	"strings"
	"sync"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
)

// Names says whose attribute names a scenario uses. Its value is the major
// version of AMIRIS.
type Names int

// The sets of names that pgep can write.
const (
	Names4 Names = 4
	Names5 Names = 5
)

// A Dialect is what a build of AMIRIS reads. FAME-Core sets the format and
// AMIRIS the names, so one says nothing about the other.
type Dialect struct {
	Format fame.Version
	Names  Names
}

// The dialects of the released versions.
var (
	AMIRIS4 = Dialect{fame.V2, Names4}
	AMIRIS5 = Dialect{fame.V3, Names5}
)

func (d Dialect) String() string {
	return fmt.Sprintf("FAME format %s and the attribute names of AMIRIS %d", d.Format, d.Names)
}

// MarkupNames returns a ConventionalTrader's attributes for its lowest and
// highest mark-up.
func (n Names) MarkupNames() (low, high string) {
	if n == Names5 {
		return "MinimumMarkup", "MaximumMarkup"
	}
	return "minMarkup", "maxMarkup"
}

//go:embed schema.yaml
var schemaOfAMIRIS4 string

//go:embed schema_zones.yaml
var schemaOfZones string

// optionalAttributes are declared only in the schema of a scenario that has them.
// Each takes one line there.
var optionalAttributes = []string{"MustRunFactor", "WaterValues"}

// schema returns the fameio schema of the agents that pgep uses.
func (s *Scenario) schema(n Names) string {
	schema := schemaOfAMIRIS4
	for _, name := range optionalAttributes {
		if before, rest, found := strings.Cut(schema, name+":"); found && !s.uses[name] {
			_, after, _ := strings.Cut(rest, "\n")
			schema = strings.TrimRight(before, " ") + after
		}
	}
	if s.IsCoupled() {
		schema = strings.Replace(schema, "SensitivityForecast]", "SensitivityForecast, TransmissionAndBidForecasts]", 1) + schemaOfZones
	}
	if n != Names5 {
		return schema
	}
	low4, high4 := Names4.MarkupNames()
	low, high := n.MarkupNames()
	return strings.NewReplacer(low4, low, high4, high,
		"Co2EmissionsInTons: {}, Co2PriceInEURperTon: {}", "Co2EmissionsInT: {}").Replace(schema)
}

// optional returns one of optionalAttributes.
func (s *Scenario) optional(name string, value any) fame.Field {
	s.uses[name] = true
	return fame.Field{Name: name, Value: value}
}

var literals sync.Map // by their schema

// literalOf returns a schema as it goes into every input, so that fameio can
// turn one that was kept after a failure back into a scenario.
func literalOf(schema string) (string, error) {
	if literal, known := literals.Load(schema); known {
		return fmt.Sprint(literal), nil
	}
	var tree any
	if err := yaml.Unmarshal([]byte(schema), &tree); err != nil {
		return "", err
	}
	literal := pythonLiteral(tree)
	literals.Store(schema, literal)
	return literal, nil
}

// Encode returns the input file for a jar of that dialect.
func (s *Scenario) Encode(d Dialect) ([]byte, error) {
	input, err := s.inputWith(d.Names)
	if err != nil {
		return nil, err
	}
	return input.Encode(d.Format)
}

// inputWith returns a copy of the input, which is built with AMIRIS 4's names.
func (s *Scenario) inputWith(names Names) (*fame.Input, error) {
	literal, err := literalOf(s.schema(names))
	if err != nil {
		return nil, err
	}
	builtLow, builtHigh := Names4.MarkupNames()
	low, high := names.MarkupNames()
	renamed := map[string]string{builtLow: low, builtHigh: high}
	input := s.Input
	input.Schema, input.Agents = literal, slices.Clone(input.Agents)
	for k := range input.Agents {
		fields := slices.Clone(input.Agents[k].Fields)
		for i, field := range fields {
			if name, found := renamed[field.Name]; found {
				fields[i].Name = name
			}
		}
		input.Agents[k].Fields = fields
	}
	return &input, nil
}
