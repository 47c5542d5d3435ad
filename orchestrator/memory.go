package orchestrator

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/machine"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// What a run keeps, in bytes, as measured at its peak. A pair is a year in one
// of its outcomes.
const (
	pairBytes         = 1000
	pairHourBytes     = 16  // price and lost load
	importHourBytes   = 8   // of a bus
	durationBytes     = 150 // a point of a pair's price duration curve
	pairNodeBytes     = 88  // a plant's totals
	rentBytes         = 16  // of a node in a pair, with its copy in a cut
	keptPlantBytes    = 400 // of a compiled year, up to mostKeptBytes in all
	keptPartBytes     = 150
	keptPeriodBytes   = 16
	energyLimitBytes  = 150 // of a pair
	mostKeptBytes     = 256 << 20
	nodeYearBytes     = 770
	dispatchBytes     = 10  // a technology's hour in a year
	scenarioBytes     = 100 // for each year of a sampled path
	masterColumnBytes = 3500
	limitEntryBytes   = 110
	cutEntryBytes     = 900
	extensiveBytes    = 2000 // a variable
	// garbageFactor leaves the collector room to work.
	garbageFactor = 1.25
)

// A need is a part of the memory that a run takes, and the way to lower it.
type need struct {
	bytes  float64
	remedy string
}

// checkMemory refuses a run that cannot fit, with the remedies for its large parts.
func (r *run) checkMemory() error {
	needs, total := r.needs(), 0.0
	for _, n := range needs {
		total += n.bytes
	}
	var remedies []string
	for _, n := range needs {
		if n.bytes*float64(len(needs)) >= total {
			remedies = append(remedies, fmt.Sprintf("%.0f %% is %s", 100*n.bytes/total, n.remedy))
		}
	}
	return machine.CheckMemory(garbageFactor*total, r.record.Command+" "+r.Case, strings.Join(remedies, "; "))
}

// A size holds the counts that memory grows with.
type size struct {
	years, pairs, hours, nodes, technologies float64
	pools                                    float64 // of the nodes that are alike in the first year
	parts, periods, energyLimits             float64
	steps                                    float64 // the pools' parts, which each have a variable an hour
	// A year keeps prices at so many places: the buses and their mean. Its dispatch has so many series.
	buses, dispatchSeries float64
	isCarrying            bool // energy between the years
}

func sizeOf(c *system.Case) size {
	first := model.Compile(c.Year(0, 0, nil))
	s := size{
		years: float64(c.Years), hours: float64(first.Hours), nodes: float64(len(c.Nodes)), technologies: float64(len(c.Technologies)),
		parts: float64(len(first.Parts)), periods: float64(len(first.Periods)), energyLimits: float64(len(c.Limits.Energy)),
		steps: float64(len(first.Steps) + len(first.Stores)), isCarrying: len(first.Stores) > 0 && !c.CyclicStores,
	}
	s.buses, s.dispatchSeries = 1, s.technologies
	if len(c.Buses) > 0 {
		atBuses := lists.Distinct(c.Nodes, func(n system.Node) [2]string {
			if n.IsLink() {
				return [2]string{n.Name}
			}
			return [2]string{n.Technology, n.Bus}
		})
		s.buses += float64(len(c.Buses))
		s.dispatchSeries += float64(len(atBuses) + len(c.Buses)) // with each bus's demand
		s.steps += float64(2 * len(first.Links))
	}
	s.pools = min(s.steps, s.nodes+s.buses) // a node with several parts is one to the master; lost load is a step too
	for _, outcomes := range c.Outcomes {
		s.pairs += float64(len(outcomes))
	}
	return s
}

