package importer

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
)

// Bind has a command write the case that read makes of its argument.
func Bind(command *cobra.Command, read func(path string) (*Case, error)) {
	const namesShown = 5
	out := command.Flags().String("out", "", "the `DIR` for the case")
	overwrite := command.Flags().Bool("overwrite", false, "replace a case in --out")
	cobra.CheckErr(command.MarkFlagRequired("out"))
	command.Args = cobra.ExactArgs(1)
	command.RunE = func(command *cobra.Command, args []string) error {
		c, err := read(args[0])
		if err != nil {
			return err
		}
		warnings, err := c.Write(*out, *overwrite)
		if err != nil {
			return err
		}
		cmdline.Warn(cmdline.Notifier(command), warnings)
		buses := ""
		if len(c.Buses) > 1 {
			buses = fmt.Sprint(len(c.Buses), " buses, ")
		}
		fmt.Fprintf(command.OutOrStdout(), "Wrote a case with %s%d nodes and %d hours into %s.\n\n%s\nThis list is in %s, with all names. Check the case with \"pgep validate\".\n",
			buses, len(c.Nodes), c.rows(), *out, c.Notes.Text(namesShown), filepath.Join(*out, NotesFile))
		return nil
	}
}
