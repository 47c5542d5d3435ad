package progress

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
)

// trendIterations is the number of iterations from which the pace is taken.
const trendIterations = 6

// A tracker follows a run and words its state.
type tracker struct {
	goal  Goal
	state optimizer.Progress
	trend []sample
	// The market's round had roundDone years at roundStart, and its latest at lastYear.
	roundStart, lastYear time.Duration
	roundDone            int
}

type sample struct {
	at  time.Duration
	gap float64
}

func (t *tracker) update(p optimizer.Progress, now time.Duration) {
	if p.WarmUp != t.state.WarmUp {
		t.trend = nil
	}
	if p.Last.Number != t.state.Last.Number && p.Last.Number > 0 {
		gap, _ := t.movingGap(p.Last)
		t.trend = append(t.trend[max(0, len(t.trend)-trendIterations+1):], sample{now, gap})
	}
	if p.YearsDue != t.state.YearsDue || p.YearsDone < t.state.YearsDone || p.MarketRuns == t.state.MarketRuns {
		// Years from the cache say nothing of the pace.
		t.roundStart, t.roundDone = now, p.YearsDone
	}
	t.state, t.lastYear = p, now
}

func gapOf(i optimizer.Iteration) float64 {
	if i.RegretEUR != nil { // which is what investors close
		return *i.RegretEUR / math.Abs(i.UpperBoundEUR)
	}
	if i.UpperBoundEUR == i.LowerBoundEUR {
		return 0
	}
	return (i.UpperBoundEUR - i.LowerBoundEUR) / math.Abs(i.UpperBoundEUR)
}

// movingGap returns the gap that shows the pace. While the search splits
// units, the best plan of whole ones stays far off, and the relaxed gap moves.
func (t *tracker) movingGap(i optimizer.Iteration) (gap float64, isRelaxed bool) {
	if i.RegretEUR == nil && i.LowerBoundEUR < i.RelaxedEUR && i.RelaxedEUR < i.UpperBoundEUR {
		if gap := (i.RelaxedEUR - i.LowerBoundEUR) / math.Abs(i.RelaxedEUR); results.IsFinite(gap) && gap > t.goal.Gap {
			return gap, true
		}
	}
	return gapOf(i), false
}

// A field is a part of the progress line. Those of low rank go first when
// the terminal is narrow.
type field struct {
	text string
	rank int
}

func (t *tracker) fields(now time.Duration, running bool) []field {
	p := t.state
	fields := []field{{clock(now), 5}}
	switch {
	case p.WarmUp:
		fields = append(fields, field{fmt.Sprintf("warm-up %d", p.Last.Number), 4})
	case p.Last.Number > 0:
		fields = append(fields, field{fmt.Sprintf("iteration %d", p.Last.Number), 4})
	case p.YearsDue == 0:
		fields = append(fields, field{"working", 4})
	}
	if p.Last.RegretEUR != nil {
		fields = append(fields, field{"regret " + percent(gapOf(p.Last)), 6})
	} else if p.Last.Number > 0 {
		fields = append(fields, boundFields(p.Last)...)
		if gap, isRelaxed := t.movingGap(p.Last); isRelaxed {
			fields = append(fields, field{percent(gap) + " with split units", 5})
		}
	}
	if p.YearsDone < p.YearsDue || (p.YearsDue > 0 && p.Last.Number == 0) {
		fields = append(fields, field{fmt.Sprintf("years %d/%d", p.YearsDone, p.YearsDue), 4})
	}
	if p.MarketRuns > 0 {
		fields = append(fields, field{legible.Count(p.MarketRuns, "market run"), 1})
	}
	if left := t.timeLeft(now); left != "" && running {
		fields = append(fields, field{left, 3})
	}
	return fields
}

func boundFields(i optimizer.Iteration) []field {
	lower, upper := i.LowerBoundEUR, i.UpperBoundEUR
	switch {
	case !results.IsFinite(lower):
		return nil
	case !results.IsFinite(upper):
		return []field{{"bound " + money(lower), 2}}
	}
	scale, unit := moneyUnit(upper)
	gap := "gap " + percent(gapOf(i))
	if i.BoundKind != optimizer.ProvenBound && i.BoundKind != "" {
		gap += " (" + string(i.BoundKind) + ")"
	}
	return []field{{fmt.Sprintf("%.*f to %.[1]*[3]f %s", max(3, decimalsFor(upper/scale)), lower/scale, upper/scale, unit), 2}, {gap, 6}}
}

// timeLeft words a guess, or a limit if that comes sooner or there is no guess.
func (t *tracker) timeLeft(now time.Duration) string {
	left, ok := t.solveLeft(now)
	wording := "about %s left"
	if !ok {
		if left, ok = t.roundLeft(now); t.goal != (Goal{}) {
			wording = "round ends in %s"
		}
	}
	if limit := t.goal.TimeLimit - now; t.goal.TimeLimit > 0 && (!ok || limit < left) {
		left, ok, wording = max(limit, 0), true, "at most %s left"
	}
	if !ok || left < 0 {
		return ""
	}
	return fmt.Sprintf(wording, clock(left+time.Second-1))
}

// solveLeft assumes that the gap goes on shrinking by the same factor an iteration.
func (t *tracker) solveLeft(now time.Duration) (time.Duration, bool) {
	if len(t.trend) < 2 || t.state.WarmUp || t.goal.IsLocal {
		return 0, false
	}
	first, last, steps := t.trend[0], t.trend[len(t.trend)-1], float64(len(t.trend)-1)
	iterations := math.Inf(1)
	if results.IsFinite(first.gap) && first.gap > last.gap && last.gap > 0 {
		iterations = max(1, math.Ceil(steps*math.Log(last.gap/t.goal.Gap)/math.Log(first.gap/last.gap)))
	}
	if t.goal.MaxIterations > 0 {
		iterations = min(iterations, float64(t.goal.MaxIterations-t.state.Last.Number))
	}
	left := iterations*float64(last.at-first.at)/steps - float64(now-last.at)
	if !(left > 0 && left < float64(1000*time.Hour)) {
		return 0, false
	}
	return time.Duration(left), true
}

func (t *tracker) roundLeft(now time.Duration) (time.Duration, bool) {
	done, due := t.state.YearsDone-t.roundDone, t.state.YearsDue-t.state.YearsDone
	if done <= 0 || due <= 0 {
		return 0, false
	}
	return max(0, (t.lastYear-t.roundStart)*time.Duration(due)/time.Duration(done)-(now-t.lastYear)), true
}

// fit joins fields into a line of at most width bytes; 0 is no limit.
func fit(fields []field, width int) string {
	for {
		line := strings.Join(lists.Map(fields, func(f field) string { return f.text }), "  ")
		if width == 0 || len(line) <= width {
			return line
		}
		least := slices.Index(fields, slices.MinFunc(fields, func(a, b field) int { return a.rank - b.rank }))
		fields = slices.Delete(fields, least, least+1)
	}
}
