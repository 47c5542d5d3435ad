package casefile

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/system"
)

var update = flag.Bool("update", false, "rewrite the schema and the reference's tables from the keys")

const schemaPath = "../schemas/case.schema.json"

type object = map[string]any

func numberSchema(s span, jsonType string) object {
	number := object{"type": jsonType}
	if s.aboveLow {
		number["exclusiveMinimum"] = s.low
	} else if s.low > -huge {
		number["minimum"] = s.low
	}
	if s.belowHigh {
		number["exclusiveMaximum"] = s.high
	} else if s.high < huge {
		number["maximum"] = s.high
	}
	// Some YAML parsers take 1e6 or 1_000 for text.
	patterns := []string{`[-+]?[0-9.]+[eE][-+]?[0-9]+`, `[-+]?[0-9]+(_[0-9]+)+(\.[0-9]*)?`}
	if s.isShare {
		patterns = append(patterns, `-?[0-9.]+ ?%`, `[0-9]+ ?/ ?[0-9]+`)
	}
	if math.IsInf(s.high, 1) {
		patterns = append(patterns, `\.?inf`)
	}
	if jsonType == "number" {
		number["type"], number["pattern"] = []string{"number", "string"}, "^("+strings.Join(patterns, "|")+")$"
	}
	return number
}

// sectionSchema refers to the plant keys, which nodes and technologies share.
func sectionSchema(keys []key) object {
	properties := object{}
	section := object{"type": []string{"object", "null"}, "properties": properties, "additionalProperties": false}
	var required []string
	for _, k := range keys {
		properties[k.name] = keySchema(k)
		if findKey(keys, "unit_mw") != nil && findKey(plantKeys, k.name) != nil {
			properties[k.name] = object{"$ref": "#/definitions/" + k.name}
		}
		if k.unless != "" {
			section["oneOf"] = []object{{"required": []string{k.name}}, {"required": []string{k.unless}}}
		} else if k.required {
			required = append(required, k.name)
			section["type"], section["required"] = "object", required
		}
	}
	return section
}

func keySchema(k key) object {
	anyOf := func(forms ...object) object { return object{"anyOf": forms} }
	listOf := func(item object) object { return object{"type": "array", "items": item} }
	mapOf := func(item object) object { return object{"type": "object", "additionalProperties": item} }
	number, whole, text := numberSchema(k.span, "number"), numberSchema(k.span, "integer"), object{"type": "string"}
	name, months := object{"type": []string{"string", "number", "boolean"}}, object{"type": "array", "items": number, "minItems": 12, "maxItems": 12}
	var schema object
	switch k.kind {
	case kindText:
		schema = text
	case kindName:
		schema = name
	case kindChoice:
		schema = object{"enum": k.choices}
	case kindFlag:
		schema = object{"type": "boolean"}
	case kindNumber:
		schema = number
	case kindWhole:
		schema = whole
	case kindYearly:
		byYear := mapOf(number)
		byYear["propertyNames"] = object{"pattern": "^[0-9]+$"}
		schema = anyOf(number, listOf(number), byYear)
	case kindYears:
		schema = anyOf(whole, listOf(whole))
	case kindHourly:
		schema = anyOf(number, text, months)
	case kindProfile:
		schema = anyOf(object{"const": 1}, text, months)
	case kindNames:
		schema = anyOf(name, object{"type": "array", "items": name, "minItems": 1, "uniqueItems": true})
	case kindPaths:
		schema = anyOf(text, object{"type": "array", "items": text, "minItems": 1, "uniqueItems": true})
	case kindRange:
		schema = anyOf(number, object{"type": "array", "items": number, "minItems": 2, "maxItems": 2})
	case kindFactors:
		schema = mapOf(number)
	case kindSection:
		schema = sectionSchema(k.keys)
	case kindNamed:
		schema = mapOf(sectionSchema(k.keys))
	case kindList:
		schema = listOf(sectionSchema(k.keys))
	case kindNodes:
		schema = anyOf(listOf(sectionSchema(k.keys)), text)
	}
	schema["description"] = k.doc
	if x, err := parseNumber(k.fallback, false); err == nil {
		schema["default"] = x
	} else if k.kind == kindFlag {
		schema["default"] = k.fallback == "true"
	} else if k.fallback != "" {
		schema["default"] = k.fallback
	}
	return schema
}

func wantFile(t *testing.T, path string, want []byte) {
	t.Helper()
	if *update {
		must(t, os.WriteFile(path, want, 0o666))
	}
	if got, _ := os.ReadFile(path); !bytes.Equal(bytes.ReplaceAll(got, []byte("\r\n"), []byte("\n")), want) {
		t.Errorf("%s differs from the keys; run: go test ./casefile -update", path)
	}
}

func TestSchemaFollowsTheKeys(t *testing.T) {
	schema, definitions := sectionSchema(caseKeys), object{}
	for _, k := range plantKeys {
		definitions[k.name] = keySchema(k)
	}
	schema["$schema"], schema["title"], schema["definitions"] = "http://json-schema.org/draft-07/schema#", "pgep case", definitions
	text, err := json.MarshalIndent(schema, "", "  ")
	must(t, err)
	wantFile(t, schemaPath, append(text, '\n'))
}

