package progress

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pgep-model/pgep/optimizer"
)

func iteration(number int, gap float64) optimizer.Progress {
	return optimizer.Progress{Last: optimizer.Iteration{Number: number, LowerBoundEUR: 2e11 * (1 - gap), UpperBoundEUR: 2e11, BoundKind: optimizer.HeuristicBound}}
}

func TestTimeLeftFollowsTheGap(t *testing.T) {
	// The gap shrinks tenfold in each 10 s, so 0.02 % is two iterations away.
	for want, goal := range map[string]Goal{
		"about 0:18 left":   {Gap: 0.0002},
		"about 0:08 left":   {Gap: 0.0002, MaxIterations: 3},
		"at most 0:03 left": {Gap: 0.0002, TimeLimit: 25 * time.Second},
		"at most 0:38 left": {Gap: 0.0002, TimeLimit: time.Minute, IsLocal: true},
		"":                  {Gap: 0},
	} {
		tracker := tracker{goal: goal}
		tracker.update(iteration(1, 0.1), 10*time.Second)
		tracker.update(iteration(2, 0.01), 20*time.Second)
		if got := tracker.timeLeft(22 * time.Second); got != want {
			t.Errorf("%+v: got %q, want %q", goal, got, want)
		}
	}
}

func TestTheGapWithSplitUnitsSetsThePace(t *testing.T) {
	tracker := tracker{goal: Goal{Gap: 0.0002}}
	for i, gap := range []float64{0.1, 0.01} {
		p := iteration(i+1, gap)
		p.Last.RelaxedEUR, p.Last.UpperBoundEUR = p.Last.UpperBoundEUR, 6e11
		tracker.update(p, time.Duration(i+1)*10*time.Second)
	}
	const want = "gap 67.0 % (heuristic)  1.0 % with split units  about 0:18 left"
	if got := fit(tracker.fields(22*time.Second, true), 0); !strings.HasSuffix(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInvestorsShowTheirRegretInPlaceOfAGap(t *testing.T) {
	p := iteration(3, 0.2)
	p.Last.RegretEUR = new(1e9)
	tracker := tracker{state: p}
	if got, want := fit(tracker.fields(time.Second, true), 0), "0:01  iteration 3  regret 0.500 %"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTimeLeftIgnoresCachedYears(t *testing.T) {
	var tracker tracker
	for done := range 11 {
		tracker.update(optimizer.Progress{YearsDone: done, YearsDue: 30}, 0)
	}
	tracker.update(optimizer.Progress{YearsDone: 11, YearsDue: 30, MarketRuns: 1}, 2*time.Second)
	if got, want := fit(tracker.fields(2*time.Second, true), 0), "0:02  years 11/30  1 market run  about 0:38 left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNarrowLinesKeepTheGap(t *testing.T) {
	tracker := tracker{state: iteration(7, 0.005)}
	for width, want := range map[int]string{
		80: "1:05  iteration 7  199.000 to 200.000 bn EUR  gap 0.500 % (heuristic)",
		30: "1:05  gap 0.500 % (heuristic)",
		3:  "",
	} {
		if got := fit(tracker.fields(65*time.Second, true), width); got != want {
			t.Errorf("width %d: got %q, want %q", width, got, want)
		}
	}
}

func TestALogGetsPlainLines(t *testing.T) {
	var log strings.Builder
	display := Start(&log, Goal{})
	display.Notify("a \x1b[2Jnotice")
	p := iteration(1, 0.5)
	p.Last.UpperBoundEUR = math.Inf(1)
	display.Update(p)
	display.Stop()
	if got := log.String(); strings.ContainsAny(got, "\r\x1b") || strings.Contains(got, "Inf") || !strings.HasSuffix(got, "iteration 1  bound 100.000 bn EUR\n") {
		t.Errorf("got %q", got)
	}
}

func TestThinnedYearsFitAndKeepBothEnds(t *testing.T) {
	var years []int
	for year := range 100 {
		years = append(years, year)
		got := thinned(years)
		if len(got) > mostYears || got[0] != 0 || got[len(got)-1] != year || (len(years) <= mostYears && !slices.Equal(got, years)) {
			t.Errorf("%d years: got %v", len(years), got)
		}
	}
}

func TestGrouped(t *testing.T) {
	for want, x := range map[string]float64{"-1,234,567.9": -1234567.89, "0.0": -0.01, "1,000.0": 999.99, "123.0": 123} {
		if got := grouped(x, 1); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
