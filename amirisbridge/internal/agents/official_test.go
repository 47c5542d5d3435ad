package agents_test

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/system"
)

// A tree is a part of a fameio schema. A list of names is a tree of empty ones.
type tree struct {
	text     string
	children map[string]tree
}

func (n *tree) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.MappingNode {
		return node.Decode(&n.children)
	}
	n.text, n.children = node.Value, map[string]tree{}
	for _, item := range node.Content {
		n.children[item.Value] = tree{}
	}
	return nil
}

// get ignores case, as fameio does with its own keys.
func (n tree) get(key string) tree {
	for name, child := range n.children {
		if strings.EqualFold(name, key) {
			return child
		}
	}
	return tree{}
}

func (n tree) has(name string) bool {
	_, found := n.children[name]
	return found
}

func (n tree) is(key, value string) bool { return strings.EqualFold(n.get(key).text, value) }

func agentTypes(t *testing.T, path string) tree {
	var schema tree
	noError(t, yaml.Unmarshal(read(t, path), &schema))
	return schema.get("AgentTypes")
}

// officialSchemas returns the path of each version's input/schema.yaml.
func officialSchemas(t *testing.T) map[agents.Dialect]string {
	t.Helper()
	const setting = "PGEP_TEST_AMIRIS_SCHEMAS"
	paths := filepath.SplitList(os.Getenv(setting))
	if len(paths) == 0 {
		t.Skipf("NOT TESTED AGAINST AMIRIS'S SCHEMAS: set %s as docs/amiris.md says", setting)
	}
	if len(paths) != 2 {
		t.Fatalf("%s has %d paths, want input/schema.yaml in the source of AMIRIS 4 and of AMIRIS 5", setting, len(paths))
	}
	return map[agents.Dialect]string{agents.AMIRIS4: paths[0], agents.AMIRIS5: paths[1]}
}

// yearsWithEveryAgent adds a year that begins without supply.
func yearsWithEveryAgent(t *testing.T) []*system.Year {
	dark := richYear(t)
	dark.Plants = nil
	return []*system.Year{richYear(t), richerYear(t), dark, zonedYear(t)}
}

func TestOfficialSchemasAllowAllThatWeWrite(t *testing.T) {
	for d, path := range officialSchemas(t) {
		t.Run(d.Format.String(), func(t *testing.T) {
			official, written := agentTypes(t, path), map[string]bool{}
			for _, year := range yearsWithEveryAgent(t) {
				for _, build := range []func(*system.Year) (*agents.Scenario, error){agents.Lean, agents.Readable} {
					s, err := build(year)
					noError(t, err)
					file, err := s.Encode(d)
					noError(t, err)
					input, err := fame.ReadInput(bytes.NewReader(file))
					noError(t, err)
					wantAllowed(t, input, official, written)
				}
			}
			for class := range ourAgentTypes(t, d).children {
				if !written[class] {
					t.Errorf("no year of this test has a %s", class)
				}
			}
		})
	}
}

func wantAllowed(t *testing.T, input *fame.Input, official tree, written map[string]bool) {
	classOf := map[int64]string{}
	for _, agent := range input.Agents {
		if classOf[agent.ID], written[agent.Class] = agent.Class, true; !official.has(agent.Class) {
			t.Errorf("there is no agent %s", agent.Class)
		}
		wantFields(t, agent.Class, agent.Fields, official.children[agent.Class].get("Attributes"))
	}
	for _, c := range input.Contracts {
		if !official.children[classOf[c.Sender]].get("Products").has(c.Product) {
			t.Errorf("%s has no product %s", classOf[c.Sender], c.Product)
		}
	}
}

func wantFields(t *testing.T, path string, fields fame.Block, attributes tree) {
	for name, attribute := range attributes.children {
		if !attribute.is("Mandatory", "false") && !slices.ContainsFunc(fields, func(f fame.Field) bool { return f.Name == name }) {
			t.Errorf("%s lacks the mandatory %s", path, name)
		}
	}
	for _, f := range fields {
		attribute, at := attributes.children[f.Name], path+"."+f.Name
		var types []string
		var blocks fame.List
		switch value := f.Value.(type) {
		case int32:
			types = []string{"integer"}
		case int64:
			types = []string{"long"}
		case float64:
			types = []string{"double"}
		case *fame.Series:
			types = []string{"time_series"}
		case string:
			if types = []string{"string", "string_set"}; attribute.get("Values").has(value) {
				types = []string{"enum"}
			}
		case fame.Block:
			types, blocks = []string{"block"}, fame.List{value}
		case fame.List:
			types, blocks = []string{"block"}, value
		}
		_, isList := f.Value.(fame.List)
		if kind := attribute.get("AttributeType").text; !slices.Contains(types, strings.ToLower(kind)) || isList != attribute.is("List", "true") {
			t.Errorf("%s is written as one of %v, list: %t; the schema has the type %q", at, types, isList, kind)
		}
		for _, block := range blocks {
			wantFields(t, at, block, attribute.get("NestedAttributes"))
		}
	}
}

func ourAgentTypes(t *testing.T, d agents.Dialect) tree {
	var types []tree
	for _, year := range []*system.Year{richerYear(t), zonedYear(t)} {
		dir := t.TempDir()
		noError(t, agents.Export(year, dir, d, false))
		types = append(types, agentTypes(t, filepath.Join(dir, "schema.yaml")))
	}
	// Only the first has the optional attributes.
	for _, class := range []string{agents.ZoneClass, agents.CouplingClass, "SensitivityForecaster"} {
		types[0].children[class] = types[1].children[class]
	}
	return types[0]
}

