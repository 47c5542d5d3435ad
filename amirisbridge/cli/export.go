package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/system"
)

func newExportCommand() *cobra.Command {
	const example = `  pgep export amiris germany --year 2025 --plan runs/dd/plan.csv --out scenario
  amiris run -s scenario/scenario.yaml -j amiris.jar -o result`
	var (
		choice      cmdline.YearChoice
		out, format string
		overwrite   bool
	)
	amiris := &cobra.Command{
		Use:   "amiris CASE --year YEAR",
		Short: "Write one year as an AMIRIS scenario",
		Long: `Write one year as scenario.yaml with its schema and series, for amirispy, and
as input.pb, for the jar. Both give the prices of "pgep simulate --market amiris".
` + cmdline.CaseHelp,
		Example: example,
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			dialect, err := exportDialect(format, cmdline.Notifier(command))
			if err != nil {
				return err
			}
			choice.Case = args[0]
			c, year, err := choice.LoadWithCase(cmdline.Notifier(command))
			if err != nil {
				return err
			}
			dir := cmp.Or(out, fmt.Sprintf("amiris-%d", year.CalendarYear))
			if err := agents.Export(year, dir, dialect, overwrite); err != nil {
				return err
			}
			if slices.ContainsFunc(c.Nodes, func(n system.Node) bool { return n.CapacityPaymentEURPerMW.At(year.CalendarYear-c.FirstYear) != 0 }) {
				cmdline.Notifier(command)("warning: the scenario leaves out capacity_payment; it changes no bid, but is missing from AMIRIS's accounts")
			}
			fmt.Fprintf(command.OutOrStdout(), "Wrote %d, outcome %s, %d hours:\n  %s  for amirispy %s\n  %s       for the jar (%s)\n",
				year.CalendarYear, year.Outcome, len(year.DemandMW),
				filepath.Join(dir, agents.ScenarioFile), agents.Amirispy(dialect.Format), filepath.Join(dir, agents.InputFile), dialect)
			return nil
		},
	}
	addYearFlags(amiris, &choice)
	cobra.CheckErr(amiris.MarkFlagRequired("year"))
	amiris.Flags().StringVar(&out, "out", "", "the `DIR` for the scenario (default: amiris-YEAR)")
	amiris.Flags().BoolVar(&overwrite, "overwrite", false, "replace a scenario in --out")
	amiris.Flags().StringVar(&format, "fame-format", "", "the `FORMAT`: v002 for AMIRIS 4 and amirispy 3, v003 for AMIRIS 5 and amirispy 4 (default: what the installed jar reads, or v002)")

	export := &cobra.Command{
		Use:     "export",
		Short:   "Write a year of a case for another program",
		Example: example,
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return system.BadInputf("say what to export: pgep export amiris CASE --year YEAR")
		},
	}
	export.AddCommand(amiris)
	return export
}

func addYearFlags(command *cobra.Command, choice *cmdline.YearChoice) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&choice.Year, "year", 0, "the calendar `YEAR` of the case")
	flags.StringVar(&choice.Outcome, "outcome", "", "the `NAME` of the year's outcome (default: the first)")
	flags.StringVar(&choice.Plan, "plan", "", "the `FILE` with a plan (default: existing capacity)")
	flags.StringArrayVar(&choice.Settings, "set", nil, "change a key of the case, as `KEY=VALUE`; may be repeated")
}

// exportDialect returns the dialect of the AMIRIS release that has a format or,
// if none is named, that of the installed jar.
func exportDialect(format string, warn func(string)) (agents.Dialect, error) {
	jar, err := jvm.FindJar()
	for _, d := range []agents.Dialect{agents.AMIRIS4, agents.AMIRIS5} {
		if format != d.Format.String() {
			continue
		}
		if err == nil && jar.Format == d.Format && jar.Names != d.Names {
			warn(fmt.Sprintf("warning: %s has the attribute names of AMIRIS %d, and would run this scenario without its mark-ups; "+
				"leave out --fame-format to write one for that jar", jar.Path, jar.Names))
		}
		return d, nil
	}
	switch {
	case format != "":
		return agents.Dialect{}, system.BadInputf("--fame-format: got %q, want %s or %s", format, agents.AMIRIS4.Format, agents.AMIRIS5.Format)
	case errors.Is(err, jvm.ErrMissing):
		return agents.AMIRIS4, nil
	case err != nil:
		return agents.Dialect{}, fmt.Errorf("%w\nTo export without asking the jar for its format, give --fame-format", err)
	}
	return jar.Dialect, nil
}
