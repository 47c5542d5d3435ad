//go:build unix

package slurm

import (
	"os"
	"syscall"
)

// TimeWarning is the signal that a job gets shortly before its time limit.
var TimeWarning os.Signal = syscall.SIGUSR1
