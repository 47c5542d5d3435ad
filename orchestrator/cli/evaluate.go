package cli

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
)

func newEvaluateCommand() *cobra.Command {
	return bindRequest(&cobra.Command{
		Use:   "evaluate CASE --plan FILE",
		Short: "Price a plan in a market",
		Long: `Price a plan over all years, in central operation or in a market.
` + cmdline.CaseHelp + `

The result is the exact expectation, unless --scenarios samples paths through
the years. One seed gives the same paths for every plan and market.`,
		Example: `  pgep evaluate germany --plan runs/dd/plan.csv --market amiris --out runs/dd-in-amiris
  pgep evaluate germany --plan runs/dd/plan.csv --scenarios 250 --out runs/dd-sampled`,
	}, flags.Evaluate(), "plan")
}
