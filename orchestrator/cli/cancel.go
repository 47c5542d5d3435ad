package cli

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/orchestrator/internal/study"
)

func newCancelCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "cancel DIR",
		Short: "Cancel the Slurm jobs of a workflow",
		Long: `Cancel the Slurm jobs of the workflow in DIR. Results and checkpoints stay,
so the same pgep run goes on where the jobs stopped.`,
		Example: "  pgep cancel runs/co2",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			status, err := study.Cancel(command.Context(), args[0], cmdline.Notifier(command))
			if err == nil {
				status.Write(command.OutOrStdout(), false)
			}
			return err
		},
	}
}
