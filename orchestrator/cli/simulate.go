package cli

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
)

func newSimulateCommand() *cobra.Command {
	return bindRequest(&cobra.Command{
		Use:   "simulate CASE --year YEAR",
		Short: "Operate one year hour by hour, with prices and rents",
		Long: `Operate one year by itself, and write its hours and each node's rent.
` + cmdline.CaseHelp,
		Example: `  pgep simulate germany --year 2025 --out runs/2025
  pgep simulate germany --year 2025 --plan runs/dd/plan.csv --market amiris --check-duals --out runs/check`,
	}, flags.Simulate(), "year")
}
