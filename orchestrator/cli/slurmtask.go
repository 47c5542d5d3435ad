package cli

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/orchestrator/internal/study"
)

func newSlurmTaskCommand() *cobra.Command {
	var run int
	command := &cobra.Command{
		Use:     study.TaskCommand + " DIR JOB-NAME",
		Short:   "Do the runs of a workflow inside the job that pgep run submitted for them",
		Example: "  pgep " + study.TaskCommand + " runs/co2 pgep-k3jd7f2mqa",
		Hidden:  true,
		// The jobs of a study of format 1 give a third, which its folder holds too.
		Args: cobra.RangeArgs(2, 3),
		RunE: func(command *cobra.Command, args []string) error {
			if command.Flags().Changed(study.RunFlag) {
				return study.TaskRun(command.Context(), args[0], args[1], run, cmdline.Notifier(command))
			}
			return study.Task(command.Context(), args[0], args[1], cmdline.Notifier(command))
		},
	}
	command.Flags().IntVar(&run, study.RunFlag, 0, "do only the run with index `N`, for the job that has started this process")
	return command
}
