//go:build !amd64

package kernel

// Without vector instructions, the portable loops do all hours.

func (s *sweep) probe(rules *[lanes]*rule, from, to int, levelMWh *[lanes]float64) {
	s.probePortable(rules, from, to, levelMWh)
}

func (s *sweep) trace(low, high *rule, bands []band, from, to int) {
	s.tracePortable(low, high, bands, from, to)
}

func (s *sweep) unwind(offer *bid, bands []band, from, to int, levelMWh float64) (startMWh float64) {
	return s.unwindPortable(offer, bands, from, to, levelMWh)
}
