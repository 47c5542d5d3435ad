//go:build !amd64

package kernel

// Without vector instructions, the portable loops do all hours.

func (s *sweep) probe(rules *[lanes]*rule, from, to int, levelMWh *[lanes]float64) {
	s.probePortable(rules, from, to, levelMWh)
}

func (s *sweep) trace(low, high *rule, from, to int, startMWh float64) {
	s.tracePortable(low, high, from, to, startMWh)
}

func (s *sweep) unwind(b *bid, from, to int, endMWh float64) {
	s.unwindPortable(b, from, to, endMWh)
}
