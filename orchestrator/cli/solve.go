package cli

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
)

func newSolveCommand() *cobra.Command {
	return bindRequest(&cobra.Command{
		Use:   "solve CASE",
		Short: "Find the plan of least cost",
		Long: `Find which capacity to build and retire at the least expected cost.
` + cmdline.CaseHelp + `

The strategy says whose operating cost counts:
  dd    that of central, cost-minimising operation
  cp1   that in the market
  cp2   whichever of these is higher
  cp3   a weighted sum of the two

Ctrl-C or a limit writes the best plan so far and exits with 3. The same
command then goes on where it stopped, also after a crash.`,
		Example: `  pgep solve germany --out runs/dd
  pgep solve germany --strategy cp3 --market amiris --out runs/cp3
  pgep solve my-case --set co2_price=150 --time-limit 2h --out runs/dear-co2`,
	}, flags.Solve())
}
