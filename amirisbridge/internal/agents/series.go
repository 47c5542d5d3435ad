package agents

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
)

// constant returns a plain number as a series, as fameio writes it.
func (s *Scenario) constant(value float64) *fame.Series {
	if s.constants[value] == nil {
		s.constants[value] = &fame.Series{
			Name:   "constant " + formatFloat(value),
			Times:  []int64{math.MinInt64, math.MaxInt64},
			Values: []float64{value, value},
		}
	}
	return s.constants[value]
}

func isConstant(series *fame.Series) bool { return series.Times[0] == math.MinInt64 }

// hourly returns a series with a value for each hour. It stays flat before the
// year and as far after it as anybody looks, or AMIRIS would warn every hour.
func (s *Scenario) hourly(name string, valueAt func(hour int) float64) *fame.Series {
	series := s.newSeries(name)
	s.extend(series, -1, valueAt(0))
	for h := range s.hours() {
		s.extend(series, h, valueAt(h))
	}
	s.extend(series, s.horizon(), valueAt(s.hours()-1))
	return series
}

// horizon returns an hour that lies beyond every forecast.
func (s *Scenario) horizon() int { return s.hours() + s.Book.Rules.ForesightHours + 1 }

func (s *Scenario) extend(series *fame.Series, hour int, value float64) {
	series.Times = append(series.Times, s.timeOf(hour))
	series.Values = append(series.Values, shorten(value))
}

var unsafeInFileName = regexp.MustCompile(`[^a-z0-9+]+`)

// newSeries names a series after the file to which it is exported.
func (s *Scenario) newSeries(name string) *fame.Series {
	name = unsafeInFileName.ReplaceAllString(strings.ToLower(name), "_")
	return &fame.Series{Name: s.unique(seriesFolder+"/"+name[:min(len(name), 80)]) + ".csv"}
}

// shorten rounds to 15 digits. fameio's CSV reader gets the last bit of longer
// numbers wrong, and an exported scenario would no longer be the one we run.
func shorten(value float64) float64 {
	format, digits := byte('g'), 15
	if math.Abs(value) < 1 {
		format = 'f'
	}
	var text [32]byte
	short, _ := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], value, format, digits, 64)), 64)
	return short
}

// formatFloat writes no exponent and always a point, or Python's YAML reader
// would see a string or an integer.
func formatFloat(value float64) string {
	text := strconv.FormatFloat(value, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}