// resultNeeds counts what so many pairs and years leave for the tables, if jobs
// of them are operated at once.
func (s size) resultNeeds(pairs, years float64, jobs int) []need {
	const durationPoints = 120
	hourBytes, buses := float64(pairHourBytes), ""
	if s.buses > 1 {
		hourBytes, buses = pairHourBytes+importHourBytes, fmt.Sprintf(", %.0f buses", s.buses-1)
	}
	return []need{
		{pairs * (pairBytes + energyLimitBytes*s.energyLimits + s.buses*(hourBytes*s.hours+durationBytes*min(s.hours, durationPoints)) + pairNodeBytes*s.nodes),
			fmt.Sprintf("for the results of %.0f pairs of year and outcome, each of %.0f hours%s and %.0f nodes, so use fewer of these", pairs, s.hours, buses, s.nodes)},
		{years * (nodeYearBytes*s.nodes + dispatchBytes*s.dispatchSeries*s.hours),
			fmt.Sprintf("for the results of %.0f years with %.0f nodes in %.0f technologies, so merge some", years, s.nodes, s.technologies)},
		{min(pairs, float64(parallel.Workers(jobs))) * 8 * s.nodes * s.hours, "for the hours of every node, so merge nodes or lower --jobs"},
	}
}

// centralNeed counts what operating every pair keeps.
func (s size) centralNeed() need {
	return need{s.pairs*rentBytes*s.nodes + min(mostKeptBytes, s.pairs*(keptPlantBytes*s.nodes+keptPartBytes*s.parts+keptPeriodBytes*s.periods+8*s.buses*s.hours)),
		fmt.Sprintf("for operating %.0f pairs of year and outcome with %.0f nodes, so use fewer of these", s.pairs, s.nodes)}
}

func evaluateNeeds(c *system.Case, options optimizer.EvaluateOptions, isCentral bool) []need {
	s, drawn := sizeOf(c), float64(options.Scenarios*c.Years)
	needs := append(s.resultNeeds(min(s.pairs, cmp.Or(drawn, s.pairs)), s.years, options.Jobs), need{scenarioBytes * drawn, "for the sampled paths, so lower --scenarios"})
	if drawn == 0 {
		needs[0].remedy += " or sample with --scenarios"
	}
	if isCentral || drawn == 0 {
		needs = append(needs, s.centralNeed())
	}
	return needs
}

// solveNeeds counts the first cuts. Later ones are not known beforehand.
func solveNeeds(c *system.Case, options optimizer.Options) []need {
	s, markets := sizeOf(c), 1.0
	if options.Strategy != optimizer.DD {
		markets = 2
	}
	needs := append(s.resultNeeds(markets*s.pairs, markets*s.years, options.Jobs), s.centralNeed())
	decisions, limitEntries := countDecisions(c)
	needs = append(needs, need{masterColumnBytes*(decisions+s.years*s.pools) + limitEntryBytes*limitEntries,
		fmt.Sprintf("for %.0f decisions to build or retire and their limits, so use fewer years or merge nodes", decisions)})
	switch options.Method {
	case optimizer.Sampled:
		return needs
	case optimizer.Extensive:
		operated, paths := 0.0, 1.0
		for _, outcomes := range c.Outcomes {
			if !s.isCarrying {
				paths = 1
			}
			paths *= float64(len(outcomes))
			operated += paths
		}
		return append(needs, need{extensiveBytes * operated * s.hours * s.steps, "for the extensive form, so use --method sddp"})
	}
	return append(needs, need{cutEntryBytes * s.pairs * s.pools,
		fmt.Sprintf("for the cuts of %.0f pairs of year and outcome, so use --method sampled or fewer outcomes", s.pairs)})
}

// countDecisions also counts the entries of the limits on standing capacity, in
// which a decision stands for as many years as it has an effect.
func countDecisions(c *system.Case) (decisions, limitEntries float64) {
	limitsOf := map[string]int{}
	for _, t := range c.Technologies {
		limitsOf[t.Name] = min(1, len(t.MinCapacityMW)) + min(1, len(t.MaxCapacityMW))
	}
	for i := range c.Nodes {
		n := &c.Nodes[i]
		limits := limitsOf[n.Technology]
		if len(c.Limits.FirmMargin) > 0 && n.FirmShare > 0 {
			limits++
		}
		for t := range c.Years {
			if n.MaxBuildMW > 0 && t >= n.LeadYears {
				decisions++
				limitEntries += float64(limits * min(c.Years-t, cmp.Or(n.LifetimeYears, c.Years)))
			}
			if n.ExistingMW > 0 && n.IsOpen(c.FirstYear+t) {
				decisions++
				limitEntries += float64(limits * (c.Years - t))
			}
		}
	}
	return decisions, limitEntries
}
