package table

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// A moment is a row and its time.
type moment struct {
	stamp
	row int
}

// A timeline is the outcome of putting the rows in the order of one reading of
// their times, and of checking that they follow each other evenly.
type timeline struct {
	s       *Series
	times   timeColumn
	moments []moment
	step    time.Duration
	// hasZones is true if every row tells its offset from UTC.
	hasZones bool
	// isMixed is true if several moments share a row that is longer than step.
	isMixed bool

	faults fault.List
	// flaws also counts the faults that are not shown, and unread the rows
	// without a time.
	flaws, unread int
	notes         []string
}

func (s *Series) checkTimes(times timeColumn) *timeline {
	l := &timeline{s: s, times: times, moments: make([]moment, s.Len()), step: time.Hour}
	for row := range l.moments {
		at, ok := times.read(row)
		if l.moments[row] = (moment{at, row}); !ok {
			l.unread++
			l.addf(row, "%q is not a time that pgep reads here; mend it, or remove the row if it holds no hour%s", l.text(row), s.offerAsTheyStand())
		}
	}
	if l.flaws > 0 || l.reportSwappedDates() {
		return l
	}
	l.settleZones()
	l.mendMidnights()
	l.sort()
	l.splitLeadingHours()
	if !l.findStep() {
		return l
	}
	l.dropSkippedHours()
	l.orderRepeatedHours()
	if l.flaws == 0 {
		l.checkGaps()
	}
	if l.flaws == 0 {
		l.checkLengths()
		l.checkWholeHours()
	}
	if how := l.disorder(); how != "" {
		l.notef("the rows %s, and were sorted by time%s", how, s.offerAsTheyStand())
	}
	return l
}

func (l *timeline) text(row int) string {
	if l.times.clock < 0 {
		return l.s.Text(row, l.times.column)
	}
	return strings.TrimSpace(l.s.Text(row, l.times.column) + " " + l.s.Text(row, l.times.clock))
}

func (l *timeline) addf(row int, format string, args ...any) {
	name := l.s.label(l.times.column)
	if l.flaws++; l.flaws <= maxShown {
		l.faults.Addf(l.s.Place(row), "%s: %s", name, fmt.Sprintf(format, args...))
	} else if l.flaws == maxShown+1 {
		l.faults.Addf(l.s.Place(row), "%s: further times are at fault, beginning with this one", name)
	}
}

