package agents

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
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

// stepwise returns a series with the very values of each hour, which has points
// only where they change. It is not for export.
func (s *Scenario) stepwise(name string, periods []model.Period, valueAt func(hour int) float64) *fame.Series {
	series := s.newSeries(name)
	add := func(hour int, value float64) {
		if n := len(series.Times); n == 0 || series.Times[n-1] < s.timeOf(hour) {
			series.Times, series.Values = append(series.Times, s.timeOf(hour)), append(series.Values, value)
		}
	}
	last := valueAt(0)
	add(-1, last)
	for _, period := range periods {
		if value := valueAt(period.From); value != last {
			add(period.From-1, last)
			add(period.From, value)
			last = value
		}
	}
	if len(series.Times) == 1 {
		return s.constant(last)
	}
	add(s.horizon(), last)
	return series
}

// price returns a yearly value with its profile, in a year from bids.Compile.
func (z *Zone) price(name string, value float64, profile string) *fame.Series {
	if profile == "" || value == 0 {
		return z.constant(value)
	}
	if z.prices[profile] == nil {
		z.prices[profile] = z.hourly(name, func(h int) float64 { return z.Book.Year.Series[profile][h] })
	}
	return z.prices[profile]
}

// horizon returns an hour that lies beyond every forecast.
func (s *Scenario) horizon() int { return s.hours() + s.Grid.Rules.ForesightHours + 1 }

func (s *Scenario) extend(series *fame.Series, hour int, value float64) {
	series.Times = append(series.Times, s.timeOf(hour))
	series.Values = append(series.Values, bids.Shorten(value))
}

var unsafeInFileName = regexp.MustCompile(`[^a-z0-9+]+`)

// newSeries names a series after the file to which it is exported.
func (s *Scenario) newSeries(name string) *fame.Series {
	name = unsafeInFileName.ReplaceAllString(strings.ToLower(name), "_")
	return &fame.Series{Name: s.unique(seriesFolder+"/"+name[:min(len(name), 80)]) + ".csv"}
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