// asJSON turns YAML into what a validator takes: text keys and finite numbers.
func asJSON(v any) any {
	switch v := v.(type) {
	case map[any]any:
		converted := object{}
		for name, item := range v {
			converted[fmt.Sprint(name)] = item
		}
		return asJSON(converted)
	case object:
		for name, item := range v {
			v[name] = asJSON(item)
		}
	case []any:
		for i, item := range v {
			v[i] = asJSON(item)
		}
	case float64:
		return min(v, math.MaxFloat64)
	}
	return v
}

func TestSchemaJudgesAsTheReaderDoes(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(schemaPath)
	must(t, err)
	validate := func(text string) error {
		var document any
		must(t, yaml.Unmarshal([]byte(text), &document))
		return schema.Validate(asJSON(document))
	}
	for _, pattern := range []string{"../testdata/cases/*/case.yaml", "../cases/*/case.yaml", "../internal/input/starter/*/case.yaml"} {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			must(t, err)
			if err := validate(string(text)); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
	must(t, validate(fullCase))
	must(t, validate(plantsCase))
	withBuses := strings.Replace(busesCase, "one_way: yes", "one_way: true", 1)
	if must(t, validate(withBuses)); validate(withBuses+"demand: {series: load}\n") == nil {
		t.Error("the schema takes demand beside buses")
	}
	for old, slip := range map[string]string{"efficiency: 0.5": "efficiency: 50", "unit_mw": "unit", "years: 3": "", "max_profit": "profit"} {
		if validate(strings.Replace(fullCase, old, slip, 1)) == nil {
			t.Errorf("the schema takes %q for %q", slip, old)
		}
	}
}

func keyTable(keys []key) string {
	text := "| Key | Value | Default | Meaning |\n|---|---|---|---|\n"
	for _, k := range keys {
		values := k.span.String()
		if math.IsInf(k.span.high, 1) {
			values += ", or `.inf`"
		}
		form := map[kind]string{
			kindText: "text", kindFlag: "`true` or `false`", kindName: "name", kindChoice: "`" + strings.Join(k.choices, "` or `") + "`",
			kindNumber: values, kindWhole: "whole, " + values, kindYearly: "yearly, " + values, kindYears: "list of years",
			kindHourly: "hourly, " + values, kindProfile: "profile, " + values, kindNames: "name, or a list", kindPaths: "path, or a list",
			kindRange: values + ", or `[low, high]`", kindFactors: "map, " + values,
			kindSection: "map", kindNamed: "map", kindList: "list", kindNodes: "list or path",
		}[k.kind]
		if k.kind == kindWhole && k.span == calendarYear {
			form = "year"
		}
		if len(k.choices) > 2 {
			form = strings.Replace(form, " or ", ", ", len(k.choices)-2)
		}
		if k.unless != "" {
			k.fallback = "required without `" + k.unless + "`"
		} else if k.required {
			k.fallback = "required"
		}
		text += fmt.Sprintf("| `%s` | %s | %s | %s |\n", k.name, form, k.fallback, k.doc)
	}
	return text
}

func TestReferenceFollowsTheKeys(t *testing.T) {
	tables := map[string]string{
		"case": keyTable(caseKeys), "bus": keyTable(busKeys), "demand": keyTable(demandKeys), "fuel": keyTable(fuelKeys), "node": keyTable(nodeKeys),
		"technology": keyTable(technologyKeys[:len(technologyKeys)-len(plantKeys)]), "limits": keyTable(limitKeys),
		"entry": keyTable(entryKeys), "outcome": keyTable(outcomeKeys), "risk": keyTable(riskKeys), "market": keyTable(marketKeys),
		"energy": keyTable(energyLimitKeys), "table": keyTable(tableKeys), "column": keyTable(columnKeys),
		"sizes": fmt.Sprintf("| What | At most |\n|---|---|\n"+
			"| Years | %d |\n| Buses | %d |\n| Nodes | %d |\n| Tables of `series` | %d |\n| Energy limits | %d |\n| Entries of `uncertainty` | %d |\n| Outcomes of a year | %d |\n| Outcomes of all years together | %d |\n"+
			"| `case.yaml` | %d MiB; with aliases expanded, %d values and %d levels |\n| A name | %d bytes |\n"+
			"| A table | %d MiB, packed or unpacked; %d rows, %d columns, %d cells |\n",
			maxYears, maxBuses, maxNodes, maxTables, system.MaxEnergyLimits, maxEntries, maxOutcomesPerYear, maxYearOutcomes, maxCaseBytes>>20, maxValues, maxDepth, maxNameBytes,
			table.MaxBytes>>20, table.MaxRows, table.MaxColumns, table.MaxCells),
	}
	text := ""
	for _, path := range []string{"../docs/cases.md", "../docs/tables.md"} {
		data, err := os.ReadFile(path)
		must(t, err)
		page := strings.ReplaceAll(string(data), "\r\n", "\n")
		for name, content := range tables {
			marker := "<!-- generated: " + name + " -->\n"
			page = regexp.MustCompile(marker+`(\|.*\n)*`).ReplaceAllLiteralString(page, marker+content)
		}
		wantFile(t, path, []byte(page))
		text += page
	}
	for name, content := range tables {
		if !strings.Contains(text, content) {
			t.Errorf("the reference lacks the generated table %s", name)
		}
	}

	var check func(keys []key)
	check = func(keys []key) {
		for _, k := range keys {
			if !strings.Contains(text, "| `"+k.name+"` |") {
				t.Errorf("no table of the reference has the key %s", k.name)
			}
			check(k.keys)
		}
	}
	check(caseKeys)
}
