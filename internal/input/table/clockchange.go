package table

import (
	"cmp"
	"regexp"
	"slices"
	"time"
)

// longestSeason is the longest that clocks stay on summer or winter time.
const longestSeason = 245 * day

// A change is a jump of the clocks before one of a timeline's moments.
type change struct {
	index int
	jump  time.Duration
}

// isClockChange reports whether clocks in Europe, North America, Australia or
// New Zealand jump like this when they reach a time.
func isClockChange(at time.Time, jump time.Duration) bool {
	if at.Weekday() != time.Sunday || at.Hour() < 1 || at.Hour() > 4 {
		return false
	}
	month, week, isLast := at.Month(), (at.Day()+6)/7, at.AddDate(0, 0, 7).Day() <= 7
	if jump == time.Hour {
		return month == time.March && (isLast || week == 2) || month == time.September && isLast || month == time.October && week == 1
	}
	return jump == -time.Hour && (month == time.October && isLast || week == 1 && (month == time.November || month == time.April))
}

var (
	centralEurope = regexp.MustCompile(`\b(CES?T|MES?Z)\b`)
	dottedDate    = regexp.MustCompile(`^\d\d?\.\d\d?\.`)
)

// maySkip reports whether the table's clocks may skip a time. It is stricter
// than isClockChange, because an empty row may be a real hour without data.
func (l *timeline) maySkip(m moment) bool {
	wall := m.wall()
	since, isEuropean := sinceMidnight(wall), wall.Month() == time.March && wall.Day() > 24
	switch {
	case !isClockChange(wall, time.Hour) || since > 4*time.Hour || l.hasZones && m.offset() == 0:
		return false
	case centralEurope.MatchString(l.s.Header[l.times.column]):
		return isEuropean && since >= 2*time.Hour && since <= 3*time.Hour && (since < 3*time.Hour || l.step < time.Hour)
	}
	return isEuropean || since >= 2*time.Hour && since <= 3*time.Hour && !dottedDate.MatchString(l.text(m.row))
}

// dropSkippedHours removes the rows without values that stand for the hour
// that clocks skip in spring.
func (l *timeline) dropSkippedHours() {
	perHour := int(time.Hour / l.step)
	kept := make([]moment, 0, len(l.moments))
	for i := 0; i < len(l.moments); {
		end := i
		for end < len(l.moments) && l.maySkip(l.moments[end]) && l.s.holdsNoValues(l.moments[end].row) {
			end++
		}
		if m := l.moments[i]; end-i == perHour && i > 0 && end < len(l.moments) {
			l.notef("line %d holds no values for %s, which is taken as the hour that clocks skip, and left out", l.s.Place(m.row).Line, show(m.Time))
		} else {
			end = max(end, i+1)
			kept = append(kept, l.moments[i:end]...)
		}
		i = end
	}
	l.moments = kept
}

// holdsNoValues reports whether the columns in use are all empty in a row, and
// no other column shows that something was measured.
func (s *Series) holdsNoValues(row int) bool {
	for column := range s.Header {
		text := s.Text(row, column)
		isConstant := text == s.Text(0, column) && text == s.Text(s.Len()-1, column)
		if s.isUsed[column] && !isMissing(text) || !s.isIndex[column] && isNumber(text) && (!isConstant || len(s.options.Used) == 0) {
			return false
		}
	}
	return true
}

// orderRepeatedHours puts the two passes through the hour that clocks repeat
// in autumn one after the other. Sorting has left their rows in pairs.
func (l *timeline) orderRepeatedHours() {
	if l.hasZones {
		return
	}
	size := 2 * int(time.Hour/l.step)
	for i := 0; i < len(l.moments); i++ {
		m := l.moments[i]
		if i+size <= len(l.moments) && l.isRepeatedHour(l.moments[i:i+size]) {
			l.orderPasses(i, i+size)
			i += size - 1
		} else if m.pass != 0 {
			l.addf(m.row, "%q belongs to an hour that clocks repeat, but that hour is not there twice, or clocks do not change then; complete or mend it%s",
				l.text(m.row), l.s.offerAsTheyStand())
		}
	}
}

func (l *timeline) isRepeatedHour(pairs []moment) bool {
	start := pairs[0].wall()
	for i, m := range pairs {
		if m.wall().Sub(start) != time.Duration(i/2)*l.step {
			return false
		}
	}
	return isClockChange(start.Add(time.Hour), -time.Hour)
}

