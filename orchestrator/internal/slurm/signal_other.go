//go:build !unix

package slurm

import (
	"os"
	"syscall"
)

// TimeWarning never comes: Slurm does not run here.
var TimeWarning os.Signal = syscall.SIGALRM
