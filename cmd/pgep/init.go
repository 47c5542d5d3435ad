package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/input/starter"
)

func newInitCommand() *cobra.Command {
	var from string
	command := &cobra.Command{
		Use:   "init DIR",
		Short: "Start a case of your own",
		Long: `Write a short example with comments, ready to solve and to edit. --from copies
a bundled case instead. No file is overwritten.`,
		Example: `  pgep init mycase
  pgep init mygermany --from germany`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			names, err := starter.Write(args[0], from)
			if err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Wrote %s into %s.\nEdit them, check them with \"pgep validate\", and plan with \"pgep solve\".\n", strings.Join(names, ", "), args[0])
			return nil
		},
	}
	command.Flags().StringVar(&from, "from", "", "copy this bundled `case`: "+strings.Join(cases.Names(), ", "))
	// Registering fails only for a flag that does not exist.
	_ = command.RegisterFlagCompletionFunc("from", cobra.FixedCompletions(cases.Names(), cobra.ShellCompDirectiveNoFileComp))
	return command
}