// orderPasses goes by the rows' labels or zones, then by the key, then by the
// direction in which the table runs there.
func (l *timeline) orderPasses(from, to int) {
	direction := cmp.Or(map[string]int{SummerFirst: 1, WinterFirst: -1}[l.s.options.RepeatedHour], l.directionAt(from, to))
	var summer, winter []moment
	for pair := range slices.Chunk(l.moments[from:to], 2) {
		upper, lower := pair[0], pair[1]
		order := comparePasses(upper.stamp, lower.stamp)
		switch {
		case order != 0:
		case upper.pass != 0:
			l.addf(lower.row, "%q is repeated from line %d; label one row A and the other B", l.text(lower.row), l.s.Place(upper.row).Line)
		case direction == 0 && !l.s.holdSameValues(upper.row, lower.row):
			l.addf(lower.row, "%s is also in line %d, and the order of the rows does not show which is summer time; label them 2A and 2B%s",
				show(lower.Time), l.s.Place(upper.row).Line, l.s.Offer("if the upper one is", "repeated_hour: "+SummerFirst))
		case direction < 0 && len(summer) == 0 && l.s.options.RepeatedHour == "":
			l.notef("of the two rows for %s, line %d is taken as the earlier%s", show(lower.Time), l.s.Place(lower.row).Line,
				l.s.Offer("if it is the later", "repeated_hour: "+SummerFirst))
		}
		if cmp.Or(order, -direction) > 0 {
			upper, lower = lower, upper
		}
		summer, winter = append(summer, upper), append(winter, lower)
	}
	copy(l.moments[from:to], append(summer, winter...))
}

// comparePasses orders two rows with one wall clock, or returns 0 if they do
// not tell. A row without a label is the opposite of one that has a label.
func comparePasses(a, b stamp) int {
	if a.hasZone && b.hasZone {
		return a.Compare(b.Time)
	}
	side := [...]int{0, -1, 1}
	return cmp.Compare(side[a.pass], side[b.pass])
}

// directionAt returns 1 if some moments stand together in the file after their
// predecessor and before their successor, -1 for the reverse, and otherwise 0.
func (l *timeline) directionAt(from, to int) int {
	top, bottom, rows := l.s.Len(), 0, map[int]bool{}
	for _, m := range l.moments[from:to] {
		top, bottom, rows[m.row] = min(top, m.row), max(bottom, m.row), true
	}
	standsIn := func(i, row int) bool { return i < 0 || i == len(l.moments) || l.moments[i].row == row }
	switch {
	case bottom-top+1 != len(rows):
	case standsIn(from-1, top-1) && standsIn(to, bottom+1):
		return 1
	case standsIn(from-1, bottom+1) && standsIn(to, top-1):
		return -1
	}
	return 0
}

func (s *Series) holdSameValues(a, b int) bool {
	for column := range s.Header {
		if !s.isIndex[column] && s.Text(a, column) != s.Text(b, column) {
			return false
		}
	}
	return true
}

// mayChange reports whether clocks can change again: only back, and not at once.
func (l *timeline) mayChange(changes []change, next change) bool {
	if len(changes) == 0 {
		return true
	}
	last := changes[len(changes)-1]
	return last.jump != next.jump && l.moments[next.index].Sub(l.moments[last.index].Time) > day
}

// checkSeasons tells local time from a fault that falls on the hour in which
// clocks change: in local time they also change back.
func (l *timeline) checkSeasons(changes []change) {
	for i, c := range changes {
		from, to := 0, len(l.moments)-1
		if i > 0 {
			from = changes[i-1].index
		}
		if i+1 < len(changes) {
			to = changes[i+1].index
		}
		if now := l.moments[c.index]; now.Sub(l.moments[from].Time) > longestSeason || l.moments[to].Sub(now.Time) > longestSeason {
			l.addf(now.row, "an hour is missing or repeated at %s as if clocks changed, but they never change back; give both the 23-hour and the 25-hour day, or use UTC%s",
				show(now.Time), l.s.offerAsTheyStand())
		}
	}
	if len(changes) > 0 {
		l.notef("read as local time, with a change of the clocks at line %d", l.s.Place(l.moments[changes[0].index].row).Line)
	}
}
