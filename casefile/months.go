package casefile

import (
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

var daysOfMonths = [12]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}

// column returns the column of an hourly value or a profile, or "" for a number.
// That of a list of months is named as the list is written, so equal lists share it.
func (l *loader) column(f *field) string {
	if f.numbers == nil {
		return f.text
	}
	texts := lists.Map(f.numbers, func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) })
	name := l.unusedName("[" + strings.Join(texts, ", ") + "]")
	l.months[name] = f.numbers
	return name
}

func (l *loader) hourly(f *field) system.Hourly {
	return system.Hourly{Value: f.number, Series: l.column(f)}
}

// unusedName returns a name for a column that is made, which the case gives to none of its own.
func (l *loader) unusedName(name string) string {
	for l.usersNames[name] {
		name += "'"
	}
	return name
}

// spreadMonths gives each row the value of the month in which its middle lies.
func spreadMonths(months []float64, rows int) []float64 {
	days := daysOfMonths
	if rows == 8784 {
		days[1]++
	}
	var byDay []float64
	for month, count := range days {
		for range count {
			byDay = append(byDay, months[month])
		}
	}
	column := make([]float64, rows)
	for row := range column {
		column[row] = byDay[(2*row+1)*len(byDay)/(2*rows)]
	}
	return column
}
