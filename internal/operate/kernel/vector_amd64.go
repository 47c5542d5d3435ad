package kernel

import "github.com/pgep-model/pgep/internal/operate/dense"

func (s *sweep) probe(rules *[lanes]*rule, from, to int, levelMWh *[lanes]float64) {
	if dense.UseAVX2 {
		probeAVX2(s, rules, from, to, levelMWh)
	} else {
		s.probePortable(rules, from, to, levelMWh)
	}
}

func (s *sweep) trace(low, high *rule, bands []band, from, to int) {
	if dense.UseAVX2 {
		traceAVX2(s, low, high, &bands[0], from, to)
	} else {
		s.tracePortable(low, high, bands, from, to)
	}
}

func (s *sweep) unwind(offer *bid, bands []band, from, to int, levelMWh float64) (startMWh float64) {
	if dense.UseAVX2 {
		return unwindAVX2(s, offer, &bands[0], from, to, levelMWh)
	}
	return s.unwindPortable(offer, bands, from, to, levelMWh)
}

// None of these checks a bound, and each needs at least one turn of its loop.

//go:noescape
func probeAVX2(s *sweep, rules *[lanes]*rule, from, to int, levelMWh *[lanes]float64)

//go:noescape
func traceAVX2(s *sweep, low, high *rule, bands *band, from, to int)

//go:noescape
func unwindAVX2(s *sweep, offer *bid, bands *band, from, to int, levelMWh float64) (startMWh float64)