// javaColumns returns the output columns that the source around a schema
// declares. Both official schemas lack some, and list others that are gone.
func javaColumns(t *testing.T, schemaPath string) map[string]bool {
	enum, comment := regexp.MustCompile(`(?s)@Output\s[^{]*enum[^{]*\{(.*?)\}`), regexp.MustCompile(`(?s)/\*.*?\*/`)
	columns := map[string]bool{}
	noError(t, filepath.WalkDir(filepath.Join(schemaPath, "../../src/main/java"), func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".java") {
			for _, found := range enum.FindAllSubmatch(comment.ReplaceAll(read(t, path), nil), -1) {
				for _, name := range word.FindAllString(string(found[1]), -1) {
					columns[name] = true
				}
			}
		}
		return err
	}))
	return columns
}

var word = regexp.MustCompile(`\w+`)

func TestOfficialSchemasHoldOurs(t *testing.T) {
	for d, path := range officialSchemas(t) {
		t.Run(d.Format.String(), func(t *testing.T) {
			official, declared := agentTypes(t, path), javaColumns(t, path)
			for class, ours := range ourAgentTypes(t, d).children {
				theirs := official.children[class]
				wantAttributes(t, class, ours.get("Attributes"), theirs.get("Attributes"))
				wantNames(t, class+"'s products", ours.get("Products"), theirs.get("Products"))
				for column := range ours.get("Outputs").children {
					if !declared[column] {
						t.Errorf("%s: no agent writes the column %s", class, column)
					} else if !theirs.get("Outputs").has(column) {
						t.Logf("%s: the column %s is in the Java source, but not in the schema", class, column)
					}
				}
			}
		})
	}
}

func wantNames(t *testing.T, what string, ours, theirs tree) {
	for name := range ours.children {
		if !theirs.has(name) {
			t.Errorf("%s is not among %s, %v", name, what, slices.Sorted(maps.Keys(theirs.children)))
		}
	}
}

func wantAttributes(t *testing.T, path string, ours, theirs tree) {
	wantNames(t, "the attributes of "+path, ours, theirs)
	for name, our := range ours.children {
		their, at := theirs.children[name], path+"."+name
		if !their.is("AttributeType", our.get("AttributeType").text) || our.is("List", "true") != their.is("List", "true") {
			t.Errorf("%s has another type in the official schema", at)
		}
		wantNames(t, "the values of "+at, our.get("Values"), their.get("Values"))
		wantAttributes(t, at, our.get("NestedAttributes"), their.get("NestedAttributes"))
	}
}

// namesOutside are those that our readers know and a version's schema does not.
var namesOutside = map[agents.Names]string{
	agents.Names4: `MinimumMarkup MaximumMarkup`,
	agents.Names5: `minMarkup maxMarkup`,
}

const (
	fameioKeys = `GeneralProperties Simulation StartTime StopTime Duration Offset runId Agents Id Contracts SenderId ReceiverId ProductName
		FirstDeliveryTime Every DeliveryIntervalInSteps Schema Metadata MetaData Value AgentId TimeStep IGNORE_ Auto_ writtenBy`
	namesBeforeAMIRIS4 = `EnergyExchange OwnMarketZone Set PlannedAvailability UnplannedAvailabilityFactor Variance
		ForecastRequestOffsetInSeconds ElectricityForecastRequestOffsetInSeconds`
	// Both versions' Java source reads this one, which neither schema has.
	namesInJavaOnly = `MaxNumberOfNegativeHours`
)

// A name that AMIRIS has dropped would have a reader take its default in silence.
func TestOfficialSchemasKnowAllThatWeRead(t *testing.T) {
	schemas, used := officialSchemas(t), namesInSource(t, "../readout", "../rents", "../caseimport")
	if len(used) < 100 {
		t.Fatalf("found only the names %v", used)
	}
	for d, path := range schemas {
		known := javaColumns(t, path)
		var learn func(tree)
		learn = func(n tree) {
			for name, child := range n.children {
				known[name] = true
				learn(child)
			}
		}
		learn(agentTypes(t, path))
		for _, name := range strings.Fields(strings.Join([]string{namesOutside[d.Names], fameioKeys, namesBeforeAMIRIS4, namesInJavaOnly}, " ")) {
			known[name] = true
		}
		for name, place := range used {
			if !known[name] {
				t.Errorf("%s: AMIRIS %d has no %s", place, d.Names, name)
			}
		}
	}
}

// namesInSource finds the strings that consist of names in AMIRIS's style.
func namesInSource(t *testing.T, dirs ...string) map[string]token.Position {
	onlyNames := regexp.MustCompile(`^([a-z]*[A-Z]\w+\s*)+$`)
	names, files := map[string]token.Position{}, token.NewFileSet()
	for _, dir := range dirs {
		paths, err := filepath.Glob(filepath.Join(dir, "*.go"))
		if err != nil || len(paths) == 0 {
			t.Fatalf("%s has no Go files; error %v", dir, err)
		}
		for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
			file, err := parser.ParseFile(files, path, nil, 0)
			noError(t, err)
			for node := range ast.Preorder(file) {
				if literal, ok := node.(*ast.BasicLit); ok && onlyNames.MatchString(strings.Trim(literal.Value, "\"`")) {
					for _, name := range word.FindAllString(literal.Value, -1) {
						names[name] = files.Position(literal.Pos())
					}
				}
			}
		}
	}
	return names
}

func TestOfficialSchemasCompileTheExport(t *testing.T) {
	for d, path := range officialSchemas(t) {
		t.Run(d.Format.String(), func(t *testing.T) {
			for _, year := range yearsWithEveryAgent(t) {
				dir := t.TempDir()
				noError(t, agents.Export(year, dir, d, false))
				noError(t, os.WriteFile(filepath.Join(dir, "schema.yaml"), read(t, path), 0o600))
				wantFameioToCompileOurInput(t, dir, d.Format)
			}
		})
	}
}
