package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/remote/yearcache"
)

func newCacheCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "cache",
		Short: "Show or clear the cache of finished AMIRIS years",
		Long: `Show where finished AMIRIS years are kept and how much room they take.

PGEP_CACHE moves the folder. ` + yearcache.LimitSetting + ` bounds it: the years
used least recently go first, and 0 turns the cache off.`,
		Example: `  pgep cache
  pgep cache clear`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			usage, err := yearcache.Measure()
			if err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Folder  %s\nYears   %d\nSize    %.1f MB\nLimit   %d MB (%s)\n",
				usage.Folder, usage.Years, float64(usage.Bytes)/1e6, usage.LimitBytes/1e6, yearcache.LimitSetting)
			return nil
		},
	}
	command.AddCommand(&cobra.Command{
		Use:     "clear",
		Short:   "Remove all finished years; AMIRIS, Java and HiGHS stay",
		Example: "  pgep cache clear",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			removed, err := yearcache.Clear()
			if err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Removed %.1f MB from %s (years: %d)\n", float64(removed.Bytes)/1e6, removed.Folder, removed.Years)
			return nil
		},
	})
	return command
}
