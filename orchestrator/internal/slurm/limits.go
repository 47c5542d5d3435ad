package slurm

import (
	"context"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/system"
)

// Limits are those that a cluster sets for all its users.
type Limits struct {
	// ArrayTasks is the most tasks of one array.
	ArrayTasks int
	// Jobs is MaxJobCount, of which each task takes one.
	Jobs int
	// MinJobAge is how long squeue knows a job that has ended.
	MinJobAge time.Duration
}

// Limits reads those of a cluster, or of the first of several.
func (c Cluster) Limits(ctx context.Context) (Limits, error) {
	output, err := c.first().call(ctx, "scontrol", "show", "config")
	if err != nil {
		return Limits{}, err
	}
	setting := func(pattern string, usual int) int {
		if match := regexp.MustCompile(`(?mi)^` + pattern + `\s*=\s*([0-9]+)`).FindStringSubmatch(output); match != nil {
			usual, _ = strconv.Atoi(match[1])
		}
		return usual
	}
	size := setting("MaxArraySize", 0)
	limits := Limits{
		ArrayTasks: min(size, setting(`SchedulerParameters\b.*\bmax_array_tasks`, size)),
		Jobs:       setting("MaxJobCount", 10000),
		MinJobAge:  time.Duration(setting("MinJobAge", 300)) * time.Second,
	}
	if limits.ArrayTasks == 0 {
		return limits, system.BadInputf("this Slurm allows no job arrays; use --executor local inside one job")
	}
	return limits, nil
}

// first is for scontrol, which asks only one cluster.
func (c Cluster) first() Cluster {
	name, _, _ := strings.Cut(string(c), ",")
	if name == "all" {
		return Local
	}
	return Cluster(name)
}

// Room returns how many more jobs MaxJobCount allows. It is too high where the
// site hides other users' jobs.
func (c Cluster) Room(ctx context.Context, limits Limits) (int, error) {
	output, err := c.first().call(ctx, "squeue", "--noheader", "--all", "--array", "--states=all", "--format=%A|%T")
	if err != nil {
		return 0, err
	}
	// Tasks that have not started share an ID, and count as one once they are cancelled.
	pending, others := 0, map[string]bool{}
	for line := range strings.Lines(output) {
		if id, state, isJob := strings.Cut(strings.TrimSpace(line), "|"); state == "PENDING" {
			pending++
		} else if isJob {
			others[id] = true
		}
	}
	// Older versions refuse the job that would reach the limit.
	return limits.Jobs - 1 - pending - len(others), nil
}
