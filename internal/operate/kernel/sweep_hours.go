package kernel

// The loops of a sweep over the hours of a span. Each has a twin in assembly that
// does the same operations in the same order.

// change returns by how much a rule moves the level in hour h.
func (s *sweep) change(r *rule, h int) float64 {
	chargeMW := s.spareMW[r.charge.row+h] + r.charge.steadyMW - s.loadMW[h]
	dischargeMW := s.loadMW[h] - (s.spareMW[r.discharge.row+h] + r.discharge.steadyMW)
	return float64(clamp(chargeMW, 0, s.chargeShare*s.powerMW[h])*s.chargeEfficiency) - float64(clamp(dischargeMW, 0, s.powerMW[h])*s.perDischarged)
}

func clamp(x, least, most float64) float64 { return min(max(x, least), most) }

// probePortable follows one rule in each lane and marks each hour.
func (s *sweep) probePortable(rules *[lanes]*rule, from, to int, levelMWh *[lanes]float64) {
	dryMWh, fullMWh := -s.noiseMWh, s.sizeMWh-s.noiseMWh
	for h := from; h < to; h++ {
		var mark uint8
		for i, r := range rules {
			level := levelMWh[i] + s.change(r, h)
			if level < dryMWh {
				mark |= 1 << i
			}
			if level < fullMWh {
				mark |= 1 << (lanes + i)
			}
			levelMWh[i] = clamp(level, 0, s.sizeMWh)
		}
		s.marks[h] = mark
	}
}

// tracePortable sets the bands between two rules, and the levels after them.
// The first band is that of hour from, and holds the levels before it.
func (s *sweep) tracePortable(low, high *rule, bands []band, from, to int) {
	for h := from; h < to; h++ {
		b, next := &bands[h-from], &bands[h-from+1]
		b.changeMWh = [2]float64{s.change(low, h), s.change(high, h)}
		for i, changeMWh := range b.changeMWh {
			next.beforeMWh[i] = clamp(b.beforeMWh[i]+changeMWh, 0, s.sizeMWh)
		}
	}
}

// unwindPortable goes back through the bands, moving the store as little as
// they allow. Any energy that they cannot place is spilled.
func (s *sweep) unwindPortable(offer *bid, bands []band, from, to int, levelMWh float64) (startMWh float64) {
	for h := to - 1; h >= from; h-- {
		b := &bands[h-from]
		beforeMWh := clamp(levelMWh-clamp(0, b.changeMWh[0], b.changeMWh[1]), b.beforeMWh[0], b.beforeMWh[1])
		changeMWh := clamp(levelMWh-beforeMWh, b.changeMWh[0], b.changeMWh[1])
		levelMWh = beforeMWh

		mostMW := float64(s.chargeShare * s.powerMW[h])
		chargeMW := clamp(changeMWh*s.perCharged, 0, mostMW)
		dischargeMW := clamp(changeMWh*-s.dischargeEfficiency, 0, s.powerMW[h])
		price := offer.floorEURPerMWh
		if chargeMW+s.noiseMW < mostMW {
			price = offer.chargeEURPerMWh
		}
		if dischargeMW > s.noiseMW {
			price = offer.dischargeEURPerMWh
		}
		s.chargeMW[h], s.dischargeMW[h] = chargeMW, dischargeMW
		s.loadMW[h] += chargeMW - dischargeMW
		s.priceEURPerMWh[h], s.valueEURPerMWh[h] = price, offer.valueEURPerMWh
	}
	return levelMWh
}
