package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/input/overview"
)

func newValidateCommand() *cobra.Command {
	var settings []string
	var plan string
	command := &cobra.Command{
		Use:   "validate CASE",
		Short: "Check a case and show how it is understood",
		Long: `Check a case, and show its years, demand, technologies and scenario tree,
and for each table of series the first and last time and the units taken.
` + cmdline.CaseHelp + `

Faults end with exit code 2. Warnings of likely slips do not.`,
		Example: `  pgep validate germany
  pgep validate mycase --set fuels.gas.price=45 --plan runs/dd/plan.csv`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(cases.Names(), cobra.ShellCompDirectiveDefault),
		RunE: func(command *cobra.Command, args []string) error {
			file, err := casefile.Load(args[0], settings...)
			if err != nil {
				return err
			}
			if err := overview.Write(command.OutOrStdout(), file); err != nil {
				return err
			}
			cmdline.Warn(cmdline.Notifier(command), file.Warnings)
			if plan == "" {
				return nil
			}
			planFile, err := casefile.ReadPlan(plan, file.Case)
			if err != nil {
				return err
			}
			cmdline.Warn(cmdline.Notifier(command), planFile.Warnings)
			fmt.Fprintf(command.OutOrStdout(), "The plan %s keeps to the case's units and capacity limits.\n", plan)
			return nil
		},
	}
	command.Flags().StringArrayVar(&settings, "set", nil, "change a case key for this run, as `key=value`; may be repeated")
	command.Flags().StringVar(&plan, "plan", "", "also check this plan `file` against the case")
	return command
}
