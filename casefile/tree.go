package casefile

import (
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

// A value is a piece of a case as it was written, in case.yaml, a table of
// nodes or a setting.
type value = yamltree.Value

func describe(v *value) string {
	return map[yaml.Kind]string{yamltree.Null: "nothing", yamltree.Scalar: strconv.Quote(v.Text), yamltree.List: "a list", yamltree.Map: "a map"}[v.Kind]
}

// newYAMLReader has one budget for all of a case.
func newYAMLReader(faults *fault.List) *yamltree.Reader {
	return &yamltree.Reader{
		Faults: faults, MaxValues: maxValues, MaxDepth: maxDepth, Remedy: "use fewer aliases, or a table for the nodes",
		Tidy: true,
	}
}

// parse reads YAML text. If origin is a line or a setting, all values are placed there.
func (l *loader) parse(text string, origin fault.Place) (*value, error) {
	return l.yaml.Parse(text, func(line int) fault.Place {
		if origin.Line != 0 || strings.HasPrefix(origin.File, settingPrefix) {
			return origin
		}
		return fault.Place{File: origin.File, Line: line}
	})
}
