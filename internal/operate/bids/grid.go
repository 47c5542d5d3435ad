package bids

import (
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// A Grid holds the bids of each bus of a year. Links make none: a market finds
// them in Year.Links, and uses them at their cost.
type Grid struct {
	Year  *model.Year // the whole year, from Compile
	Zones []Zone      // by bus; one for a year without buses
	Rules system.MarketRules
}

// A Zone is the Book of one bus, which is made as if the bus were a year by itself.
type Zone struct {
	*Book
	// Plants and Parts give the index in Grid.Year of each plant and part of Book.Year.
	Plants, Parts []int
}

// NewGrid is New for a year with any number of buses.
func NewGrid(y *system.Year) (*Grid, error) {
	g := &Grid{Year: Compile(y)}
	if err := check(y, g.Year); err != nil {
		return nil, err
	}
	g.Rules, _ = rulesOf(y)
	for bus := range g.Year.BusCount() {
		year, plants := model.Zone(y, bus)
		compiled := g.Year
		if len(y.Buses) > 0 {
			compiled = Compile(year)
		}
		zone := Zone{Book: newBook(compiled, g.Rules), Plants: plants}
		for _, i := range plants {
			for k, end := g.Year.PartsOf(i); k < end; k++ {
				zone.Parts = append(zone.Parts, k)
			}
		}
		g.Zones = append(g.Zones, zone)
	}
	return g, nil
}

// PartsOf returns the parts of one of the zone's pools as indices into Grid.Year.Parts.
func (z *Zone) PartsOf(pool *Pool) []int {
	parts := make([]int, len(pool.Parts))
	for j, k := range pool.Parts {
		parts[j] = z.Parts[k]
	}
	return parts
}
