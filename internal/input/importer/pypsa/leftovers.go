package pypsa

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// withoutEffect holds results, labels and the inputs of the power flow. None
// of them enters PyPSA's optimisation.
var withoutEffect = strings.Fields(`
	p q e q0 q1 p0 p1 p2 p3 p4 p_dispatch p_store state_of_charge spill status start_up shut_down
	maintenance maintenance_start marginal_price v_mag_pu v_ang mu generator sub_network
	color nice_name unit location country x y type weight length terrain_factor
	control q_set v_nom v_mag_pu_set v_mag_pu_min v_mag_pu_max`)

func hasNoEffect(attribute string) bool {
	return slices.Contains(withoutEffect, attribute) || strings.HasPrefix(attribute, "mu_") || strings.HasSuffix(attribute, "_opt")
}

// defaults holds the values with which attributes that are not carried over
// do nothing. Any other value is listed, as is any attribute that is not here.
var defaults = map[string]float64{
	"p_min_pu": 0, "e_min_pu": 0, "e_max_pu": 1, "sign": 1, "e_sum_min": math.Inf(-1), "e_sum_max": math.Inf(1),
	"inflow": 0, "marginal_cost": 0, "marginal_cost_quadratic": 0, "marginal_cost_storage": 0, "spill_cost": 0, "standing_loss": 0,
	"committable": 0, "start_up_cost": 0, "shut_down_cost": 0, "stand_by_cost": 0,
	"min_up_time": 0, "min_down_time": 0, "up_time_before": 1, "down_time_before": 0,
	"ramp_limit_up": 1, "ramp_limit_down": 1, "ramp_limit_start_up": 1, "ramp_limit_shut_down": 1,
	"maintainable": 0, "maintenance_duration": 0, "maintenance_pu": 1, "maintenance_events": 1,
	"max_growth": math.Inf(1), "max_relative_growth": 0,
	"v_ang_min": math.Inf(-1), "v_ang_max": math.Inf(1), "delay": 0, "cyclic_delay": 1, "efficiency2": 1, "efficiency3": 1, "efficiency4": 1,
}

// servants holds, by attribute, those that do nothing while it is at its default.
var servants = map[string][]string{
	"committable":  strings.Fields("start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before down_time_before"),
	"maintainable": strings.Fields("maintenance_duration maintenance_pu maintenance_events"),
	"inflow":       {"spill_cost"},
}

func isDefault(s *sheet, row, column int, attribute string) bool {
	cell := s.Text(row, column)
	standard, known := defaults[attribute]
	if isUnset(cell) || !known {
		return isUnset(cell)
	}
	if truth, isFlag := map[string]float64{"False": 0, "True": 1}[cell]; isFlag {
		return truth == standard
	}
	x, err := s.number(row, column)
	return err == nil && x == standard
}

// catalogues are the files that only describe, serve the power flow, or that others choose from.
var catalogues = []string{"sub_networks", "shapes", "shunt_impedances", "line_types", "transformer_types"}

// listLeftovers notes every file and attribute that nobody has asked for.
func (f *folder) listLeftovers() {
	for _, l := range f.lists {
		for _, c := range l.components {
			for master, attributes := range servants {
				if !c.sets(master) {
					c.skip(attributes...)
				}
			}
		}
		for _, attribute := range slices.DeleteFunc(l.attributes(), hasNoEffect) {
			for _, c := range l.components {
				if !c.settled && !c.read[attribute] && c.sets(attribute) {
					c.notef(importer.LeftOut, "the attribute %s", attribute)
				}
			}
		}
	}
	for _, scenario := range f.scenarios {
		scenario.listFiles(f.opened)
	}
}

// attributes returns all that any scenario gives for a list's components.
func (l *list) attributes() (attributes []string) {
	if len(l.components) > 0 {
		for _, v := range l.components[0].variants {
			attributes = slices.Concat(attributes, v.static.Header[1:], slices.Sorted(maps.Keys(v.series)))
		}
	}
	return lists.Distinct(attributes, func(attribute string) string { return attribute })
}

// listFiles notes the files that were opened neither here nor in the first scenario.
func (f *folder) listFiles(openedInFirst map[string]bool) {
	for _, file := range f.files {
		switch kind, attribute, isSeries := strings.Cut(strings.TrimSuffix(file, ".csv"), "-"); {
		case f.opened[file] || openedInFirst[file] || slices.Contains(catalogues, kind) || isSeries && hasNoEffect(attribute):
		case slices.Contains([]string{"lines", "transformers"}, kind) && !f.opened[kind+".csv"]:
			f.notes.Addf(importer.LeftOut, kind, "the grid with its limits, losses and costs")
		default:
			f.notes.Addf(importer.LeftOut, file, "files that have no counterpart in a case")
		}
	}
}

// sets reports whether a component departs from an attribute's default in any scenario.
func (c *component) sets(attribute string) bool {
	return slices.ContainsFunc(c.variants, func(v *component) bool {
		if s, column := v.column(attribute); s != nil {
			return slices.ContainsFunc(c.time.rows, func(row int) bool { return !isDefault(s, row, column, attribute) })
		}
		column, has := v.static.columns[attribute]
		return has && !isDefault(v.static, v.row, column, attribute)
	})
}

// skip marks attributes that have no effect on this component.
func (c *component) skip(attributes ...string) {
	for _, attribute := range attributes {
		c.read[attribute] = true
	}
}
