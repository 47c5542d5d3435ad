package master

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

// FirstPlan returns a plan of whole units that meets all limits, the idle one
// if it can. If there is none, the error names limits that conflict.
func (s *Space) FirstPlan(ctx context.Context, library *highs.Library) (Point, error) {
	if s.Allows(s.Idle()) {
		return s.Idle(), nil
	}
	p, found, err := s.search(ctx, library, s.limits)
	if err != nil || found {
		return p, err
	}
	conflict, err := s.conflict(ctx, library)
	if err != nil {
		return nil, err
	}
	var names []string
	remedy := "let more be built in time (max_build_mw, lead_years, unit_mw)"
	for _, l := range conflict {
		if l.isMinimum {
			remedy = "lower a min_output, or let more of those plants retire"
		}
		if l.key != "" {
			names = append(names, s.describe(l))
		}
	}
	return nil, system.BadInputf("no plan can meet these limits together:\n  %s\n"+
		"loosen one of them, or %s", strings.Join(names, "\n  "), remedy)
}

// conflict drops limits for as long as the rest still cannot be met: first all
// years of a key at once, then single years, the last first.
func (s *Space) conflict(ctx context.Context, library *highs.Library) ([]limit, error) {
	kept := s.limits
	for _, byYear := range []bool{false, true} {
		tried := map[string]bool{"": true}
		for _, candidate := range slices.Backward(kept) {
			name := candidate.key
			if byYear && name != "" {
				name = s.describe(candidate)
			}
			if tried[name] {
				continue
			}
			tried[name] = true
			rest := slices.DeleteFunc(slices.Clone(kept), func(l limit) bool {
				return l.key == candidate.key && (!byYear || l.year == candidate.year)
			})
			_, found, err := s.search(ctx, library, rest)
			if err != nil {
				return nil, err
			}
			if !found {
				kept = rest
			}
		}
	}
	return kept, nil
}

// search looks for a plan within some limits that changes little.
func (s *Space) search(ctx context.Context, library *highs.Library, limits []limit) (p Point, found bool, err error) {
	// The spare column keeps the model from being empty.
	columns := make([]highs.Column, len(s.decisions)+1)
	for j, d := range s.decisions {
		// The node's total bounds a build, so that the limit can be named.
		columns[j] = highs.Column{Cost: d.stepMW / s.unitMW, Upper: infinity, Integer: d.whole}
		if d.keeps {
			columns[j].Upper = d.most
		}
	}
	rows := make([]highs.Row, len(limits))
	for k, l := range limits {
		rows[k] = l.row
	}
	model := library.NewModel()
	defer model.Close()
	err = errors.Join(
		model.SetOption("mip_rel_gap", 0.5),
		model.SetOption("mip_feasibility_tolerance", wholeFeasibilityTolerance),
		model.AddColumns(columns),
		model.AddRows(rows),
	)
	if err != nil {
		return nil, false, err
	}
	solution, err := model.Solve(ctx)
	switch {
	case err != nil:
		return nil, false, err
	case solution.Status == highs.Optimal:
		return s.point(solution.Values, true), true, nil
	case solution.Status == highs.Infeasible:
		return nil, false, nil
	}
	return nil, false, fmt.Errorf("look for a plan within the limits: %w", failure(ctx, solution))
}
