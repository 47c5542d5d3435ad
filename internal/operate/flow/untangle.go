package flow

import (
	"math"
	"slices"
)

// An untangler takes the flows out of an hour that go round in a circle for no gain.
type untangler struct {
	*Network
	hour     int32
	flowMW   []float64   // by arc
	outputMW [][]float64 // by step of the year and hour
	arriving [][]int     // by bus: the arcs of links and discharge that can end there
	state    []uint8     // by bus, in the search for a circle
	path     []int       // arcs, each of which feeds the one before
}

const (
	unseen = iota
	onPath
	cleared
)

func newUntangler(g *Network, outputMW [][]float64) *untangler {
	u := &untangler{Network: g, outputMW: outputMW, arriving: make([][]int, g.buses), state: make([]uint8, g.buses)}
	for j := range g.arcs {
		if a := &g.arcs[j]; a.to < g.buses {
			if u.arriving[a.to] = append(u.arriving[a.to], j); a.kind == sendsEitherWay {
				u.arriving[a.from] = append(u.arriving[a.from], j)
			}
		}
	}
	return u
}

func (u *untangler) untangle() {
	for range 4 * len(u.arcs) { // each circle empties an arc or a step
		clear(u.state)
		isFound := false
		for bus := int32(0); bus < u.buses && !isFound; bus++ {
			u.path = u.path[:0]
			isFound = u.state[bus] == unseen && u.cancelBehind(bus)
		}
		if !isFound {
			break
		}
	}
}

// ends returns the slots between which an arc carries its flow.
func (u *untangler) ends(j int) (from, to int32) {
	if u.flowMW[j] < 0 {
		return u.arcs[j].to, u.arcs[j].from
	}
	return u.arcs[j].from, u.arcs[j].to
}

// cancelBehind goes upstream from a bus, and reports whether it cancelled a circle.
func (u *untangler) cancelBehind(bus int32) bool {
	u.state[bus] = onPath
	for _, j := range u.arriving[bus] {
		from, to := u.ends(j)
		if to != bus || from >= u.buses || math.Abs(u.flowMW[j]) <= u.NoiseMW || u.state[from] == cleared {
			continue
		}
		if u.path = append(u.path, j); u.state[from] == unseen && u.cancelBehind(from) || u.state[from] == onPath && u.cancel(from) {
			return true
		}
		u.path = u.path[:len(u.path)-1]
	}
	u.state[bus] = cleared
	return false
}

// cancel lessens the circle at the end of the path, which leaves a bus and comes back to it.
func (u *untangler) cancel(bus int32) bool {
	first := len(u.path) - 1
	for _, to := u.ends(u.path[first]); to != bus; _, to = u.ends(u.path[first]) {
		first--
	}
	circle := u.path[first:]
	// Any of its buses may take what is no longer lost.
	for range circle {
		sentMW, gain := math.Inf(1), 1.0
		for i := len(circle) - 1; i >= 0; i-- {
			sentMW, gain = min(sentMW, math.Abs(u.flowMW[circle[i]])/gain), gain*u.arcs[circle[i]].gain
		}
		if gain < 1 {
			from, _ := u.ends(circle[len(circle)-1])
			sentMW = u.spare(from, sentMW*(1-gain), circle, len(u.arriving)) / (1 - gain)
		}
		isLessened := sentMW > u.NoiseMW/2
		for i := len(circle) - 1; i >= 0 && sentMW > 0; i-- {
			u.lessen(circle[i], sentMW)
			sentMW *= u.arcs[circle[i]].gain
		}
		if isLessened {
			return true
		}
		circle = append(circle[1:len(circle):len(circle)], circle[0])
	}
	return false
}

func (u *untangler) lessen(j int, byMW float64) {
	u.flowMW[j] = math.Copysign(max(0, math.Abs(u.flowMW[j])-byMW), u.flowMW[j])
}

// spare lets a bus get up to so much less from output that is not paid to run, at most depth links away, and returns how much.
func (u *untangler) spare(bus int32, mostMW float64, circle []int, depth int) (sparedMW float64) {
	for i := u.curveAt(bus, u.hour) + 1; u.steps[i].index >= 0; i++ {
		if s := &u.steps[i]; s.costEURPerMWh >= 0 && u.Year.Steps[s.index].CO2TPerMWh >= 0 {
			lessMW := min(mostMW-sparedMW, u.outputMW[s.index][u.hour])
			u.outputMW[s.index][u.hour] -= lessMW
			sparedMW += lessMW
		}
	}
	for _, j := range u.arriving[bus] {
		a, flowMW := &u.arcs[j], u.flowMW[j]
		from, to := u.ends(j)
		if to != bus || flowMW == 0 || sparedMW >= mostMW || depth == 0 || slices.Contains(circle, j) || a.costAt(u.hour) < 0 {
			continue
		}
		lessMW := min(math.Abs(flowMW), (mostMW-sparedMW)/a.gain)
		if from < u.buses { // a store just spills
			u.flowMW[j] = 0 // so that the way upstream does not use it again
			lessMW = u.spare(from, lessMW, circle, depth-1)
			u.flowMW[j] = flowMW
		}
		u.lessen(j, lessMW)
		sparedMW += float64(lessMW * a.gain)
	}
	return sparedMW
}
