package casefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
)

// A use is what a case wants of a column: demand, or else an availability.
type use struct {
	by     *field // the key that names the column
	demand *field // the section of that name, if the column is demand

	// base is the unit of demand in the case's own table, once it is read.
	base *table.Unit
	// isRescaled is true if the case itself turns that table's cells into MW.
	// They then stay as they are, and outcomes' columns are brought to their unit.
	isRescaled bool
}

// readColumn returns a column's hours in the unit that its use wants.
func (l *loader) readColumn(s *seriesTable, column int, u *use) []float64 {
	c := &seriesColumn{seriesTable: s, index: column, use: u}
	var err error
	if c.unit, err = s.Unit(column); err == nil && u.demand != nil {
		err = c.asDemand()
	} else if err == nil {
		err = c.asAvailability()
	}
	name := s.Header[column]
	if err != nil {
		l.faults.Addf(s.Place(-1), "%s: %v", name, err)
		return nil
	}
	if c.warning != "" {
		l.warnings.Addf(fault.Place{File: s.Name}, "%s: %s", name, c.warning)
	}
	if s.namesOf[c.account] = append(s.namesOf[c.account], name); len(s.namesOf[c.account]) == 1 {
		s.units = append(s.units, c.account)
	}
	return s.ValuesIn(c.unit, column, c.check, &l.faults)
}

// A seriesColumn is a column on its way from its own unit to that of its use.
type seriesColumn struct {
	*seriesTable
	index int
	use   *use
	unit  table.Unit
	check func(float64) error
	// account tells which unit was taken, and warning what may be wrong with it.
	account, warning string
}

func (c *seriesColumn) offer(purpose, setting string) string {
	return c.OfferFor(c.index, purpose, setting)
}

func (c *seriesColumn) installedMW() float64 {
	if entry := c.columns[c.index]; entry != nil {
		return entry.get("installed_mw").number
	}
	return 0
}

// stated describes the unit that the table or the case gives.
func (c *seriesColumn) stated() string {
	name := c.unit.Name
	if c.unit.Quantity == table.Power && strings.HasSuffix(name, "h") {
		name += fmt.Sprintf(" in %d minutes", c.RowMinutes())
	}
	return fmt.Sprintf("%s (from %s)", name, c.unit.Source)
}

// conversion describes how a power becomes MW.
func (c *seriesColumn) conversion() string {
	switch {
	case c.unit.Quantity == table.Unstated:
		return "MW (no unit is stated)"
	case c.unit.Factor() == 1:
		return c.stated()
	}
	return fmt.Sprintf("%s, converted to MW by a factor of %s", c.stated(), plain(c.unit.Factor()))
}

func (c *seriesColumn) asDemand() error {
	u, unit := c.use, c.unit
	c.check, c.account = nonNegative.check, c.conversion()
	isProfile := unit.Quantity == table.Share || unit.Quantity == table.Unclear
	hasSize := u.demand.given("annual_twh") != nil || u.demand.given("scale") != nil
	switch {
	case c.installedMW() > 0:
		return errors.New("is demand, but installed_mw makes an availability; remove that key")
	case unit.Quantity == table.Price || isProfile && !hasSize:
		return fmt.Errorf("is in %s, but demand is a power; name another column, or size a profile with demand.annual_twh%s", c.stated(), c.offer("if it is in MW", "unit: MW"))
	case isProfile:
		c.unit.Times, c.unit.Over, c.account = 1, 1, c.stated()+", as a profile"
	case unit.Factor() != 1 && !unit.IsSet:
		c.warning = c.conversion() + c.offer("to take the cells as MW", "unit: MW")
	case unit.Quantity == table.Unstated && c.RowMinutes() < 60 && u.demand.given("annual_twh") == nil:
		c.warning = "states no unit, and is taken as MW" + c.offer("if it is the energy of each row", "unit: MWh")
	}
	if u.base != nil {
		return c.followBase()
	}
	base := c.unit
	u.base = &base
	return c.leaveToCase()
}

