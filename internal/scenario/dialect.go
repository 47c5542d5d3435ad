package scenario

import (
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/internal/fame"
)

// Names says whose attribute names a scenario uses. Its value is the major
// version of AMIRIS.
type Names int

// The sets of names that pgep can write.
const (
	Names4 Names = 4
	Names5 Names = 5
)

// A Dialect is what a build of AMIRIS reads. FAME-Core sets the format and
// AMIRIS the names, so one says nothing about the other.
type Dialect struct {
	Format fame.Version
	Names  Names
}

func (d Dialect) String() string {
	return fmt.Sprintf("FAME format %s and the attribute names of AMIRIS %d", d.Format, d.Names)
}

// MarkupNames returns a ConventionalTrader's attributes for its lowest and
// highest mark-up.
func (n Names) MarkupNames() (low, high string) {
	if n == Names5 {
		return "MinimumMarkup", "MaximumMarkup"
	}
	return "minMarkup", "maxMarkup"
}

// Encode returns the input file for a jar of that dialect.
func (s *Scenario) Encode(d Dialect) ([]byte, error) {
	input := s.inputWith(d.Names)
	return input.Encode(d.Format)
}

// inputWith returns a copy of the input, which is built with AMIRIS 4's names.
func (s *Scenario) inputWith(names Names) fame.Input {
	builtLow, builtHigh := Names4.MarkupNames()
	low, high := names.MarkupNames()
	renamed := map[string]string{builtLow: low, builtHigh: high}
	input := s.Input
	input.Agents = slices.Clone(input.Agents)
	for k := range input.Agents {
		fields := slices.Clone(input.Agents[k].Fields)
		for i, field := range fields {
			if name, found := renamed[field.Name]; found {
				fields[i].Name = name
			}
		}
		input.Agents[k].Fields = fields
	}
	return input
}
