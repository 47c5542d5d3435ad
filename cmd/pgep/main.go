// Command pgep plans which power plants to build and retire, and tests the
// plans in a market. Run "pgep help" for its commands.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	amiriscli "github.com/pgep-model/pgep/amirisbridge/cli"
	"github.com/pgep-model/pgep/internal/platform/machine"
	"github.com/pgep-model/pgep/internal/platform/version"
	runcli "github.com/pgep-model/pgep/orchestrator/cli"
)

// commands lists the commands in the order of the help page.
func commands() []*cobra.Command {
	runs, amiris := runcli.Commands(), amiriscli.Commands()
	return []*cobra.Command{
		// Planning
		runs["solve"],
		runs["evaluate"],
		runs["simulate"],

		// Cases
		newInitCommand(),
		newValidateCommand(),
		newImportCommand(amiris["import amiris"]),

		// Studies
		newCompareCommand(),
		newReportCommand(),
		runs["run"],
		runs["status"],
		runs["cancel"],
		runs["slurm-task"],

		// AMIRIS
		amiris["export"],
		amiris["duals"],
		newWorkerCommand(),

		// Set-up
		newInstallCommand(amiris["install amiris"], amiris["install java"]),
		amiris["doctor"],
		newCacheCommand(),
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "pgep",
		Short: "Plan which power plants to build and retire, and test the plans in a market",
		Long: `pgep plans which power plants to build and retire, hour by hour and under
uncertainty, and tests the plans in the market simulator AMIRIS.

Exit codes: 0 done; 1 the run failed; 2 a fault in the input or the flags;
3 stopped by a limit or by Ctrl-C.`,
		Example: `  pgep solve germany --out runs/dd
  pgep solve germany --strategy cp3 --market amiris --out runs/cp3`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	cobra.EnableCommandSorting = false
	root.AddCommand(commands()...)
	return root
}

func main() {
	machine.LimitGarbage()
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		fmt.Fprintln(os.Stderr, "\npgep: stopping; press Ctrl-C again to end at once")
		cancel()
		<-signals
		os.Exit(exitStopped)
	}()
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
