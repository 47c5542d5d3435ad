package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/output/progress"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
)

// bindRequest makes a command run a request on the case that it is given.
func bindRequest(command *cobra.Command, request *flags.Request, required ...string) *cobra.Command {
	command.Flags().SortFlags = false
	command.Flags().AddFlagSet(request.FlagSet)
	request.VisitAll(func(flag *pflag.Flag) {
		if choices := flags.Choices(flag); choices != nil {
			cobra.CheckErr(command.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
		}
	})
	cobra.CheckErr(command.MarkFlagDirname("out"))
	for _, name := range required {
		cobra.CheckErr(command.MarkFlagRequired(name))
	}
	command.Args, command.ValidArgsFunction = oneCase, completeCase
	command.RunE = func(command *cobra.Command, args []string) error {
		request.Common.Case = args[0]
		return runRequest(command, request)
	}
	return command
}

func oneCase(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("got %d arguments, want one: %s", len(args), cmdline.CaseHelp)
	}
	return nil
}

// completeCase offers the bundled cases, and files once none of them fits.
func completeCase(_ *cobra.Command, args []string, begun string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return slices.DeleteFunc(cases.Names(), func(name string) bool { return !strings.HasPrefix(name, begun) }), cobra.ShellCompDirectiveDefault
}

func runRequest(command *cobra.Command, request *flags.Request) error {
	var goal progress.Goal
	if o := request.Options; o != nil {
		goal = progress.Goal{Gap: o.Gap, MaxIterations: o.MaxIterations, TimeLimit: o.TimeLimit, IsLocal: o.SlopesInUse() == optimizer.MeasuredSlopes}
	}
	display := progress.Start(command.ErrOrStderr(), goal)
	request.Progress, request.Common.Notify = display.Update, display.Notify
	result, err := request.Run(command.Context())
	display.Stop()
	if err != nil {
		return err
	}
	run, err := parallel.Await(command.Context(), "summing up the results in "+result.Dir, nil, func() (*results.Run, error) {
		return results.ReadTables(result.Dir)
	})
	if err != nil {
		return err
	}
	progress.WriteSummary(command.OutOrStdout(), result.Dir, run)
	if result.Stopped {
		return cmdline.Stopped
	}
	return nil
}
