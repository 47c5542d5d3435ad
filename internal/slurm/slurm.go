// Package slurm calls Slurm's commands. It needs neither the accounting
// database nor JSON output, which many sites lack, and never uses a shell.
package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/system"
)

// script is the same for every job: the command reaches it as arguments, so no
// user's text is ever read as code. exec lets signals reach the command.
const script = "#!/bin/sh\nexec \"$@\"\n"

// warningSeconds before its time limit, or up to 30 more, a job gets TimeWarning.
const warningSeconds = 30

// A Job is a job array of one process a task.
type Job struct {
	Name    string
	Command []string
	// Dir is the working folder, and Output the pattern of the log in it.
	Dir, Output string
	// Environment adds to this process's, as name=value.
	Environment []string
	// Tasks lists the array's indices in rising order.
	Tasks []int
	// After lists jobs that must have ended first, whether well or not: one that
	// waits for the success of a failed job would be pending for ever.
	After []string

	// Zero values leave these to the site.
	Partition, Account, QOS, Memory string
	Minutes, CPUs, MaxParallel      int
}

func (j Job) arguments() []string {
	array := ranges(j.Tasks)
	if j.MaxParallel > 0 {
		array += "%" + strconv.Itoa(j.MaxParallel)
	}
	// Slurm would read a percent sign in the folder as part of the pattern.
	output := strings.ReplaceAll(j.Dir, "%", "%%") + "/" + j.Output
	args := []string{
		"--parsable", "--job-name=" + j.Name, "--array=" + array, "--chdir=" + j.Dir, "--output=" + output, "--open-mode=append",
		"--nodes=1", "--ntasks=1", "--export=ALL", "--requeue", fmt.Sprintf("--signal=B:USR1@%d", warningSeconds),
	}
	for _, option := range [][2]string{
		{"partition", j.Partition}, {"account", j.Account}, {"qos", j.QOS}, {"mem", j.Memory},
		{"time", strconv.Itoa(j.Minutes)}, {"cpus-per-task", strconv.Itoa(j.CPUs)},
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

// ranges writes 0, 1, 2, 5 as 0-2,5.
func ranges(numbers []int) string {
	var parts []string
	for first, last := 0, 0; first < len(numbers); first = last + 1 {
		for last = first; last+1 < len(numbers) && numbers[last+1] == numbers[last]+1; {
			last++
		}
		part := strconv.Itoa(numbers[first])
		if last > first {
			part += "-" + strconv.Itoa(numbers[last])
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ",")
}

// Submit queues a job and returns its ID.
func Submit(ctx context.Context, job Job) (string, error) {
	if strings.Contains(job.Dir, `\`) {
		return "", system.BadInputf("Slurm cannot write logs to %s, as it drops backslashes; choose another folder", job.Dir)
	}
	output, err := call(ctx, job.Environment, script, "sbatch", job.arguments()...)
	if err != nil {
		return "", err
	}
	match := jobID.FindStringSubmatch(output)
	if match == nil {
		return "", fmt.Errorf("sbatch printed %q, want a job's ID", output)
	}
	return match[1], nil
}

var (
	jobID        = regexp.MustCompile(`(?m)^([0-9]+)(;.*)?$`)
	maxArraySize = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*([0-9]+)`)
)

// MaxArraySize returns the number above the largest index of an array.
func MaxArraySize(ctx context.Context) (int, error) {
	output, err := call(ctx, nil, "", "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	if match := maxArraySize.FindStringSubmatch(output); match != nil && match[1] != "0" {
		return strconv.Atoi(match[1])
	}
	return 0, system.BadInputf("this Slurm allows no job arrays; use --executor local inside one job")
}

// A Task is an element of a job array that has not ended.
type Task struct {
	Job   string
	Index int
	// Reason says why it is pending, and is empty if it is not.
	Reason string
}

// Queue lists the tasks of the jobs of one name.
func Queue(ctx context.Context, name string) ([]Task, error) {
	output, err := call(ctx, nil, "", "squeue", "--noheader", "--all", "--array", "--name="+name, "--format=%F|%K|%T|%r")
	if err != nil {
		return nil, err
	}
	var tasks []Task
	for line := range strings.Lines(output) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 4)
		if len(fields) < 4 {
			continue // such as a heading with the cluster's name
		}
		task := Task{Job: fields[0]}
		if task.Index, err = strconv.Atoi(fields[1]); err != nil {
			return nil, fmt.Errorf("squeue printed %q, want an array's index in the second field", line)
		}
		if fields[2] == "PENDING" {
			task.Reason = fields[3]
		}
		tasks = append(tasks, task)
	}
	return tasks, nil
}

// Cancel cancels the jobs of one name.
func Cancel(ctx context.Context, name string) error {
	// Those that wait go first, or the end of the others would start them.
	if _, err := call(ctx, nil, "", "scancel", "--state=PENDING", "--name="+name); err != nil {
		return err
	}
	_, err := call(ctx, nil, "", "scancel", "--name="+name)
	return err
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

// Restarts returns how often this process's job has been requeued.
func Restarts() int {
	count, _ := strconv.Atoi(os.Getenv("SLURM_RESTART_COUNT"))
	return count
}

func (t Task) String() string { return fmt.Sprintf("%s_%d", t.Job, t.Index) }

// Requeue makes Slurm end a task with SIGTERM and start it again later.
func Requeue(ctx context.Context, task Task) error {
	_, err := call(ctx, nil, "", "scontrol", "requeue", task.String())
	return err
}

func call(ctx context.Context, environment []string, input, name string, args ...string) (string, error) {
	if _, err := exec.LookPath(name); err != nil {
		return "", system.BadInputf("Slurm's %s is not on the PATH; use a login node of the cluster", name)
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, name, args...)
	// A user's defaults for squeue and scancel would hide jobs, and make sbatch wait.
	command.Env = append(slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "SQUEUE_") || strings.HasPrefix(variable, "SCANCEL_") || strings.HasPrefix(variable, "SBATCH_WAIT=")
	}), environment...)
	var complaint bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(input), &complaint
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.TrimSpace(complaint.String()))
	}
	return string(output), nil
}
