package workflow

import (
	"bytes"
	"encoding/json"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/spf13/pflag"
	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/orchestrator/internal/flags"
)

var update = flag.Bool("update", false, "write the schema anew")

const schemaFile = "../../../schemas/workflow.schema.json"

type object = map[string]any

func ref(name string) object { return object{"$ref": "#/$defs/" + name} }

// orVariable also allows $name, and null for the default.
func orVariable(description string, forms ...any) object {
	return object{"description": description, "anyOf": append(forms, ref("unset"))}
}

func section(t *testing.T, keys []string, all object) object {
	t.Helper()
	properties := object{}
	for _, key := range keys {
		if properties[key] = all[key]; all[key] == nil {
			t.Errorf("the key %s has no schema", key)
		}
	}
	return object{"type": "object", "additionalProperties": false, "properties": properties}
}

func flagSchemas(kind Kind) object {
	types := map[string]string{"bool": "boolean", "int": "integer", "uint64": "integer", "float": "number", "float64": "number"}
	all, request := object{}, kind.Command()
	for _, name := range flagNames(kind) {
		f := request.Lookup(name)
		form := object{"type": []string{"string", "array"}}
		if choices := flags.Choices(f); choices != nil {
			form = object{"enum": choices}
		} else if word := types[f.Value.Type()]; word != "" {
			form = object{"type": word}
		}
		_, usage := pflag.UnquoteUsage(f)
		all[name] = orVariable(usage, form)
	}
	return all
}

func keySchemas(t *testing.T) object {
	text, count := object{"type": "string"}, object{"type": "integer", "minimum": 1}
	name, table, yesNo := object{"type": []string{"string", "number"}}, object{"type": "object"}, object{"type": "boolean"}
	list := func(item object) object { return object{"type": "array", "minItems": 1, "items": item} }
	all := object{
		"format":        object{"description": "The version of the file's format", "const": format},
		"description":   orVariable("Free text", text),
		"variables":     orVariable("Names and their defaults; $name stands for one, and --var changes it", table),
		"case":          orVariable("A folder, its case.yaml or a bundled case", text),
		"set":           orVariable("Keys of the case, such as fuels.gas.price, and their values", table),
		"flags":         orVariable("Flags of the command, without their dashes", table),
		"slurm":         orVariable("Resources for --executor slurm", ref("slurm")),
		"steps":         list(ref("step")),
		"name":          orVariable("Names the step and its folder", name),
		"kind":          orVariable("What the step does", object{"enum": slices.Sorted(maps.Keys(kinds))}),
		"from":          orVariable("The earlier steps whose results this one uses", name, list(name)),
		"where":         orVariable("Keeps the runs of from that have these parameters", table),
		"one_at_a_time": orVariable("Gives each run the machine to itself", yesNo),
		"seeds":         orVariable("Repeats each run with the seeds 1 to N, or those of a list", count, list(object{"type": "integer", "minimum": 0})),
		"inherit":       orVariable("false drops the set values of the runs in from", yesNo),
		"grid":          orVariable("For each parameter a list of values, or a map from label to value", table),
		"list":          orVariable("Parameters that go together, each entry with an optional label", list(table)),
		"partition":     orVariable("As for sbatch", name),
		"account":       orVariable("As for sbatch", name),
		"qos":           orVariable("As for sbatch", name),
		"constraint":    orVariable("As for sbatch", name),
		"reservation":   orVariable("As for sbatch", name),
		"cluster":       orVariable("As sbatch's --clusters; one for the whole workflow", name),
		"time":          orVariable("For each job: 90m, 4h, 04:00:00 or 2-00:00:00", text),
		"memory":        orVariable("For each job: 800M or 8G", text),
		"cpus":          orVariable("For each job", count),
		"max_parallel":  orVariable("The most jobs at once", count),
	}
	all["sweep"] = orVariable("The parameters that vary: case, flags and keys of the case", section(t, sweepKeys, all))
	return all
}

func buildSchema(t *testing.T) object {
	all, shared := keySchemas(t), object{}
	var rules []any
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		rule := object{"required": []string{"from"}, "propertyNames": object{"enum": stepKeys}}
		if kinds[name].Command != nil {
			own := flagSchemas(kinds[name])
			rule = object{"properties": object{"flags": object{"additionalProperties": false, "properties": own}}}
			for key, schema := range own {
				if shared[key] == nil { // evaluate comes first, and has the most markets
					shared[key] = schema
				}
			}
		}
		rules = append(rules, object{"if": object{"properties": object{"kind": object{"const": name}}}, "then": rule})
	}
	step := section(t, slices.Concat(stepKeys, commandKeys), all)
	step["required"], step["allOf"] = []string{"name", "kind"}, rules
	all["flags"] = orVariable("Flags for all steps whose command has them", section(t, allFlagNames(), shared))
	root := section(t, workflowKeys, all)
	root["$schema"], root["title"], root["required"] = "https://json-schema.org/draft/2020-12/schema", "pgep workflow", []string{"format", "steps"}
	root["$defs"] = object{
		"step": step, "slurm": section(t, slurmKeys, all),
		"unset": object{"type": []string{"string", "null"}, "pattern": variableUse.String()},
	}
	return root
}

func TestSchemaIsTrueToTheCode(t *testing.T) {
	want, err := json.MarshalIndent(buildSchema(t), "", "  ")
	if want = append(want, '\n'); err == nil && *update {
		err = os.WriteFile(schemaFile, want, 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(schemaFile); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s is out of date (%v); run go test ./orchestrator/internal/workflow -update", schemaFile, err)
	}
}

func validate(t *testing.T, text string) error {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile(schemaFile)
	if err != nil {
		t.Fatal(err)
	}
	var node yaml.Node
	if err := yaml.Unmarshal([]byte(text), &node); err != nil {
		t.Fatal(err)
	}
	keysToText(&node)
	var document any
	if err := node.Decode(&document); err != nil {
		t.Fatal(err)
	}
	return schema.Validate(document)
}

func keysToText(n *yaml.Node) {
	for i, child := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 0 && child.Tag == "!!int" {
			child.Tag = "!!str"
		}
		keysToText(child)
	}
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestSchemaTakesTheExamplesAndRefusesSlips(t *testing.T) {
	examples, _ := filepath.Glob("../../../workflows/*.yaml")
	if len(examples) == 0 {
		t.Fatal("found no examples")
	}
	for _, path := range examples {
		if err := validate(t, textOf(t, path)); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	for _, step := range []string{"kind: slove", "kind: solve, flags: {strategy: cp9}", "kind: evaluate, flags: {gap: 1}", "kind: solve, seed: 1"} {
		if validate(t, "{format: 1, steps: [{name: s, "+step+"}]}") == nil {
			t.Errorf("the schema takes %s", step)
		}
	}
}

func TestManualNamesEveryKeyAndItsWorkflowsLoad(t *testing.T) {
	manual := textOf(t, "../../../docs/workflows.md")
	for _, key := range slices.Concat(workflowKeys, stepKeys, commandKeys, sweepKeys, slurmKeys, slices.Collect(maps.Keys(kinds))) {
		if !strings.Contains(manual, "`"+key+"`") {
			t.Errorf("the manual lacks %s", key)
		}
	}
	blocks := regexp.MustCompile("(?s)```yaml\n(format.*?)```").FindAllStringSubmatch(manual, -1)
	if len(blocks) == 0 {
		t.Fatal("the manual has no workflow")
	}
	for _, block := range blocks {
		if _, err := load(t, block[1]); err != nil {
			t.Error(err)
		}
		if err := validate(t, block[1]); err != nil {
			t.Error(err)
		}
	}
}
