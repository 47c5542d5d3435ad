package jvm

import (
	"os"
	"os/exec"
	"syscall"
)

// detachFromTerminal keeps Ctrl-C from reaching the JVM, whose death would
// otherwise look like a failed run.
func detachFromTerminal(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// killWithChildren leaves a JVM behind a wrapper to the end of its input.
func killWithChildren(process *os.Process) { _ = process.Kill() }