// leaveToCase keeps a column from being converted twice, here and by the case.
func (c *seriesColumn) leaveToCase() error {
	factor, scale := c.unit.Factor(), 1.0
	numbers := c.use.demand.get("scale").numbers
	if i := slices.IndexFunc(numbers, func(x float64) bool { return x > 0 }); i >= 0 {
		scale = numbers[i]
	}
	// By ratio, only the middle fifth of the way from 1 to the factor is open.
	way := math.Log(scale) / math.Log(factor)
	switch {
	case factor == 1:
		return nil
	case c.use.demand.given("annual_twh") != nil:
		c.account, c.warning = c.stated()+", sized by demand.annual_twh", ""
	case c.unit.IsSet || way < 0.4:
		return nil
	case way > 0.6:
		c.account = c.stated() + ", left to demand.scale to convert"
		c.warning = fmt.Sprintf("is in %s, and demand.scale of %s is taken to convert it to MW%s", c.stated(), plain(scale), c.offer("to scale it after converting it", "unit: "+c.unit.Name))
	default:
		return fmt.Errorf("is in %s, and demand.scale of %s may or may not include the conversion to MW%s%s", c.stated(), plain(scale),
			c.offer("if it does", "unit: MW"), c.offer("if it does not", "unit: "+c.unit.Name))
	}
	c.use.isRescaled, c.unit.Times, c.unit.Over = true, 1, 1
	return nil
}

// followBase makes an outcome's demand comparable with the case's own.
func (c *seriesColumn) followBase() error {
	base := c.use.base
	if c.unit.Quantity == table.Unstated && base.Factor() != 1 {
		return fmt.Errorf("states no unit, but the column that it replaces is in %s%s", base.Name, c.offer("if this one is too", "unit: "+base.Name))
	}
	if c.use.isRescaled {
		c.unit.Times, c.unit.Over = c.unit.Times*base.Over, c.unit.Over*base.Times
		c.account, c.warning = c.stated()+", sized like the column that it replaces", ""
	}
	return nil
}

func (c *seriesColumn) asAvailability() error {
	unit, installedMW := c.unit, c.installedMW()
	c.check, c.account = c.checkShare, "shares"
	switch {
	case unit.Quantity == table.Price:
		return fmt.Errorf("is in %s, but an availability is a share; name another column%s", c.stated(), c.offer("if it holds shares", "unit: share"))
	case installedMW > 0 && unit.Quantity != table.Power && unit.Quantity != table.Unstated:
		return fmt.Errorf("is in %s, but installed_mw divides a power; remove that key%s", c.stated(), c.offer("if it is in MW", "unit: MW"))
	case installedMW > 0:
		c.account = fmt.Sprintf("%s, as a share of %s MW", c.conversion(), plain(installedMW))
		c.unit.Over *= installedMW
		c.check = func(x float64) error {
			if x < 0 || x > 1 {
				return fmt.Errorf("got %s MW, want 0 to the installed_mw of %s", plain(x*installedMW), plain(installedMW))
			}
			return nil
		}
		if unit.Quantity == table.Unstated && c.RowMinutes() < 60 {
			c.warning = "states no unit, and is taken as MW" + c.offer("if it is the energy of each row", "unit: MWh")
		}
	case unit.Quantity == table.Power:
		return c.asOutputOfOne()
	case unit.Quantity == table.Share && unit.Factor() != 1:
		c.account = fmt.Sprintf("%s, converted to shares by a factor of %s", c.stated(), plain(unit.Factor()))
		if !unit.IsSet {
			c.warning = c.account + c.offer("to take the cells as shares", "unit: share")
		}
	}
	return nil
}

// asOutputOfOne takes a power of at most 1 for the output of 1 kW or 1 MW, as
// weather models give it. Any other power needs its capacity.
func (c *seriesColumn) asOutputOfOne() error {
	divide := c.offer("to divide it by the capacity that gave it", "installed_mw: ...")
	for row := range c.Len() {
		if x, _ := c.Number(row, c.index); x > 1 {
			return fmt.Errorf("is in %s, but an availability is a share%s", c.stated(), divide)
		}
	}
	c.account = c.stated() + ", taken as shares since no cell exceeds 1"
	c.unit.Times, c.unit.Over, c.warning = 1, 1, c.account+divide+c.offer("if it does hold shares", "unit: share")
	return nil
}

func (c *seriesColumn) checkShare(x float64) error {
	switch {
	case x < 1.5 || c.unit.Quantity == table.Share && c.unit.Factor() != 1:
		return share.check(x)
	case x <= 100:
		return fmt.Errorf("got %s, want %v%s", plain(x), share, c.offer("if the column is in %", "unit: percent"))
	}
	return fmt.Errorf("got %s, want %v%s", plain(x), share, c.offer("if the column is output in MW", "installed_mw: ..."))
}
