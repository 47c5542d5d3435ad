package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/amirisbridge/internal/rents"
	"github.com/pgep-model/pgep/internal/input/cmdline"
)

func newDualsCommand() *cobra.Command {
	var request rents.Request
	command := &cobra.Command{
		Use:   "duals RESULT",
		Short: "Compute rents from an existing AMIRIS result",
		Long: `Compute what one MW of each plant earns above its marginal cost at the prices
of an AMIRIS result. RESULT is an output.pb, or amirispy's folder of CSV files.

With --case and --year the plants are that case's nodes, built or not. Without
them they are the scenario's own, which output.pb holds. The table goes to
standard output unless --out is given.`,
		Example: `  pgep duals output.pb --out rents
  pgep duals result --case germany --year 2025 --plan runs/dd/plan.csv --out rents`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			request.Result = args[0]
			path, err := request.Run(command.OutOrStdout(), cmdline.Notifier(command))
			if err == nil && path != "" {
				fmt.Fprintln(command.OutOrStdout(), "Wrote", path)
			}
			return err
		},
	}
	flags := command.Flags()
	flags.StringVar(&request.Case, "case", "", "the `CASE` whose nodes to value")
	addYearFlags(command, &request.YearChoice)
	flags.StringVar(&request.Out, "out", "", "the `DIR` for duals.csv")
	flags.BoolVar(&request.Overwrite, "overwrite", false, "replace a duals.csv in --out")
	return command
}
