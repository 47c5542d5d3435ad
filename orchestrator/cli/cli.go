// Package cli gives the pgep program its commands for runs and workflows.
package cli

import "github.com/spf13/cobra"

// Commands returns new commands, each under the word that follows "pgep".
func Commands() map[string]*cobra.Command {
	commands := map[string]*cobra.Command{}
	for _, command := range []*cobra.Command{
		newSolveCommand(), newEvaluateCommand(), newSimulateCommand(),
		newRunCommand(), newStatusCommand(), newCancelCommand(), newSlurmTaskCommand(),
	} {
		commands[command.Name()] = command
	}
	return commands
}
