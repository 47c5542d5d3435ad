package slurm

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/system"
)

// A Task is an element of a job array.
type Task struct {
	Job   string
	Index int
}

func (t Task) String() string { return fmt.Sprintf("%s_%d", t.Job, t.Index) }

// A Record is what Slurm knows of a task.
type Record struct {
	// Reason says why it is pending, and is empty if it is not.
	Reason string
	// Ended is zero while it is in the queue.
	Ended time.Time
	// NeverRan is true if it was cancelled while pending.
	NeverRan bool
	// WasStopped is true if Slurm ended it, rather than its own process.
	WasStopped bool
}

// Held is the Reason of a job between Submit and Release.
const Held = "JobHeldUser"

var endStates = []string{"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}

// Records lists the tasks of the jobs of one name, with those that have ended
// within MinJobAge.
func (c Cluster) Records(ctx context.Context, name string) (map[Task]Record, error) {
	output, err := c.call(ctx, "squeue", "--noheader", "--all", "--array", "--states=all", "--name="+name, "--format=%F|%K|%T|%e|%N|%r")
	if err != nil {
		return nil, err
	}
	records := map[Task]Record{}
	for line := range strings.Lines(output) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 6)
		if len(fields) < 6 {
			continue // such as a heading with the cluster's name
		}
		job, state, end, nodes, reason := fields[0], fields[2], fields[3], fields[4], fields[5]
		var record Record
		if state == "PENDING" {
			record.Reason = reason
		} else if slices.Contains(endStates, state) {
			record = Record{Ended: time.Now(), NeverRan: state == "CANCELLED" && nodes == "", WasStopped: state != "COMPLETED" && state != "FAILED"}
			if seconds, err := strconv.ParseInt(end, 10, 64); err == nil && seconds < time.Now().Unix() {
				record.Ended = time.Unix(seconds, 0)
			}
		}
		// What is left of a cancelled array may have no index.
		if index, err := strconv.Atoi(fields[1]); err == nil {
			records[Task{job, index}] = record
		} else if record.Ended.IsZero() {
			return nil, fmt.Errorf("squeue printed %q, want an array's index in the second field", line)
		}
	}
	return records, nil
}

// Current returns the task that this process is.
func Current() (Task, error) {
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil {
		return Task{}, system.BadInputf("this is no task of a Slurm job array; use pgep run --executor slurm")
	}
	return Task{Job: os.Getenv("SLURM_ARRAY_JOB_ID"), Index: index}, nil
}

// CPUs returns the number that Slurm gave this process.
func CPUs() int {
	count, _ := strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE"))
	return max(count, 1)
}

// Requeue makes Slurm end a task of this machine's cluster with SIGTERM and
// start it again later. It keeps its ID, so needs no room in the queue, and
// jobs that come after it go on waiting.
func Requeue(ctx context.Context, task Task) error {
	_, err := Local.call(ctx, "scontrol", "requeue", task.String())
	return err
}
