package cmdline

import (
	"strings"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/system"
)

// A YearChoice names one year and outcome of a plan.
type YearChoice struct {
	Case     string
	Settings []string // as casefile.Load takes them
	Year     int
	Outcome  string // the first if empty
	Plan     string // the path of a plan table; if empty, nothing is built or retired
}

// Load reads the case and the plan, and passes on the case's warnings.
func (choice YearChoice) Load(warn func(string)) (*system.Year, error) {
	_, year, err := choice.LoadWithCase(warn)
	return year, err
}

// LoadWithCase is Load, and returns the year's case too.
func (choice YearChoice) LoadWithCase(warn func(string)) (*system.Case, *system.Year, error) {
	file, err := casefile.Load(choice.Case, choice.Settings...)
	if err != nil {
		return nil, nil, err
	}
	Warn(warn, file.Warnings)
	c := file.Case
	t, outcome, err := FindYear(c, choice.Year, choice.Outcome)
	if err != nil {
		return nil, nil, err
	}
	plan := c.NewPlan()
	if choice.Plan != "" {
		planFile, err := casefile.ReadPlan(choice.Plan, c)
		if err != nil {
			return nil, nil, err
		}
		Warn(warn, planFile.Warnings)
		plan = planFile.Plan
	}
	return c, c.Year(t, outcome, c.CapacityMW(plan, t)), nil
}

// FindYear returns the indices of a calendar year and of its outcome of a name, or
// of its first outcome if the name is empty.
func FindYear(c *system.Case, year int, name string) (t, outcome int, err error) {
	if t = year - c.FirstYear; t < 0 || t >= c.Years {
		return 0, 0, system.BadInputf("--year: got %d, want one of the case's years, %d to %d", year, c.FirstYear, c.FirstYear+c.Years-1)
	}
	const mostListed = 30
	var names []string
	for k, o := range c.Outcomes[t] {
		if name == "" || o.Name == name {
			return t, k, nil
		}
		names = append(names, o.Name)
	}
	if len(names) > mostListed {
		names = append(names[:mostListed], "…")
	}
	return 0, 0, system.BadInputf("--outcome: %d has no outcome %q; it has %s", year, name, strings.Join(names, ", "))
}
