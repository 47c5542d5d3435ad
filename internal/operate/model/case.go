package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/pgep-model/pgep/system"
)

// keptBytes is about the memory that the compiled years of a case may take.
const keptBytes = 256 << 20

// A Case compiles the years of a system.Case when they are asked for. It keeps
// as many as fit a budget and compiles the others anew each time, so its memory
// does not grow with the outcomes. Goroutines may share it.
type Case struct {
	*system.Case
	// Stores lists the nodes of each level, as Year.Stores does in every year.
	Stores [][]int

	mutex     sync.Mutex
	kept      map[[2]int]*Year
	demands   map[demand]*system.Year // the first with each
	roomBytes int
}

// A demand tells a year's demand from that of others.
type demand string

func (c *Case) demandOf(t int, o *system.Outcome) (key demand) {
	for _, bus := range c.Demands() {
		key += demand(fmt.Sprintf("%p %x;", o.Series[bus.DemandSeries], bus.DemandScale.At(t)*o.DemandFactor))
	}
	return key
}

// NewCase returns the model of a case, which must not change afterwards.
func NewCase(c *system.Case) *Case {
	m := &Case{Case: c, kept: map[[2]int]*Year{}, demands: map[demand]*system.Year{}, roomBytes: keptBytes}
	for _, store := range m.Year(0, 0).Stores {
		m.Stores = append(m.Stores, store.Plants)
	}
	return m
}

// Year returns year t in one of its outcomes, with all plants unbuilt.
func (c *Case) Year(t, outcome int) *Year {
	c.mutex.Lock()
	y := c.kept[[2]int{t, outcome}]
	c.mutex.Unlock()
	if y != nil {
		return y
	}
	y = Compile(c.Case.Year(t, outcome, nil))
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.roomBytes <= 0 {
		return y
	}
	key := c.demandOf(t, &c.Outcomes[t][outcome])
	if c.demands[key] == nil {
		c.demands[key] = y.Year
		c.roomBytes -= 8 * y.Hours * (1 + len(y.Buses))
	}
	y.DemandMW, y.Buses, c.kept[[2]int{t, outcome}] = c.demands[key].DemandMW, c.demands[key].Buses, y
	const plantBytes, partBytes, periodBytes = 400, 150, 16 // with their share of the pools
	c.roomBytes -= plantBytes*(len(y.Plants)+2) + partBytes*len(y.Parts) + periodBytes*len(y.Periods) + y.ownBytes
	return y
}

// Compile makes the years that are kept, ahead of their use.
func (c *Case) Compile(ctx context.Context) {
	for t := range c.Years {
		for outcome := range c.Outcomes[t] {
			c.mutex.Lock()
			isFull := c.roomBytes <= 0
			c.mutex.Unlock()
			if isFull || ctx.Err() != nil {
				return
			}
			c.Year(t, outcome)
		}
	}
}

// Classes groups the nodes that earn the same rent at any prices in every year
// and outcome, in the order of their first node. Each of Stores is one class.
func (c *Case) Classes() [][]int {
	// Outcomes change only prices and series, so plants that buy the same in the
	// same amounts, and name the same series, are alike in all.
	type key struct {
		system.Plant
		class  int
		limits uint32
	}
	classOf, split := make([]int, len(c.Nodes)), map[key]int{}
	for t := range c.Years {
		year := c.Case.Year(t, 0, nil)
		clear(split)
		for i := range classOf {
			k := key{year.Plants[i], classOf[i], limitsOf(year, &year.Plants[i])}
			k.Name, k.Technology, k.Markup, k.PremiumEURPerMWh = "", "", system.Markup{}, 0
			if k.Availability.Series != "" {
				k.Availability.Share = 0
			}
			if !k.Storage.IsStore() {
				k.Storage = system.Storage{}
			}
			classOf[i] = indexOf(split, k, len(split))
		}
	}
	classes := make([][]int, len(split))
	for i, class := range classOf {
		classes[class] = append(classes[class], i)
	}
	return classes
}

// IsCapped reports whether a cap can bind in any year.
func (c *Case) IsCapped() bool {
	ceilings := slices.Clone(c.Limits.CO2CapT)
	for _, limit := range c.Limits.Energy {
		ceilings = slices.Concat(ceilings, limit.MaxMWh, limit.MaxShare)
	}
	return len(ceilings) > 0 && slices.Min(ceilings) < math.Inf(1)
}

// HasStartLevels reports whether any store begins with energy.
func (c *Case) HasStartLevels() bool {
	return slices.ContainsFunc(c.Nodes, func(n system.Node) bool { return n.Storage.StartLevel > 0 })
}
