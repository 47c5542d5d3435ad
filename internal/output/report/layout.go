package report

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A place is a point of the diagram, with x to the east and y to the south.
type place = complex128

// The pixels that the centres of the buses span, before the page scales them to its width.
const mapWidth, mapHeight = 560, 600

// A layout finds a place for each bus.
type layout struct {
	corridors []corridor
	at        []place
	// isFixed marks a bus at its coordinates.
	isFixed []bool
	// host is the bus itself, or the one beside which it is drawn, as a hydrogen bus is beside its power bus.
	host []int
}

// placeBuses keeps coordinates as far as the buses stay apart, and places the others by their
// links. Of two buses that belong together, the one with less demand gives way.
func placeBuses(buses []results.Bus, demandMWh numbers, corridors []corridor) (at []place, located int) {
	l := &layout{corridors: corridors, at: make([]place, len(buses)), isFixed: make([]bool, len(buses)), host: make([]int, len(buses))}
	l.project(buses)
	l.findHosts(demandMWh)
	var hosts []int
	for b, host := range l.host {
		if host == b {
			hosts = append(hosts, b)
		}
	}
	if len(lists.Filter(hosts, func(b int) bool { return l.isFixed[b] })) < 2 {
		clear(l.isFixed) // one place gives neither scale nor direction
	}
	l.spreadFree(hosts)
	l.fit(hosts)
	l.placeGuests(hosts)
	l.separate()
	return l.at, len(lists.Filter(l.isFixed, func(is bool) bool { return is }))
}

// project draws a map that is true at the middle latitude, and cut where no bus is.
func (l *layout) project(buses []results.Bus) {
	var longitudes, latitudes numbers
	for b, bus := range buses {
		if l.isFixed[b] = bus.Latitude != nil && bus.Longitude != nil; l.isFixed[b] {
			longitudes, latitudes = append(longitudes, math.Mod(*bus.Longitude+360, 360)), append(latitudes, *bus.Latitude)
		}
	}
	if longitudes == nil {
		return
	}
	slices.Sort(longitudes)
	west, widest := longitudes[0], longitudes[0]+360-longitudes[len(longitudes)-1]
	for i, longitude := range longitudes[1:] {
		if gap := longitude - longitudes[i]; gap > widest {
			west, widest = longitude, gap
		}
	}
	squeeze := max(0.2, math.Cos((slices.Min(latitudes)+slices.Max(latitudes))/2*math.Pi/180))
	for b, bus := range buses {
		if l.isFixed[b] {
			l.at[b] = complex(squeeze*math.Mod(math.Mod(*bus.Longitude+360, 360)-west+360, 360), -*bus.Latitude)
		}
	}
}

// findHosts pairs buses at the same coordinates, and one without any with the only bus that its one-way links meet.
func (l *layout) findHosts(demandMWh numbers) {
	order, partners := make([]int, len(l.at)), make([][]int, len(l.at))
	for b := range order {
		order[b], l.host[b] = b, b
	}
	for _, c := range l.corridors {
		if c.OneWay {
			partners[c.From], partners[c.To] = append(partners[c.From], c.To), append(partners[c.To], c.From)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(demandMWh[b], demandMWh[a]) })
	order = slices.Concat(lists.Filter(order, func(b int) bool { return l.isFixed[b] }), lists.Filter(order, func(b int) bool { return !l.isFixed[b] }))
	for rank, b := range order {
		for _, host := range order[:rank] {
			isPartner := len(partners[b]) > 0 && !slices.ContainsFunc(partners[b], func(other int) bool { return other != host })
			if l.host[host] == host && (l.isFixed[b] && l.at[b] == l.at[host] || !l.isFixed[b] && isPartner) {
				l.host[b] = host
				break
			}
		}
	}
}

// hops counts the links between hosts. Islands lie a little further apart than anything that is joined.
func (l *layout) hops(hosts []int) [][]float64 {
	index, neighbours := positions(hosts), make([][]int, len(hosts))
	for _, c := range l.corridors {
		from, to := index[l.host[c.From]], index[l.host[c.To]]
		neighbours[from], neighbours[to] = append(neighbours[from], to), append(neighbours[to], from)
	}
	hops, most := make([][]float64, len(hosts)), 0.0
	for start := range hosts {
		row := slices.Repeat([]float64{-1}, len(hosts))
		row[start] = 0
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			for _, next := range neighbours[queue[0]] {
				if row[next] < 0 {
					row[next], queue = row[queue[0]]+1, append(queue, next)
				}
			}
		}
		hops[start], most = row, max(most, slices.Max(row))
	}
	for _, row := range hops {
		for i := range row {
			if row[i] < 0 {
				row[i] = 1 + 0.6*most
			}
		}
	}
	return hops
}

