package casefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/table"
)

func (c *seriesColumn) asDemand() error {
	inherited := c.inheritUnit()
	u, unit := c.use, c.unit
	c.check, c.account = nonNegative.check, c.conversion()
	isProfile := unit.Quantity == table.Share || unit.Quantity == table.Unclear
	hasSize := u.demand.given("annual_twh") != nil || u.demand.given("scale") != nil
	switch {
	case c.installedMW() > 0:
		return errors.New("is demand, but installed_mw makes an availability; remove that key")
	case u.isPart && (isProfile || unit.Quantity == table.Price):
		return fmt.Errorf("is in %s, but columns of demand are summed in MW; name another column%s", c.stated(), c.offer("to take the cells as MW", "unit: MW"))
	case unit.Quantity == table.Price || isProfile && (!hasSize || u.base != nil && u.base.unit.Quantity == table.Power):
		return fmt.Errorf("is in %s, which pgep cannot convert to MW; name another column, or size a profile with %s.annual_twh%s", c.stated(), u.demand.path,
			c.offer("to name its unit, with MW for the cells as they are or GW for thousands of MW", "unit: MW"))
	case isProfile:
		c.unit.Times, c.unit.Over, c.account = 1, 1, c.stated()+", as a profile"
		if unit.Quantity == table.Unclear && u.demand.given("scale") != nil {
			c.warning = fmt.Sprintf("is in %s, which only %s.scale converts to MW%s", c.stated(), u.demand.path, c.offer("to confirm that", "unit: MW"))
		}
	case inherited != "":
		c.warning = inherited
	case unit.Factor() != 1 && !unit.IsSet:
		c.warning = c.conversion() + c.offer("to take the cells as MW", "unit: MW")
	case unit.Quantity == table.Unstated && c.RowMinutes() < 60 && u.demand.given("annual_twh") == nil:
		c.warning = "states no unit, and is taken as MW" + c.offer("if it is the energy of each row", "unit: MWh")
	}
	if u.base != nil {
		return c.followBase()
	}
	base := *c
	u.base = &base
	return c.leaveToCase()
}

// inheritUnit keeps one header from meaning two units: where the case overrules
// it for its own table, it does for an outcome's. It returns a warning.
func (c *seriesColumn) inheritUnit() string {
	base, own := c.use.base, *c
	if base == nil || !base.unit.IsSet || c.unit.Quantity == table.Unstated || c.unit.Source != "the header" || c.unit.Name == base.unit.Name {
		return ""
	}
	if c.unit = base.unit; strings.HasSuffix(c.unit.Name, "h") {
		c.unit.Times, c.unit.Over = c.unit.Times*float64(base.RowMinutes()), c.unit.Over*float64(c.RowMinutes())
	}
	if own.unit.Quantity != table.Power {
		return ""
	}
	return fmt.Sprintf("says %s, but is taken as %s like the column that it replaces%s", own.stated(), c.unit.Name, c.offer("if the header holds here", "unit: "+own.unit.Name))
}

// firstScale returns the first of a scale's yearly values that is not 0.
func firstScale(numbers []float64) float64 {
	if i := slices.IndexFunc(numbers, func(x float64) bool { return x > 0 }); i >= 0 {
		return numbers[i]
	}
	return 1
}

// peekScales reads the scale of each demand before the settings change it.
func peekScales(tree *value) map[string]float64 {
	scales := map[string]float64{}
	peek := func(owner *value, path string) {
		if section := owner.Child("demand"); section != nil && section.Child("scale") != nil {
			var numbers []float64
			for _, v := range append([]*value{section.Child("scale")}, section.Child("scale").Children...) {
				x, _ := decodeNumber(v, nonNegative, false) // decode reports the fault
				numbers = append(numbers, x)
			}
			scales[path] = firstScale(numbers)
		}
	}
	peek(tree, "demand")
	if buses := tree.Child("buses"); buses != nil {
		for _, bus := range buses.Children {
			peek(bus, demandPath(bus.Key))
		}
	}
	return scales
}

// isIndifferent reports whether a demand takes only the shape of its column.
func (u *use) isIndifferent() bool { return !u.isPart && u.demand.given("annual_twh") != nil }

// share lets the demand of another bus use the column too. The column is read
// once, for a demand to which its unit matters.
func (u *use) share(other *use) {
	switch {
	case other.isIndifferent():
	case u.isIndifferent():
		*u = *other
	default:
		u.others = append(u.others, other)
	}
}

