package analysis

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A fleet holds a technology's capacity before the first year's decisions, and
// in the last year.
type fleet struct {
	technology      string
	startMW, lastMW float64
}

// fleetsOf ends with the sum of all technologies, links apart.
func fleetsOf(r *run) []fleet {
	var fleets []fleet
	total := fleet{technology: "(all)"}
	firstYear, lastYear := r.Nodes[0].Year, r.Nodes[0].Year
	for _, node := range r.Nodes {
		firstYear, lastYear = min(firstYear, node.Year), max(lastYear, node.Year)
	}
	for _, node := range r.Nodes {
		if node.Market != r.Summary.Market {
			continue
		}
		i := slices.IndexFunc(fleets, func(f fleet) bool { return f.technology == node.Kind() })
		if i < 0 {
			i, fleets = len(fleets), append(fleets, fleet{technology: node.Kind()})
		}
		for _, f := range []*fleet{&fleets[i], &total} {
			if f == &total && node.IsLink() {
				continue
			}
			if node.Year == firstYear {
				f.startMW += node.CapacityMW - node.BuiltMW + node.RetiredMW
			}
			if node.Year == lastYear {
				f.lastMW += node.CapacityMW
			}
		}
	}
	return append(fleets, total)
}

func (l *layout) capacity() *sheet {
	gigawatts := visible(1000, 1)
	s := &sheet{columns: []column{{"case", "Case", nil}, {"technology", "Technology", nil}, {"start_mw", "Start, GW", gigawatts}}}
	for _, group := range l.groups {
		s.columns = append(s.columns, column{group + "_mw", group + ", GW", gigawatts},
			column{name: group + "_min_mw"}, column{name: group + "_max_mw"})
	}
	for _, b := range l.blocks {
		fleets := map[*run][]fleet{}
		for _, r := range b.runs {
			fleets[r] = fleetsOf(r)
		}
		// The runs of a block share their case, and so their technologies.
		for i, f := range fleets[b.runs[0]] {
			row := []any{b.title, f.technology, f.startMW}
			for _, group := range l.groups {
				spread := SpreadOf(lists.Map(b.repeats[group], func(r *run) float64 { return fleets[r][i].lastMW }))
				row = append(row, spread.Mean, spread.Least, spread.Most)
			}
			s.add(row...)
		}
	}
	return s
}