// spreadFree moves the hosts without coordinates until distances on the page match
// hops as well as they can (stress majorisation).
func (l *layout) spreadFree(hosts []int) {
	hops, at := l.hops(hosts), lists.Map(hosts, func(b int) place { return l.at[b] })
	hop, fixed := l.startFree(hosts, hops, at)
	for range 200 {
		for i, b := range hosts {
			if l.isFixed[b] || len(hosts) == 1 {
				continue
			}
			var sum place
			var weights float64
			for k := range hosts {
				if away := at[i] - at[k]; k != i {
					weight := 1 / (hops[i][k] * hops[i][k])
					sum, weights = sum+times(at[k]+times(away, hop*hops[i][k]/max(length(away), 1e-9)), weight), weights+weight
				}
			}
			at[i] = times(sum, 1/weights)
		}
	}
	var centre, axis place
	for _, p := range at {
		centre += times(p, 1/float64(len(at)))
	}
	for _, p := range at {
		axis += (p - centre) * (p - centre)
	}
	turn := complex(1, 0)
	if fixed == 0 { // the long side lies level, with the first bus on the left
		if length(axis) < 1e-3 {
			axis = (at[0] - at[len(at)-1]) * (at[0] - at[len(at)-1])
		}
		if turn = cmplx.Rect(1, -cmplx.Phase(axis)/2); real((at[0]-centre)*turn) > 0 {
			turn = -turn
		}
	}
	for i, b := range hosts {
		l.at[b] = at[i] * turn
	}
}

// startFree gives first places, and returns the length of a hop and the number of fixed hosts.
func (l *layout) startFree(hosts []int, hops [][]float64, at []place) (hop float64, fixed int) {
	var anchors []int
	var lengths numbers
	for i, b := range hosts {
		if !l.isFixed[b] {
			continue
		}
		for _, k := range anchors {
			lengths = append(lengths, length(at[i]-at[k])/hops[i][k])
		}
		anchors = append(anchors, i)
	}
	// An irrational angle keeps any two from starting in one place or all on one line.
	nudge := func(i int) place { return cmplx.Rect(0.3, 2.4*float64(i)) }
	if anchors == nil {
		farthest := func(from ...int) (best int) {
			nearest := func(i int) float64 { return slices.Min(lists.Map(from, func(k int) float64 { return hops[k][i] })) }
			for i := range hosts {
				if nearest(i) > nearest(best) {
					best = i
				}
			}
			return best
		}
		west := farthest(0)
		east := farthest(west)
		north := farthest(west, east)
		south := farthest(west, east, north)
		for i := range at {
			at[i] = complex(hops[west][i]-hops[east][i], hops[north][i]-hops[south][i])/2 + nudge(i)
		}
		return 1, 0
	}
	slices.Sort(lengths)
	hop = lengths[len(lengths)/2]
	for i, b := range hosts {
		if !l.isFixed[b] {
			at[i] = at[slices.MinFunc(anchors, func(a, b int) int { return cmp.Compare(hops[i][a], hops[i][b]) })] + times(nudge(i), hop)
		}
	}
	return hop, len(anchors)
}

// room is the distance in pixels that two buses should keep.
func (l *layout) room() float64 {
	return min(130, 0.72*math.Sqrt(mapWidth*mapHeight/float64(len(l.at))))
}

// fit scales the places to the map, by the extent of some buses.
func (l *layout) fit(buses []int) {
	xs, ys := lists.Map(buses, func(b int) float64 { return real(l.at[b]) }), lists.Map(buses, func(b int) float64 { return imag(l.at[b]) })
	corner := complex(slices.Min(xs), slices.Min(ys))
	size := max((slices.Max(xs)-real(corner))/mapWidth, (slices.Max(ys)-imag(corner))/mapHeight, 1e-12)
	for b := range l.at {
		l.at[b] = times(l.at[b]-corner, 1/size)
	}
}

// placeGuests puts each on the side of its host that is farthest from other buses and links.
func (l *layout) placeGuests(placed []int) {
	const directions = 24
	for b, host := range l.host {
		if host == b {
			continue
		}
		widest := -1.0
		for k := range directions {
			p, gap := l.at[host]+cmplx.Rect(l.room(), 2*math.Pi*float64(k)/directions), math.Inf(1)
			for _, other := range placed {
				if other != host {
					gap = min(gap, length(p-l.at[other]))
				}
			}
			for _, c := range l.corridors {
				if l.host[c.From] == c.From && l.host[c.To] == c.To {
					gap = min(gap, 2*distanceToLine(p, l.at[c.From], l.at[c.To]))
				}
			}
			if gap = min(gap, 1.5*l.room()); gap > widest+1e-6 {
				widest, l.at[b] = gap, p
			}
		}
		placed = append(placed, b)
	}
}

// separate pushes apart buses that would cover each other.
func (l *layout) separate() {
	all := make([]int, len(l.at))
	for b := range all {
		all[b] = b
	}
	room := 0.8 * l.room()
	for range 100 {
		l.fit(all)
		for b := range l.at {
			for other := range b {
				away := l.at[b] - l.at[other] + cmplx.Rect(1e-6, float64(b))
				if gap := length(away); gap < room {
					push := times(away, (room-gap)/gap/3)
					l.at[b], l.at[other] = l.at[b]+push, l.at[other]-push
				}
			}
		}
	}
	l.fit(all)
}

func times(p place, factor float64) place { return complex(factor*real(p), factor*imag(p)) }

func length(p place) float64 { return math.Sqrt(real(p)*real(p) + imag(p)*imag(p)) }

func distanceToLine(p, from, to place) float64 {
	if from == to {
		return length(p - from)
	}
	along := min(max(real((p-from)/(to-from)), 0), 1)
	return length(p - from - times(to-from, along))
}
