package casefile

import (
	"fmt"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
)

// A use is what a case wants of a column: demand, or else an availability.
type use struct {
	by     *field // the key that names the column
	demand *field // the section of that name, if the column is demand

	// writtenScale is demand.scale before the settings.
	writtenScale float64

	// base is demand in the case's own table, in its stated unit, once it is read.
	base *seriesColumn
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