// asSharedDemand refuses a column that the demands of two buses take in different units.
func (c *seriesColumn) asSharedDemand() error {
	unread := *c
	if err := c.asDemand(); err != nil {
		return err
	}
	for _, u := range c.use.others {
		other := unread
		other.use = u
		if err := other.asDemand(); err != nil {
			return err
		}
		if other.unit.Factor() != c.unit.Factor() {
			return fmt.Errorf("is in %s, and only one of %s and %s seems to include the conversion to MW in its scale%s%s", unread.stated(), c.use.demand.path, u.demand.path,
				c.offer("if both do", "unit: MW"), c.offer("if neither does", "unit: "+unread.unit.Name))
		}
		c.warning = cmp.Or(c.warning, other.warning)
	}
	return nil
}

// weighScale tells whether a scale is, by ratio, clearly nearer to 1 than to a
// unit's factor, and whether it is close to that factor or beyond it.
func weighScale(scale, factor float64) (isGrowth, isClose, isBeyond bool) {
	way := math.Log(scale) / math.Log(factor)
	return way < 0.4, math.Abs(way-1) <= 1.0/6, way > 1
}

// leaveToCase keeps a column from being converted twice, here and by the case.
// The scale in case.yaml decides, so that all runs of a sweep read it alike.
func (c *seriesColumn) leaveToCase() error {
	factor, given := c.unit.Factor(), c.use.demand.get("scale")
	scale := firstScale(given.numbers)
	written := scale
	if strings.HasPrefix(given.at.File, settingPrefix) {
		written = c.use.writtenScale
	}
	isGrowth, isClose, isBeyond := weighScale(scale, factor)
	wasGrowth, wasClose, _ := weighScale(written, factor)
	switch {
	case factor == 1 || c.use.isPart: // no one scale can convert the parts of a sum
		return nil
	case c.use.demand.given("annual_twh") != nil:
		c.account, c.warning = c.stated()+", sized by demand.annual_twh", ""
	case c.unit.IsSet || wasGrowth && !isClose && !isBeyond && (isGrowth || scale < maxGrowth && scale > 1/maxGrowth):
		return nil
	case wasClose && !isGrowth, isClose && max(factor, 1/factor) > 100:
		c.account = c.stated() + ", left to demand.scale to convert"
		c.warning = fmt.Sprintf("is in %s, and %s.scale of %s is taken to convert it to MW%s", c.stated(), c.use.demand.path, plain(scale), c.offer("to scale it after converting it", "unit: "+c.unit.Name))
	default:
		return c.doubt("scale of " + plain(scale))
	}
	c.use.isRescaled, c.unit.Times, c.unit.Over = true, 1, 1
	return nil
}

// maxGrowth bounds what a setting's scale may plausibly mean besides a conversion.
const maxGrowth = 4.0

func (c *seriesColumn) doubt(size string) error {
	return fmt.Errorf("is in %s, and %s.%s may or may not include the conversion to MW%s%s", c.stated(), c.use.demand.path, size,
		c.offer("if it does", "unit: MW"), c.offer("to multiply the cells by "+plain(c.unit.Factor())+" as well", "unit: "+c.unit.Name))
}

// followBase makes an outcome's demand comparable with the case's own.
func (c *seriesColumn) followBase() error {
	base, demand, factor := c.use.base, c.use.demand, c.unit.Factor()
	scale := firstScale(demand.get("scale").numbers)
	isGrowth, _, _ := weighScale(scale, factor)
	switch {
	case c.unit.Quantity == table.Unstated && base.unit.Factor() != 1:
		return c.lacksUnit()
	case c.use.isRescaled:
		c.account, c.warning = c.stated()+", sized like the column that it replaces", ""
		if factor != base.unit.Factor() && !c.unit.IsSet {
			c.warning = fmt.Sprintf("is in %s, but the column that it replaces in %s, so its cells are multiplied by %s to match%s", c.stated(), base.stated(),
				plain(factor/base.unit.Factor()), base.offer("to take the cells of both as they are", "unit: MW"))
		}
		c.unit.Times, c.unit.Over = c.unit.Times*base.unit.Over, c.unit.Over*base.unit.Times
	case factor == 1 || c.unit.IsSet || base.unit.Factor() != 1 || base.unit.Quantity == table.Power && !base.unit.IsSet:
	// From here on, the case's own cells may be in this unit too without saying so.
	case demand.given("annual_twh") != nil:
		return c.doubt("annual_twh")
	case !isGrowth:
		return c.doubt("scale of " + plain(scale))
	}
	return nil
}
