package table

import (
	"slices"
	"time"
)

// mendMidnights reads 00:00 as 24:00 where it closes every day under that
// day's date. Sorting would otherwise move each day's last row to its front.
func (l *timeline) mendMidnights() {
	mended := slices.Clone(l.moments)
	for i, m := range mended {
		if sinceMidnight(m.wall()) == 0 {
			mended[i].Time = m.Add(day)
		}
	}
	if len(mended) > 2 && !runOneWay(l.moments) && runOneWay(mended) {
		l.moments = mended
		l.notef("00:00 closes each day, and was read as 24:00")
	}
}

// reportSwappedDates finds the work of a program that took 02/01 for 1 February
// but 13/01 for 13 January. A whole year then still has every date, so sorting
// would scramble it unnoticed.
func (l *timeline) reportSwappedDates() bool {
	swapped := slices.Clone(l.moments)
	firstJump := 0
	for i, m := range swapped {
		if wall := m.wall(); wall.Day() <= 12 {
			swapped[i].Time = time.Date(wall.Year(), time.Month(wall.Day()), int(wall.Month()), wall.Hour(), wall.Minute(), 0, 0, time.UTC)
		}
		switch isJump := func(moments []moment) bool { return moments[i].wall().Sub(moments[i-1].wall()).Abs() > day+time.Hour }; {
		case i == 0:
		case isJump(swapped):
			return false
		case firstJump == 0 && isJump(l.moments):
			firstJump = i
		}
	}
	if firstJump == 0 || runOneWay(l.moments) || !runOneWay(swapped) {
		return false
	}
	l.addf(firstJump, "%q follows %q, so day and month seem swapped up to the 12th of each month; write the dates again%s",
		l.text(firstJump), l.text(firstJump-1), l.s.offerAsTheyStand())
	return true
}

// runOneWay reports whether times only rise or only fall, a repeated hour aside.
func runOneWay(moments []moment) bool {
	var rises, falls bool
	for i := 1; i < len(moments); i++ {
		if now := moments[i].wall(); !isClockChange(now, -time.Hour) {
			order := now.Compare(moments[i-1].wall())
			rises, falls = rises || order > 0, falls || order < 0
		}
	}
	return !rises || !falls
}

// disorder tells how the file's rows differ from the order of time, if they do.
func (l *timeline) disorder() string {
	switch {
	case slices.IsSortedFunc(l.moments, func(a, b moment) int { return a.row - b.row }):
		return ""
	case slices.IsSortedFunc(l.moments, func(a, b moment) int { return b.row - a.row }):
		return "run newest first"
	}
	return "are out of order"
}

// offerAsTheyStand also tells if that would leave the rows unsorted.
func (l *timeline) offerAsTheyStand() string {
	if l.flaws >= maxShown {
		return "" // the message will not be shown, and finding the disorder takes a pass
	}
	if how := l.disorder(); how != "" {
		return l.s.Offer("to take the rows as they stand, although they "+how, "rows: "+AsTheyStand)
	}
	return l.s.offerAsTheyStand()
}
