// Package cmdline holds what pgep's commands share, whichever wing they are in.
package cmdline

import (
	"fmt"
	"io"
)

// An Exit is an exit code. As an error, it ends a command that has already
// said all there is to say.
type Exit int

// The exit codes, which scripts rely on.
const (
	Done     Exit = 0
	Failed   Exit = 1
	BadInput Exit = 2
	Stopped  Exit = 3
)

func (e Exit) Error() string { return fmt.Sprintf("exit code %d", int(e)) }

// CaseHelp explains the argument CASE.
const CaseHelp = "For CASE, give a case's folder or YAML file, or a bundled case by name."

// Warn passes on each warning as a notice.
func Warn(notify func(string), warnings []string) {
	for _, warning := range warnings {
		notify("warning: " + warning)
	}
}

// Notifier returns a function that prints notices, such as of downloads.
func Notifier(command interface{ ErrOrStderr() io.Writer }) func(string) {
	return func(notice string) { fmt.Fprintln(command.ErrOrStderr(), notice) }
}
