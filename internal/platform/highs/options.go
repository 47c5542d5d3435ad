package highs

import (
	"fmt"
	"math"
	"slices"
)

// neededOptions decide whether a result is right, proven or repeatable. A
// library that lacks one is not used.
var neededOptions = []string{
	"output_flag", "threads", "presolve", "time_limit", "solve_relaxation", "small_matrix_value", "mip_rel_gap", "mip_abs_gap",
	"mip_feasibility_tolerance", "primal_feasibility_tolerance", "dual_feasibility_tolerance",
}

// speedOptions only steer the search: without them a solve proves the same gap.
var speedOptions = []string{
	"simplex_dual_edge_weight_strategy", "mip_pscost_minreliable", "mip_allow_restart", "mip_detect_symmetry",
	"mip_allow_cut_separation_at_nodes", "mip_heuristic_run_rins", "mip_heuristic_run_rens",
	"mip_heuristic_run_feasibility_jump", "mip_heuristic_run_root_reduced_cost",
}

// lacking returns those of the options that the library does not know.
func (a *api) lacking(handle uintptr, options ...string) []string {
	return slices.DeleteFunc(slices.Clone(options), func(name string) bool {
		var kind int32
		return a.GetOptionType(handle, name, &kind) != statusError
	})
}

// SetOption sets an option of HiGHS to a bool, int, float64 or string. An
// option that the library lacks is an error, unless it is among speedOptions.
func (m *Model) SetOption(name string, value any) error {
	return m.call(fmt.Sprintf("set option %s to %v", name, value), true, func() int32 {
		if slices.Contains(speedOptions, name) && len(m.api.lacking(m.handle, name)) > 0 {
			return 0
		}
		switch value := value.(type) {
		case bool:
			if value {
				return m.api.SetBoolOptionValue(m.handle, name, 1)
			}
			return m.api.SetBoolOptionValue(m.handle, name, 0)
		case int:
			return m.api.SetIntOptionValue(m.handle, name, int32(max(min(value, math.MaxInt32), math.MinInt32)))
		case float64:
			return m.api.SetDoubleOptionValue(m.handle, name, value)
		case string:
			return m.api.SetStringOptionValue(m.handle, name, value)
		}
		return statusError
	})
}
