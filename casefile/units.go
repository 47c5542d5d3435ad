package casefile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
)

// A role is what the cells of a column mean to a case.
type role string

const (
	roleDemand  role = "demand"
	roleShare   role = "a share"
	roleInflow  role = "an inflow in MW"
	roleProfile role = "a factor on a price"
)

// A use is what a case wants of a column.
type use struct {
	role   role
	by     *field  // the key that names the column
	demand *demand // if the column is demand
	// others are the demands of further buses, to which the unit of the column matters too.
	others []*use
	// isPart is true for one of several columns of demand.
	isPart bool
	// priced holds the yearly values on which the column is a profile.
	priced []*field

	// writtenScale is demand.scale before the settings.
	writtenScale float64

	// base is the column in the case's own table, in its stated unit, once it is read.
	base *seriesColumn
	// isRescaled is true if the case itself turns that table's cells into MW.
	// They then stay as they are, and outcomes' columns are brought to their unit.
	isRescaled bool
}

func (u *use) shareName() string {
	if u.by.name == "availability" {
		return "an availability"
	}
	return u.by.name
}

// readColumn returns a column's hours in the unit that its use wants.
func (l *loader) readColumn(s *seriesTable, column int, u *use) []float64 {
	c := &seriesColumn{seriesTable: s, index: column, use: u}
	var err error
	if c.unit, err = s.Unit(column); err == nil {
		err = map[role]func() error{roleDemand: c.asSharedDemand, roleShare: c.asShare, roleInflow: c.asInflow, roleProfile: c.asProfile}[u.role]()
	}
	name := s.Header[column]
	if err != nil {
		l.faults.Addf(s.Place(-1), "%s: %v", name, err)
		return nil
	}
	if u.base == nil {
		u.base = c
	}
	if c.warning != "" {
		l.warnings.Addf(fault.Place{File: s.Name}, "%s%s: %s", s.outcome, name, c.warning)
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

func (c *seriesColumn) asInflow() error {
	inherited := c.inheritUnit()
	c.check, c.account = nonNegative.check, c.conversion()
	switch unit, base := c.unit, c.use.base; {
	case c.installedMW() > 0:
		return errors.New("is an inflow in MW, but installed_mw makes a share; remove that key")
	case unit.Quantity != table.Power && unit.Quantity != table.Unstated:
		return fmt.Errorf("is in %s, but an inflow is in MW; name another column%s", c.stated(), c.offer("to take the cells as MW", "unit: MW"))
	case unit.Quantity == table.Unstated && base != nil && base.unit.Factor() != 1:
		return c.lacksUnit()
	case inherited != "":
		c.warning = inherited
	case unit.Factor() != 1 && !unit.IsSet:
		c.warning = c.conversion() + c.offer("to take the cells as MW", "unit: MW")
	case unit.Quantity == table.Unstated && c.RowMinutes() < 60:
		c.warning = "states no unit, and is taken as MW" + c.offer("if it is the energy of each row", "unit: MWh")
	}
	return nil
}

// lacksUnit refuses an outcome's column that may or may not be in the unit of the one it replaces.
func (c *seriesColumn) lacksUnit() error {
	name := c.use.base.unit.Name
	return fmt.Errorf("states no unit, but the column that it replaces is in %s%s", name, c.offer("if this one is too", "unit: "+name))
}

func (c *seriesColumn) asProfile() error {
	c.inheritUnit()
	c.check, c.account = anyNumber.check, "factors"
	if slices.ContainsFunc(c.use.priced, func(f *field) bool { return f.name == "co2_price" }) {
		c.check = nonNegative.check
	}
	asTheyAre := c.offer("to take the cells as they are", "unit: share")
	switch unit, base := c.unit, c.use.base; {
	case c.installedMW() > 0:
		return errors.New("is a profile, but installed_mw makes a share; remove that key")
	case unit.Quantity == table.Power || unit.Quantity == table.Unclear:
		return fmt.Errorf("is in %s, but a profile holds factors or prices; name another column%s", c.stated(), asTheyAre)
	case unit.Quantity == table.Unstated && base != nil && base.unit.Factor() != 1:
		return fmt.Errorf("states no unit, but the column that it replaces is in %s; put the unit into its header%s", base.unit.Name, asTheyAre)
	case unit.Factor() != 1:
		c.account = fmt.Sprintf("%s, multiplied by %s", c.stated(), plain(unit.Factor()))
		if !unit.IsSet {
			c.warning = c.account + asTheyAre
		}
	case unit.Quantity == table.Price:
		c.account = c.stated()
	}
	return nil
}

func (c *seriesColumn) asShare() error {
	unit, installedMW := c.unit, c.installedMW()
	c.check, c.account = c.checkShare, "shares"
	switch {
	case unit.Quantity == table.Price:
		return fmt.Errorf("is in %s, but %s is a share; name another column%s", c.stated(), c.use.shareName(), c.offer("if it holds shares", "unit: share"))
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
			return fmt.Errorf("is in %s, but %s is a share%s", c.stated(), c.use.shareName(), divide)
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
