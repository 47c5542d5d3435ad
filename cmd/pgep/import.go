package main

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/input/importer/pypsa"
	"github.com/pgep-model/pgep/system"
)

func newImportCommand(fromAMIRIS *cobra.Command) *cobra.Command {
	var options pypsa.Options
	fromPyPSA := &cobra.Command{
		Use:   "pypsa FOLDER --out DIR",
		Short: "Make a case of a PyPSA network",
		Long: `Make a case of a folder written by n.export_to_csv_folder(FOLDER). It keeps
buses and links; lines and transformers become transport links, without power flow.
Whatever is left out or approximated is listed, here and in ` + importer.NotesFile + `.`,
		Example: "  pgep import pypsa network --out mycase",
	}
	importer.Bind(fromPyPSA, func(path string) (*importer.Case, error) { return pypsa.Read(path, options) })
	fromPyPSA.Flags().IntVar(&options.Period, "period", 0, "the investment period to import, as a `YEAR` (default: the first)")
	fromPyPSA.Flags().BoolVar(&options.OneBus, "one-bus", false, "sum the electricity buses into one, and leave the grid out")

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
