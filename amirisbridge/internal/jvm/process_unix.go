//go:build unix

package jvm

import (
	"os"
	"os/exec"
	"syscall"
)

// detachFromTerminal keeps Ctrl-C from reaching the JVM, whose death would
// otherwise look like a failed run.
func detachFromTerminal(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
}

// killWithChildren also reaches a JVM behind a wrapper script.
func killWithChildren(process *os.Process) {
	_ = syscall.Kill(-process.Pid, syscall.SIGKILL)
	_ = process.Kill()
}
