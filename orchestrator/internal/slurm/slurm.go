// Package slurm calls Slurm's commands. It needs neither the accounting
// database nor JSON output, which many sites lack, and never uses a shell.
package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/system"
)

// A Cluster is a value of --clusters: a name, or several between which sbatch chooses.
type Cluster string

// Local is the cluster that this machine belongs to.
const Local Cluster = ""

// DefaultCluster returns the one to which the environment sends sbatch.
func DefaultCluster() Cluster {
	return Cluster(cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS")))
}

// Release lets held jobs start.
func (c Cluster) Release(ctx context.Context, jobs []string) error {
	_, err := c.call(ctx, "scontrol", "release", strings.Join(jobs, ","))
	return err
}

// Cancel cancels the jobs of one name.
func (c Cluster) Cancel(ctx context.Context, name string) error {
	// Those that wait go first, or the end of the others would start them.
	if _, err := c.call(ctx, "scancel", "--state=PENDING", "--name="+name); err != nil {
		return err
	}
	_, err := c.call(ctx, "scancel", "--name="+name)
	return err
}

func (c Cluster) call(ctx context.Context, name string, args ...string) (string, error) {
	// Times come as seconds since 1970, whatever the user's format and zone.
	return c.callWith(ctx, []string{"SLURM_TIME_FORMAT=%s"}, "", name, args...)
}

// usersDefaults would hide jobs, make sbatch wait, or ask another cluster.
var usersDefaults = []string{"SQUEUE_", "SCANCEL_", "SBATCH_WAIT=", "SBATCH_CLUSTERS=", "SLURM_CLUSTERS="}

func (c Cluster) callWith(ctx context.Context, environment []string, input, name string, args ...string) (string, error) {
	if _, err := exec.LookPath(name); err != nil {
		return "", system.BadInputf("Slurm's %s is not on the PATH; use a login node of the cluster", name)
	}
	if c != Local {
		args = append([]string{"--clusters=" + string(c)}, args...)
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, name, args...)
	command.Env = append(slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc(usersDefaults, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	}), environment...)
	complaint := &complaint{stop: cancel}
	command.Stdin, command.Stderr, command.WaitDelay = strings.NewReader(input), complaint, 5*time.Second
	output, err := command.Output()
	switch {
	case complaint.isRetrying():
		return "", fmt.Errorf("%s", complaint)
	case err != nil:
		return "", fmt.Errorf("%s failed (%w): %s", name, err, complaint)
	}
	return string(output), nil
}

// retrying is what sbatch says of a full queue before it spends two minutes on it.
const retrying = "sleeping and retrying"

// A complaint collects a command's messages, and stops one that begins to retry.
type complaint struct {
	text strings.Builder
	stop func()
}

func (c *complaint) Write(data []byte) (int, error) {
	if c.text.Write(data); c.isRetrying() {
		c.stop()
	}
	return len(data), nil
}

func (c *complaint) isRetrying() bool { return strings.Contains(c.text.String(), retrying) }

func (c *complaint) String() string { return strings.TrimSpace(c.text.String()) }
