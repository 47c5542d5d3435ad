package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/output/report"
)

func newReportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "report DIR",
		Short: "Draw the report of a run, comparison or sweep again",
		Long: `Draw report.html and the data of its charts again from the results in DIR.
Nothing is solved, and the case is not needed.`,
		Example: `  pgep report runs/dd`,
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := report.Redraw(args[0]); err != nil {
				return err
			}
			fmt.Fprintln(command.OutOrStdout(), "Wrote", filepath.Join(args[0], report.PageFile))
			return nil
		},
	}
}
