package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/input/importer/amiris"
	"github.com/pgep-model/pgep/internal/input/importer/pypsa"
	"github.com/pgep-model/pgep/system"
)

func newImportCommand() *cobra.Command {
	var period, year int
	fromPyPSA := &cobra.Command{
		Use:   "pypsa FOLDER --out DIR",
		Short: "Make a case of a PyPSA network",
		Long: `Make a case of a folder written by n.export_to_csv_folder(FOLDER). Its
electricity buses are summed into one. Whatever is left out or approximated is
listed, here and in ` + importer.NotesFile + `.`,
		Example: "  pgep import pypsa network --out mycase",
	}
	makeImporter(fromPyPSA, func(path string) (*importer.Case, error) { return pypsa.Read(path, period) })
	fromPyPSA.Flags().IntVar(&period, "period", 0, "the investment period to import, as a `YEAR` (default: the first)")

	fromAMIRIS := &cobra.Command{
		Use:   "amiris SCENARIO --out DIR",
		Short: "Make a case of an AMIRIS scenario",
		Long: `Make the plants, stores, fuels and demand of a fameio scenario the starting
fleet of a case. SCENARIO is its main YAML file, or a folder with scenario.yaml.
Whatever is left out or approximated is listed, here and in ` + importer.NotesFile + `.`,
		Example: "  pgep import amiris Germany2019/scenario.yaml --out mycase",
	}
	makeImporter(fromAMIRIS, func(path string) (*importer.Case, error) { return amiris.Read(path, year) })
	fromAMIRIS.Flags().IntVar(&year, "year", 0, "the simulated `YEAR` with which the case begins (default: the first)")

	command := &cobra.Command{
		Use:     "import",
		Short:   "Make a case of a PyPSA network or an AMIRIS scenario",
		Example: fromPyPSA.Example + "\n" + fromAMIRIS.Example,
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return system.BadInputf("say what to import: pgep import pypsa FOLDER, or pgep import amiris SCENARIO")
		},
	}
	command.AddCommand(fromPyPSA, fromAMIRIS)
	return command
}

// makeImporter has a command write the case that read makes of its argument.
func makeImporter(command *cobra.Command, read func(path string) (*importer.Case, error)) {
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
		for _, warning := range warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
		}
		fmt.Fprintf(command.OutOrStdout(), "Wrote a case with %d nodes and %d hours into %s.\n\n%s\nThis list is in %s, with all names. Check the case with \"pgep validate\".\n",
			len(c.Nodes), len(c.DemandMW), *out, c.Notes.Text(namesShown), filepath.Join(*out, importer.NotesFile))
		return nil
	}
}
