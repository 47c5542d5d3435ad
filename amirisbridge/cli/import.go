package cli

import (
	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/amirisbridge/internal/caseimport"
	"github.com/pgep-model/pgep/internal/input/importer"
)

func newImportCommand() *cobra.Command {
	var options caseimport.Options
	command := &cobra.Command{
		Use:   "amiris SCENARIO --out DIR",
		Short: "Make a case of an AMIRIS scenario",
		Long: `Make the plants, stores, fuels, demand and zones of a fameio scenario the starting
fleet of a case. SCENARIO is its main YAML file, or a folder with scenario.yaml.
Whatever is left out or approximated is listed, here and in ` + importer.NotesFile + `.`,
		Example: "  pgep import amiris Germany2019/scenario.yaml --out mycase",
	}
	importer.Bind(command, func(path string) (*importer.Case, error) { return caseimport.Read(path, options) })
	command.Flags().IntVar(&options.Year, "year", 0, "the simulated `YEAR` with which the case begins (default: the first)")
	command.Flags().BoolVar(&options.Ranges, "ranges", false, "give each PredefinedPlantBuilder one node with a range of efficiencies and mark-ups, not a node for each block")
	command.Flags().BoolVar(&options.OneBus, "one-bus", false, "sum all market zones into one bus, without links")
	return command
}
