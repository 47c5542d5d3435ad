package pypsa

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A component is a row of a list.
type component struct {
	*list
	name string
	row  int
	read map[string]bool
	// variants holds the component as each scenario has it. This is the first.
	variants []*component
	// settled marks one that was left out as a whole, and says so itself.
	settled bool
}

func isUnset(cell string) bool { return cell == "" || strings.EqualFold(cell, "nan") }

// cell returns a static attribute in the component's own scenario.
func (c *component) cell(attribute string) string {
	c.read[attribute] = true
	return c.static.cell(c.row, attribute)
}

// agreed returns what read makes of the first scenario, and notes if others differ.
func agreed[T comparable](c *component, attribute string, read func(*component) T) T {
	first := read(c)
	for _, variant := range c.variants[1:] {
		// NaN stands for a number that is not given, and is unequal to itself.
		if read(variant) != first && variant.cell(attribute) != c.cell(attribute) {
			c.notef(importer.Approximated, "%s differs between scenarios, and that of the first is used", attribute)
		}
	}
	return first
}

func (c *component) text(attribute string) string {
	return agreed(c, attribute, func(v *component) string { return v.cell(attribute) })
}

// limit returns a static attribute that may be infinite.
func (c *component) limit(attribute string, standard float64) float64 {
	return agreed(c, attribute, func(v *component) float64 { return v.ownLimit(attribute, standard) })
}

func (c *component) ownLimit(attribute string, standard float64) float64 {
	if isUnset(c.cell(attribute)) {
		return standard
	}
	x, err := c.static.number(c.row, c.static.columns[attribute])
	if err != nil {
		c.faultf(attribute, "%v", err)
		return standard
	}
	return x
}

// limits returns a static attribute in each scenario.
func (c *component) limits(attribute string, standard float64) []float64 {
	return lists.Map(c.variants, func(v *component) float64 { return v.ownLimit(attribute, standard) })
}

func (c *component) number(attribute string, standard float64) float64 {
	return agreed(c, attribute, func(v *component) float64 { return v.ownNumber(attribute, standard) })
}

func (c *component) ownNumber(attribute string, standard float64) float64 {
	if isUnset(c.cell(attribute)) {
		return standard
	}
	return c.finite(c.static, c.row, c.static.columns[attribute])
}

func (c *component) flag(attribute string, standard bool) bool {
	return agreed(c, attribute, func(v *component) bool {
		switch text := v.cell(attribute); strings.ToLower(text) {
		case "true", "1", "1.0":
			return true
		case "false", "0", "0.0":
			return false
		case "":
		default:
			v.faultf(attribute, "got %q, want True or False", text)
		}
		return standard
	})
}

// column finds the series of an attribute. Column 0 labels the snapshots.
func (c *component) column(attribute string) (*sheet, int) {
	if s := c.series[attribute]; s != nil && s.columns[c.name] > 0 {
		return s, s.columns[c.name]
	}
	return nil, 0
}

// hourly returns an attribute for each row of the case, one scenario after the other.
func (c *component) hourly(attribute string, standard float64) []float64 {
	values := make([]float64, 0, len(c.variants)*len(c.time.rows))
	for _, v := range c.variants {
		x := v.ownNumber(attribute, standard)
		s, column := v.column(attribute)
		for i, row := range c.time.rows {
			if s != nil && (i == 0 || row != c.time.rows[i-1]) {
				x = c.finite(s, row, column)
			}
			values = append(values, x)
		}
	}
	return values
}

// mean returns an attribute that cannot vary in a case.
func (c *component) mean(attribute string, standard float64) float64 {
	values := c.hourly(attribute, standard)
	if !importer.IsConstant(values) {
		c.notef(importer.Approximated, "%s varies in time or between scenarios, and its mean is used", attribute)
	}
	return c.expected(lists.Map(slices.Collect(slices.Chunk(values, len(c.time.rows))), importer.Mean))
}

func (c *component) carrier() string { return importer.CleanName(cmp.Or(c.text("carrier"), c.name)) }

func (c *component) notef(kind importer.Kind, format string, args ...any) {
	c.notes.Addf(kind, c.name, c.kind+": "+format, args...)
}

func (c *component) leaveOut(reason string) {
	c.settled = true
	c.notef(importer.LeftOut, "%s", reason)
}

func (c *component) faultf(attribute, format string, args ...any) {
	c.faults.Addf(c.static.Place(c.row), "%s: %s: "+format, append([]any{c.name, attribute}, args...)...)
}
