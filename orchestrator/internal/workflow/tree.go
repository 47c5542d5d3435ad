package workflow

import (
	"errors"
	"maps"
	"slices"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/input/yamltree"
	"github.com/pgep-model/pgep/internal/platform/disk"
)

const (
	maxFileBytes = 4 << 20
	maxValues    = 500_000
	maxDepth     = 40
	maxRuns      = 100_000
)

// A value has its variables replaced. Its place has no line if it comes from --var.
type value = yamltree.Value

func (r *reader) readTree(overrides []string) (*value, error) {
	at := fault.Place{File: r.path}
	data, err := disk.ReadFileWithin(r.path, maxFileBytes)
	if errors.As(err, new(disk.TooLargeError)) {
		return nil, fault.Errorf(at, "larger than %d MB; use a sweep in place of many steps", maxFileBytes>>20)
	} else if err != nil {
		return nil, fault.Errorf(at, "%v", err)
	}
	text, _, err := table.DecodeText(data)
	if err != nil {
		return nil, fault.Errorf(at, "%v", err)
	}
	r.yaml = &yamltree.Reader{Faults: &r.faults, MaxValues: maxValues, MaxDepth: maxDepth, Remedy: "use fewer aliases"}
	root, err := r.parse(text, at)
	if err != nil {
		return nil, err
	}
	if root.Kind != yamltree.Map {
		return nil, fault.Errorf(at, "not a workflow: want the keys format and steps")
	}
	if err := r.readVariables(root.Child("variables"), overrides); err != nil {
		return nil, err
	}
	root.Remove("variables")
	r.substitute(root)
	if r.yaml.Values > maxValues {
		return nil, fault.Errorf(at, "more than %d values once variables are replaced", maxValues)
	}
	for _, name := range slices.Sorted(maps.Keys(r.variables)) {
		if !r.used[name] {
			r.w.Warnings = append(r.w.Warnings, "the variable "+name+" changes nothing: no value is an unquoted $"+name)
		}
	}
	return root, r.faults.Err()
}

func (r *reader) parse(text string, origin fault.Place) (*value, error) {
	return r.yaml.Parse(text, func(line int) fault.Place {
		if origin.File != r.path {
			return origin
		}
		return fault.Place{File: r.path, Line: line}
	})
}
