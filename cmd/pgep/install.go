package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/platform/highs"
)

func newInstallCommand(amiris, java *cobra.Command) *cobra.Command {
	command := &cobra.Command{
		Use:   "install",
		Short: "Download AMIRIS, Java or HiGHS ahead of their first use",
		Long: `Put AMIRIS, Java or HiGHS into pgep's cache folder (PGEP_CACHE). A command that
needs one does this by itself; install ahead where jobs will have no network.`,
		Example: `  pgep install amiris
  pgep install highs`,
	}
	command.AddCommand(amiris, java, newInstallHiGHSCommand())
	return command
}

func newInstallHiGHSCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "highs",
		Short: "Install pgep's own HiGHS solver, even if the system has one",
		Long: `Get HiGHS through pip or uv, unless PGEP_HIGHS_LIB names one. pgep prefers it to
the system's, so it also serves compute nodes that share the cache folder.`,
		Example: "  pgep install highs",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			library, err := highs.Install(command.Context(), cmdline.Notifier(command))
			if err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "HiGHS %s\n", library)
			return nil
		},
	}
}
