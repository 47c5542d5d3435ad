package table

import (
	"fmt"
	"time"

	"github.com/pgep-model/pgep/internal/fault"
)

// longestSeason is the longest that clocks stay on summer or winter time.
const longestSeason = 245 * 24 * time.Hour

// A timeline is the outcome of checking that rows follow each other evenly.
type timeline struct {
	s      *Series
	name   string
	stamps []stamp
	step   time.Duration
	faults fault.List
	notes  []string
}

func (s *Series) checkTimes(times timeColumn) *timeline {
	l := &timeline{s: s, name: s.label(times.column), stamps: make([]stamp, s.Len()), step: time.Hour}
	for row := range l.stamps {
		var ok bool
		if l.stamps[row], ok = times.read(row); !ok {
			l.addf(row, "%q is not a time like that of the first row; mend it, or remove the row if it holds no hour", s.Text(row, times.column))
		}
	}
	if l.faults.Len() == 0 && l.findStep() {
		l.checkGaps()
		l.checkWholeHours()
	}
	return l
}

func (l *timeline) addf(row int, format string, args ...any) {
	l.faults.Addf(l.s.Place(row), "%s: %s", l.name, fmt.Sprintf(format, args...))
}

// findStep takes the commonest distance between rows for the intended one.
func (l *timeline) findStep() bool {
	counts := map[time.Duration]int{}
	for row := 1; row < len(l.stamps); row++ {
		gap := l.stamps[row].Sub(l.stamps[row-1].Time)
		if counts[gap]++; counts[gap] > counts[l.step] {
			l.step = gap
		}
	}
	switch {
	case l.step < 0:
		l.addf(1, "time runs backwards; sort the rows from first to last")
	case l.step == 0:
		l.addf(1, "most rows repeat the time before them; give each row its own time of day, or remove the column")
	case time.Hour%l.step != 0:
		l.addf(1, "the rows are %g minutes apart; give a row an hour, or remove the column to have each row count as one", l.step.Minutes())
	}
	return l.faults.Len() == 0
}

func (l *timeline) checkGaps() {
	var changes []int // the rows before which clocks changed
	for row := 1; row < len(l.stamps); row++ {
		before, now := l.stamps[row-1], l.stamps[row]
		due := before.Add(l.step)
		switch jump := now.Sub(due); {
		case jump == 0:
		case !now.hasZone && isClockChange(due, jump) && (len(changes) == 0 || now.Sub(l.stamps[changes[len(changes)-1]].Time) > 24*time.Hour):
			changes = append(changes, row)
		case jump == 24*time.Hour && due.Month() == time.February && due.Day() == 29:
			l.notes = append(l.notes, "29 February is left out")
		case jump > 0:
			l.addf(row, "%s is missing: the next row is for %s; fill the gap, or remove the column if the rows are meant as a sample", show(due), show(now.Time))
		case now.Equal(before.Time):
			l.addf(row, "%s is repeated; remove one row", show(now.Time))
		default:
			l.addf(row, "%s follows %s; sort the rows, and remove repeated ones", show(now.Time), show(before.Time))
		}
	}
	l.checkSeasons(changes)
}

// checkSeasons tells local time from a fault that falls on the hour in which
// clocks change: in local time they also change back.
func (l *timeline) checkSeasons(changes []int) {
	for i, row := range changes {
		from, to := 0, len(l.stamps)-1
		if i > 0 {
			from = changes[i-1]
		}
		if i+1 < len(changes) {
			to = changes[i+1]
		}
		if now := l.stamps[row].Time; now.Sub(l.stamps[from].Time) > longestSeason || l.stamps[to].Sub(now) > longestSeason {
			l.addf(row, "an hour is missing or repeated at %s as if clocks changed, but they never change back; give both the 23-hour and the 25-hour day, or use UTC", show(now))
		}
	}
	if len(changes) > 0 {
		l.notes = append(l.notes, fmt.Sprintf("read as local time, with a change of the clocks at line %d; every row counts", l.s.Place(changes[0]).Line))
	}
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

// checkWholeHours allows rows that are labelled by their start or their end.
func (l *timeline) checkWholeHours() {
	if l.step == time.Hour || l.faults.Len() > 0 {
		return
	}
	if minute := l.stamps[0].Minute(); minute != 0 && minute != int(l.step.Minutes()) {
		l.addf(0, "the first hour is incomplete; begin on the hour")
	} else if len(l.stamps)%int(time.Hour/l.step) != 0 {
		l.addf(len(l.stamps)-1, "the first or the last hour is incomplete; complete or remove it")
	}
	l.notes = append(l.notes, fmt.Sprintf("rows of %g minutes were averaged to hours; that is right for MW and shares, not for MWh a row", l.step.Minutes()))
}

func show(moment time.Time) string { return moment.Format("2006-01-02 15:04") }
