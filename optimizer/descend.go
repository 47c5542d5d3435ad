package optimizer

import (
	"cmp"
	"context"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/master"
)

const (
	mostIdleRestarts = 24
	// patience is the share of the survey that moves may use without a gain worth naming.
	patience = 0.2
	// restartsShare is the part of the survey that restarts may use.
	restartsShare = 0.1
	// The steps of a continuous decision begin and end at these shares of the peak demand.
	firstMesh, leastMesh = 0.05, 1e-5
)

// descend makes moves of single units for as long as one gains, and the survey
// has not reached a share. Continuous decisions move on an ever finer mesh while
// their plan is the best. It reports whether it came to an end.
func (l *localSearch) descend(ctx context.Context, p priced, untilShare float64) (ended bool, err error) {
	giveUpAt := min(untilShare, l.survey.shareDone()+patience)
	for mesh := firstMesh; mesh >= leastMesh; {
		before := p
		for _, move := range l.rankedMoves(p, mesh*l.master.PeakMW()) {
			// A move that gains is made again.
			for point, allowed := l.master.Moved(p.point, move); allowed; point, allowed = l.master.Moved(point, move) {
				if l.survey.shareDone() >= giveUpAt {
					return false, nil
				}
				next, err := l.estimate(ctx, candidate{point: point, whole: true})
				if err != nil {
					return false, err
				}
				if !l.gains(next, p, exactGap) {
					break
				}
				if l.gains(next, p, modelShare*l.gap) {
					giveUpAt = min(untilShare, l.survey.shareDone()+patience)
				}
				p = next
			}
		}
		switch {
		case !l.master.IsContinuous() && p.trial == before.trial:
			return true, nil
		case !l.master.IsContinuous() || l.gains(p, before, max(mesh*mesh, modelShare*l.gap)):
		case l.gains(l.best, p, mesh/10) || mesh*mesh < modelShare*l.gap/10:
			return true, nil
		default:
			mesh /= 4
		}
	}
	return true, nil
}

// rankedMoves returns the moves that a plan allows, first those that the tilted
// cuts expect most of. The survey of a large case ends before the list does.
func (l *localSearch) rankedMoves(p priced, meshMW float64) []master.Move {
	type ranked struct {
		move      master.Move
		expectEUR float64
	}
	model := *l.convex
	model.objective.tilt = l.tilt
	var all []ranked
	for _, move := range l.master.Moves(meshMW) {
		if point, allowed := l.master.Moved(p.point, move); allowed {
			all = append(all, ranked{move, model.predictEUR(point)})
		}
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Compare(a.expectEUR, b.expectEUR) })
	moves := make([]master.Move, len(all))
	for k := range all {
		moves[k] = all[k].move
	}
	return moves
}

// restart descends from plans at some distance from the best, until one ends
// better. It reports whether restarts have stopped paying.
func (l *localSearch) restart(ctx context.Context) (done bool, err error) {
	for before := l.best; !l.gains(l.best, before, modelShare*l.gap); l.idleRestarts++ {
		if l.idleRestarts >= mostIdleRestarts || l.survey.shareDone() >= l.restartsEnd {
			return true, nil
		}
		point, allowed := l.master.Scatter(l.best.point, l.random)
		if !allowed {
			continue
		}
		p, err := l.estimate(ctx, candidate{point: point, whole: true})
		if err == nil {
			_, err = l.descend(ctx, p, l.restartsEnd)
		}
		if err != nil {
			return false, err
		}
	}
	// The end of the restarts may have cut the last descent short.
	l.idleRestarts = 0
	l.triedAllMoves, err = l.descend(ctx, l.best, 1)
	return false, err
}
