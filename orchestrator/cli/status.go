package cli

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/orchestrator/internal/study"
)

func newStatusCommand() *cobra.Command {
	var follow, all bool
	command := &cobra.Command{
		Use:   "status DIR",
		Short: "Show which runs of a workflow are waiting, running, done or failed",
		Long: `Show the runs of the workflow in DIR, with their results or the causes of
their failure. It changes no run, and Ctrl-C leaves the runs going.

With --follow it stays until the study has ended, brings summary.csv up to
date, and exits as pgep run does.`,
		Example: `  pgep status runs/co2
  pgep status runs/co2 --follow`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) (err error) {
			var status *study.Status
			if follow {
				status, err = study.Await(command.Context(), args[0], cmdline.Notifier(command))
			} else {
				status, err = study.ReadStatus(command.Context(), args[0], cmdline.Notifier(command))
			}
			if err != nil {
				return err
			}
			status.Write(command.OutOrStdout(), all)
			if follow {
				return exitOf(status)
			}
			return nil
		},
	}
	command.Flags().BoolVar(&follow, "follow", false, "report runs as they start and end")
	command.Flags().BoolVar(&all, "all", false, "list every run, however many there are")
	return command
}
