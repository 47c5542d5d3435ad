package caseimport

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/input/table"
)

type point struct {
	time  int64
	value float64
}

// A series has at least one point, in the order of time. It is flat outside them.
type series []point

// A reading is how AMIRIS reads a series between its points.
type reading bool

const (
	linear  reading = false
	stepped reading = true // the earlier value holds
)

func (s series) at(time int64, how reading) float64 {
	i, exact := slices.BinarySearchFunc(s, time, func(p point, time int64) int { return cmp.Compare(p.time, time) })
	switch {
	case exact || i == 0:
		return s[i].value
	case i == len(s) || how == stepped:
		return s[i-1].value
	}
	before, after := s[i-1], s[i]
	return before.value + (after.value-before.value)/float64(after.time-before.time)*float64(time-before.time)
}

// A span is a run of full hours.
type span struct {
	start int64
	hours int
}

func (s span) end() int64 { return s.start + int64(s.hours)*fame.Hour }

func (s series) over(hours span, how reading) []float64 {
	if len(s) == 1 {
		return slices.Repeat([]float64{s[0].value}, hours.hours)
	}
	values := make([]float64, hours.hours)
	for h := range values {
		values[h] = s.at(hours.start+int64(h)*fame.Hour, how)
	}
	return values
}

var remark = regexp.MustCompile(`#[^\r\n]*`)

// seriesFile reads a file of "time;value" lines. amirispy looks for it beside
// the scenario, fameio in the working directory.
func (s *scenario) seriesFile(name string, at fault.Place) series {
	if known := s.series[name]; known != nil {
		return known
	}
	s.series[name] = series{{}}
	path := filepath.Join(s.dir, name)
	if _, err := os.Stat(path); err != nil || filepath.IsAbs(name) {
		if _, err := os.Stat(name); err != nil {
			s.faults.Addf(at, "%q is neither a number nor a file, seen from the scenario's folder or the current one; check the path", name)
			return s.series[name]
		}
		path = name
	}
	data, err := importer.ReadFile(path)
	if err != nil {
		s.faults.Add(err)
	} else if points := parseSeries(path, data, &s.faults); len(points) > 0 {
		s.series[name] = points
		if first := s.years[0]; len(points) > 24 && (points[0].time > first.start+fame.Hour || points[len(points)-1].time < first.end()-25*fame.Hour) {
			s.c.Notes.Addf(importer.Remark, name, "series that do not cover the imported hours are flat beyond their ends, as in AMIRIS")
		}
	}
	return s.series[name]
}

func parseSeries(path string, data []byte, faults *fault.List) series {
	text, _, err := table.DecodeText(data)
	if err != nil {
		faults.Addf(fault.Place{File: path}, "%v", err)
		return nil
	}
	t, err := table.ParsePlain(path, []byte(remark.ReplaceAllString(text, "")), ';', "time", "value")
	if err != nil {
		faults.Add(err)
		return nil
	}
	points := make(series, t.Len())
	for row := range points {
		p := &points[row]
		if p.time, err = parseTime(t.Text(row, 0)); err == nil {
			p.value, err = t.Number(row, 1)
		}
		if err == nil && math.IsInf(p.value, 0) {
			err = errors.New("the value is infinite; enter a finite number")
		}
		if err != nil {
			faults.Addf(t.Place(row), "%v", err)
			return nil
		}
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.time, b.time) })
	points = slices.CompactFunc(points, func(a, b point) bool { return a.time == b.time })
	if len(points) < max(1, t.Len()) {
		faults.Addf(fault.Place{File: path}, "the series is empty, or has a time twice; give one line a time, such as 2021-01-01_00:00:00;0.5")
		return nil
	}
	return points
}

// parseNumber reads a finite YAML number.
func parseNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	return x, err == nil && !math.IsInf(x, 0) && !math.IsNaN(x)
}
