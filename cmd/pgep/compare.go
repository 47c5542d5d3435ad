package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/output/report"
)

func newCompareCommand() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:   "compare RUN...",
		Short: "Set runs side by side in one report",
		Long: `Set solves or evaluations side by side: costs, capacities, bounds and the spread
of sampled scenarios. Each RUN is the --out folder of a run. The result is
report.html, comparison.csv and a CSV file for each chart.

An earlier comparison in --out is replaced; other files never are.`,
		Example: `  pgep compare runs/dd runs/cp1 runs/cp3 --out runs/strategies`,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			runs, err := report.Label(args)
			if err != nil {
				return err
			}
			if err := report.Compare(out, runs); err != nil {
				return err
			}
			fmt.Fprintln(command.OutOrStdout(), "Wrote", filepath.Join(out, report.PageFile))
			return nil
		},
	}
	command.Flags().StringVar(&out, "out", "comparison", "write the report into this `folder`")
	return command
}
