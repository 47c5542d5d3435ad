package slurm

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/system"
)

// script is the same for every job: the command reaches it as arguments, so no
// user's text is ever read as code. exec lets signals reach the command.
const script = "#!/bin/sh\nexec \"$@\"\n"

// WarningSeconds before its time limit, or up to 30 more, a job gets TimeWarning.
const WarningSeconds = 30

// Resources say what a job asks for. Zero values leave it to the site.
type Resources struct {
	Partition   string `json:"partition,omitempty"`
	Account     string `json:"account,omitempty"`
	QOS         string `json:"qos,omitempty"`
	Constraint  string `json:"constraint,omitempty"`
	Reservation string `json:"reservation,omitempty"`
	Minutes     int    `json:"minutes,omitempty"`
	Memory      string `json:"memory,omitempty"`
	CPUs        int    `json:"cpus,omitempty"`
	MaxParallel int    `json:"max_parallel,omitempty"`
}

// A Job is a job array of one process a task.
type Job struct {
	Name    string
	Command []string
	// Dir is the working folder, and Output the pattern of the log in it.
	Dir, Output string
	// Environment adds to this process's, as name=value.
	Environment []string
	// Tasks is their number; indices start at 0.
	Tasks int
	// After lists jobs that must have ended first, whether well or not: one that
	// waits for the success of a failed job would be pending for ever.
	After []string
	Resources
}

func (j Job) arguments() []string {
	array := "0-" + strconv.Itoa(j.Tasks-1)
	if j.MaxParallel > 0 {
		array += "%" + strconv.Itoa(j.MaxParallel)
	}
	// Slurm would read a percent sign in the folder as part of the pattern.
	output := strings.ReplaceAll(j.Dir, "%", "%%") + "/" + j.Output
	args := []string{
		"--parsable", "--hold", "--job-name=" + j.Name, "--array=" + array, "--chdir=" + j.Dir, "--output=" + output, "--open-mode=append",
		"--nodes=1", "--ntasks=1", "--export=ALL", "--requeue", fmt.Sprintf("--signal=B:USR1@%d", WarningSeconds),
	}
	for _, option := range [][2]string{
		{"partition", j.Partition}, {"account", j.Account}, {"qos", j.QOS}, {"constraint", j.Constraint}, {"reservation", j.Reservation},
		{"mem", j.Memory}, {"time", strconv.Itoa(j.Minutes)}, {"cpus-per-task", strconv.Itoa(j.CPUs)},
	} {
		if option[1] != "" && option[1] != "0" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	if len(j.After) > 0 {
		args = append(args, "--dependency=afterany:"+strings.Join(j.After, ":"))
	}
	// sbatch hands what follows the script's name to the script.
	return append(append(args, "/dev/stdin"), j.Command...)
}

var (
	// ErrNoRoom means that a job has more tasks than the queue takes now.
	ErrNoRoom = errors.New("the queue has no room")
	// ErrClusterFull is the ErrNoRoom of MaxJobCount, which also counts jobs that have just ended.
	ErrClusterFull = fmt.Errorf("%w", ErrNoRoom)

	jobID       = regexp.MustCompile(`(?m)^([0-9]+)(?:;(\S+))?$`)
	clusterFull = regexp.MustCompile(retrying + `|MaxJobCount|Resource temporarily unavailable`)
	// submitLimit matches the reasons of associations and QOS, such as AssocMaxSubmitJobLimit.
	submitLimit = regexp.MustCompile(`(Max|Grp)SubmitJob`)
)

// Submit queues a job, which is held until Release. It returns its ID and the
// cluster that took it.
func (c Cluster) Submit(ctx context.Context, job Job) (string, Cluster, error) {
	if strings.Contains(job.Dir, `\`) {
		return "", c, system.BadInputf("Slurm cannot write logs to %s, as it drops backslashes; choose another folder", job.Dir)
	}
	output, err := c.callWith(ctx, job.Environment, script, "sbatch", job.arguments()...)
	switch {
	case err == nil:
	case submitLimit.MatchString(err.Error()):
		return "", c, fmt.Errorf("%w: %w", ErrNoRoom, err)
	case clusterFull.MatchString(err.Error()):
		return "", c, fmt.Errorf("%w: %w", ErrClusterFull, err)
	default:
		return "", c, err
	}
	match := jobID.FindStringSubmatch(output)
	if match == nil {
		return "", c, fmt.Errorf("sbatch printed %q, want a job's ID", output)
	}
	return match[1], Cluster(match[2]), nil
}

// TasksThatFit returns how many tasks of a job that met ErrNoRoom the queue
// would take. Users often cannot read their limits, so it asks sbatch, which
// submits nothing with --test-only.
func (c Cluster) TasksThatFit(ctx context.Context, job Job) int {
	job.After = nil
	return sort.Search(job.Tasks-1, func(fewer int) bool {
		job.Tasks = fewer + 1
		_, err := c.callWith(ctx, job.Environment, script, "sbatch", append([]string{"--test-only"}, job.arguments()...)...)
		// Other refusals, such as that of a partition that is down, would not stop a real job.
		return err != nil && (clusterFull.MatchString(err.Error()) || strings.Contains(err.Error(), "job submit limit"))
	})
}