func (l *timeline) notef(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

// settleZones drops a zone that is remarked on every row alike.
func (l *timeline) settleZones() {
	first := l.moments[0]
	if !slices.ContainsFunc(l.moments, func(m moment) bool { return !m.isRemark || m.offset() != first.offset() }) {
		for i, m := range l.moments {
			l.moments[i].Time, l.moments[i].hasZone = m.wall(), false
		}
	}
	l.hasZones = !slices.ContainsFunc(l.moments, func(m moment) bool { return !m.hasZone })
}

// key is what the rows are sorted by.
func (l *timeline) key(m moment) time.Time {
	if l.hasZones {
		return m.Time
	}
	return m.wall()
}

func (l *timeline) sort() {
	slices.SortStableFunc(l.moments, func(a, b moment) int { return l.key(a).Compare(l.key(b)) })
}

// splitLeadingHours repeats the hourly rows of a table that goes on in shorter
// ones, as where a market changed to quarter hours. Less than a day of hourly
// rows is more likely a gap.
func (l *timeline) splitLeadingHours() {
	short := slices.IndexFunc(l.moments, func(m moment) bool { return m.Minute() != 0 }) - 1
	if short < 24 || short+2 >= len(l.moments) {
		return
	}
	step := time.Duration(l.moments[short+1].Minute()) * time.Minute
	if time.Hour%step != 0 || l.moments[short+2].Sub(l.moments[short].Time) != 2*step {
		return
	}
	l.notef("the rows are hours until %s, and %g minutes from then on", show(l.moments[short].Time), step.Minutes())
	for i := range short {
		for passed := step; passed < time.Hour; passed += step {
			part := l.moments[i]
			part.Time = part.Add(passed)
			l.moments = append(l.moments, part)
		}
	}
	l.isMixed = true
	l.sort()
}

// findStep takes the commonest distance between rows for the intended one.
func (l *timeline) findStep() bool {
	counts := map[time.Duration]int{}
	repeats, firstRepeat := 0, 0
	for i := 1; i < len(l.moments); i++ {
		switch gap := l.key(l.moments[i]).Sub(l.key(l.moments[i-1])); {
		case gap > 0:
			if counts[gap]++; counts[gap] > counts[l.step] {
				l.step = gap
			}
		case !isClockChange(l.moments[i].wall(), -time.Hour):
			if repeats++; repeats == 1 {
				firstRepeat = i
			}
		}
	}
	switch stated := time.Duration(l.s.options.RowMinutes) * time.Minute; {
	case repeats > counts[l.step]:
		l.flaws += repeats
		l.reportSharedTimes(l.moments[firstRepeat-1].row, l.moments[firstRepeat].row)
	case time.Hour%l.step != 0:
		l.addf(l.moments[1].row, "the rows are %g minutes apart; give a row an hour%s", l.step.Minutes(), l.s.offerAsTheyStand())
	case stated != 0 && stated != l.step:
		l.addf(l.moments[0].row, "the rows are %g minutes apart, but row_minutes is %g; remove that key%s", l.step.Minutes(), stated.Minutes(), l.s.offerAsTheyStand())
	}
	return l.flaws == 0
}

// reportSharedTimes looks for the column that tells two rows of one time
// apart, as in a table of several regions.
func (l *timeline) reportSharedTimes(first, second int) {
	s := l.s
	remedy := "give each row its own time of day" + s.offerAsTheyStand()
	if slices.ContainsFunc(s.columns(), s.showsPartsOfHours) {
		remedy = "give each row its own time of day" + s.offerRowMinutes()
	}
	for column, name := range s.Header {
		if text := s.Text(first, column); name != "" && !s.isIndex[column] && text != s.Text(second, column) && !isNumber(text) && !isMissing(text) {
			remedy = fmt.Sprintf("they differ in %q, so keep those of one kind", name) + s.OfferFor(column, "to do so", "keep: "+yamlText(text))
			break
		}
	}
	l.faults.Addf(s.Place(second), "%s: most rows share their time with another, as this one does with line %d; %s", s.label(l.times.column), s.Place(first).Line, remedy)
}

func (l *timeline) checkGaps() {
	var changes []change
	for i := 1; i < len(l.moments); i++ {
		before, now := l.moments[i-1], l.moments[i]
		due := before.wall().Add(l.step)
		jump, isExact := now.wall().Sub(due), before.hasZone && now.hasZone
		if isExact {
			jump = now.Sub(before.Time) - l.step
		}
		switch {
		case jump == 0:
			if shift := now.offset() - before.offset(); isExact && !l.hasZones && shift != 0 {
				changes = append(changes, change{i, shift})
			}
		case !isExact && isClockChange(due, jump) && l.mayChange(changes, change{i, jump}):
			changes = append(changes, change{i, jump})
		case jump == day && due.Month() == time.February && due.Day() == 29:
			l.notef("29 February is left out")
		case jump > 0:
			l.addf(now.row, "%s is missing: the next row is for %s; add a row for it%s", show(due), show(now.Time), l.offerAsTheyStand())
		case jump == -l.step:
			l.addf(now.row, "%s is repeated from line %d; remove one row%s", show(now.Time), l.s.Place(before.row).Line, l.offerAsTheyStand())
		default:
			l.addf(now.row, "%s follows %s, but most rows are %g minutes apart; give all rows one length", show(now.Time), show(before.Time), l.step.Minutes())
		}
	}
	l.checkSeasons(changes)
}

// checkWholeHours allows rows that are labelled by their start or their end.
func (l *timeline) checkWholeHours() {
	if l.step == time.Hour {
		return
	}
	first, last := l.moments[0], l.moments[len(l.moments)-1]
	if minute := first.Minute(); minute != 0 && minute != int(l.step.Minutes()) {
		l.addf(first.row, "the first hour is incomplete; begin on the hour")
	} else if len(l.moments)%int(time.Hour/l.step) != 0 {
		l.addf(last.row, "the first or the last hour is incomplete; complete or remove it")
	}
}
