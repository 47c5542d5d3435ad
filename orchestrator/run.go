package orchestrator

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/input/overview"
	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/internal/platform/version"
	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// A run is a request that has been checked, with its inputs read.
type run struct {
	Common
	c      *system.Case
	plan   *system.Plan   // nil for a solve
	choice markets.Choice // Common.Market, checked and with its defaults
	layout results.Layout
	record rundir.Record
	// early names the files that compute writes by itself.
	early       []string
	jobs        int
	warnings    []string
	assumptions []string
	start       time.Time

	options optimizer.Options // of a solve

	isCyclicByDefault bool
	// withRents is the same solve with the paper's slopes, if its own are measured by default.
	withRents *run

	needs   func() []need
	compute func(context.Context, *rundir.Folder, *markets.Opened) (tabulation, error)
}

// A tabulation turns what was computed into tables. It touches no file.
type tabulation func() *results.Run

// perform reads a request's inputs, which can take long, and executes it.
func perform(ctx context.Context, common Common, prepare func() (*run, error)) (*Result, error) {
	r, err := parallel.Await(ctx, "reading "+common.Case, common.Notify, func() (*run, error) {
		r, err := prepare()
		if err == nil {
			r.identify()
			r.keepFirstDefaults()
		}
		return r, err
	})
	if err != nil {
		return nil, err
	}
	return r.execute(ctx)
}

func newRun(command string, common Common, jobs int, seed uint64) (*run, error) {
	r := &run{Common: common, jobs: jobs, start: time.Now(), warnings: []string{}}
	if r.Notify == nil {
		r.Notify = func(string) {}
	}
	r.layout = results.Layout{Command: command, Hourly: cmp.Or(results.HourlyFormat(r.Hourly), results.CSV)}
	switch {
	case !slices.Contains(results.HourlyFormats, r.layout.Hourly):
		return nil, system.BadInputf("--hourly: got %q, want csv, parquet, arrow or none", r.Hourly)
	case jobs < 0:
		return nil, system.BadInputf("--jobs: got %d, want 1 or more, or 0 for one a core", jobs)
	case r.Case == "":
		return nil, system.BadInputf("no case is named; give a folder, its case.yaml or a bundled case")
	}
	file, err := casefile.Load(r.Case, r.Settings...)
	if err != nil {
		return nil, err
	}
	r.c, r.isCyclicByDefault = file.Case, file.CyclicByDefault
	r.assumptions, r.layout.HasEnergyLimits, r.layout.HasBuses = assumptionsOf(file), len(r.c.Limits.Energy) > 0, len(r.c.Buses) > 0
	r.warnings = append(r.warnings, file.Warnings...)
	r.record = rundir.Record{
		Command: command, Case: r.Case, Settings: append([]string{}, r.Settings...), Seed: seed,
		Flags: map[string]any{}, OtherFlags: map[string]any{"jobs": jobs, "hourly": r.layout.Hourly},
		Versions: results.Versions{PGEP: version.String()}, Started: r.start.UTC().Format(time.RFC3339),
	}
	if r.c.CyclicStores {
		r.record.StoresBetweenYears = "cyclic"
	} else if r.c.HasStores() {
		r.record.StoresBetweenYears = "carry"
	}
	for _, input := range file.Inputs {
		if !file.Bundled {
			input.Path = disk.Abs(input.Path)
		}
		r.record.Inputs = append(r.record.Inputs, rundir.Input{Path: input.Path, SHA256: input.SHA256, Bundled: file.Bundled})
	}
	return r, nil
}

// assumptionsOf keeps a case of thousands of technologies from flooding result.json.
func assumptionsOf(file *casefile.File) []string {
	const most = 200
	lines := overview.Assumptions(file)
	if len(lines) > most {
		return append(lines[:most], fmt.Sprintf("And %d more: pgep validate lists all", len(lines)-most))
	}
	return lines
}

func (r *run) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

func (r *run) chooseMarket(defaultName string) error {
	choice, warnings, err := r.Market.resolve(defaultName)
	if err != nil {
		return err
	}
	r.choice, r.warnings = choice, append(r.warnings, warnings...)
	r.record.Flags["market"] = choice.Name
	if choice.Runner != "" {
		r.record.OtherFlags["runner"], r.record.OtherFlags["image"] = choice.Runner, choice.Image
	}
	if choice.Workers != "" {
		r.record.OtherFlags["workers"] = choice.Workers
	}
	if choice.Name != markets.Central && r.c.HasStores() && r.c.IsSample() {
		start, counted := "empty stores", "that start counts"
		if slices.ContainsFunc(r.c.Nodes, func(n system.Node) bool { return n.Storage.StartLevel > 0 }) {
			start, counted = "stores at their start_level or empty", "that start, and any shortfall at the end, counts"
		}
		r.warnf("market %s begins each year with %s, and the rows are a sample of the year, so %s %.4g times; a whole year of rows avoids that",
			choice.Name, start, counted, r.c.HoursPerYear/float64(r.c.Rows()))
	}
	return markets.Check(choice, r.c)
}

// readPlan reads a plan file, or takes the plan that changes nothing.
func (r *run) readPlan(path string) error {
	if path == "" {
		r.plan = r.c.NewPlan()
		return nil
	}
	file, err := casefile.ReadPlan(path, r.c)
	if err != nil {
		return err
	}
	r.plan, r.warnings = file.Plan, append(r.warnings, file.Warnings...)
	r.record.Inputs = append(r.record.Inputs, rundir.Input{Path: disk.Abs(file.Input.Path), SHA256: file.Input.SHA256})
	r.record.OtherFlags["plan"] = disk.Abs(path)
	return nil
}

func (r *run) identify() {
	// Runs with the paper's slopes keep the identity that they had before there were others.
	flags := maps.Clone(r.record.Flags)
	if flags["slopes"] == optimizer.RentSlopes {
		delete(flags, "slopes")
	}
	r.record.InputsID = hashValues(r.c, r.plan)
	r.record.ID = hashValues(r.record.Command, r.record.InputsID, flags)
}

// describe completes a Check.
func describe(r *run, err error) (*Description, error) {
	if err != nil {
		return nil, err
	}
	r.identify()
	r.keepFirstDefaults()
	description := &Description{ID: r.record.ID, FirstID: r.firstIdentity(), Warnings: r.warnings}
	for _, input := range r.record.Inputs {
		if !input.Bundled {
			description.Inputs = append(description.Inputs, input.Path)
		}
	}
	return description, nil
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

func (r *run) defaultFolder(id string) string {
	return filepath.Join("runs", fmt.Sprintf("%.40s-%s-%.8s", unsafeInName.ReplaceAllString(r.c.Name, "_"), r.record.Command, id))
}

// execute takes the folder, computes what it lacks and writes it.
func (r *run) execute(ctx context.Context) (*Result, error) {
	r.Out = cmp.Or(r.Out, r.defaultFolder(r.record.ID))
	r.announce(r.warnings)
	folder, err := rundir.Open(rundir.Claim{
		Dir: r.Out, Record: r.record, Names: slices.Concat(r.layout.Names(), report.Names(), r.early), Overwrite: r.Overwrite, Notify: r.Notify,
		DiskWait: rundir.DiskWait(ctx),
	})
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	if folder.Earlier == nil || folder.Earlier.Stopped() {
		if err := r.checkMemory(); err != nil {
			return nil, err
		}
	}
	if r.Markets == nil {
		r.Markets = NewMarkets(r.jobs, r.Notify)
		defer func() {
			if err := r.Markets.Close(); err != nil {
				r.Notify("warning: " + err.Error())
			}
		}()
	}
	market, err := r.Markets.pool.Open(ctx, r.choice)
	if err != nil {
		return nil, err
	}
	folder.Record.Versions.AMIRIS, folder.Record.Versions.Java = market.AMIRISVersion, market.JavaVersion
	if err := folder.UseJar(market.JarSHA256); err != nil {
		return nil, err
	}
	if earlier := folder.Earlier; earlier != nil && !earlier.Stopped() {
		r.Notify(fmt.Sprintf("%s already holds this run, finished by pgep %s; --overwrite computes it again", r.Out, earlier.Versions.PGEP))
		return r.reuse(earlier), nil
	}
	return r.computeAndWrite(ctx, folder, market)
}

func (r *run) computeAndWrite(ctx context.Context, folder *rundir.Folder, market *markets.Opened) (*Result, error) {
	if err := folder.Start(r.early...); err != nil {
		return nil, err
	}
	tabulate, err := r.compute(ctx, folder, market)
	if err != nil {
		return nil, folder.Fail(err)
	}
	if ctx.Err() != nil && r.record.Command == results.Solve {
		ctx = context.WithoutCancel(ctx) // the stop asks for the best plan so far
	}
	computed, err := parallel.Await(ctx, "making the tables", r.Notify, func() (*results.Run, error) { return tabulate(), nil })
	if err != nil {
		return nil, err
	}
	s := &computed.Summary
	if earlier := folder.Earlier; earlier != nil && s.Stopped() && isBehind(s, earlier) {
		r.Notify(fmt.Sprintf("this attempt stopped short of the one before; %s keeps the earlier results", r.Out))
		return r.reuse(earlier), nil
	}
	r.announce(s.Warnings)
	folder.Record.Versions.HiGHS = s.Versions.HiGHS
	s.RunID, s.Hourly, s.Versions = r.record.ID, r.layout.Hourly, folder.Record.Versions
	s.Assumptions, s.Warnings = r.assumptions, append(r.warnings, s.Warnings...)
	s.Seconds = time.Since(r.start).Seconds()
	if err := r.write(ctx, folder, computed); err != nil {
		return nil, err
	}
	return r.result(s), nil
}

// write leaves earlier results and the checkpoint as they were if it is stopped.
func (r *run) write(ctx context.Context, folder *rundir.Folder, computed *results.Run) error {
	files, err := parallel.Await(ctx, "drawing the report", r.Notify, func() ([]results.File, error) {
		return append(report.Files(computed), computed.Files()...), nil
	})
	if err != nil {
		return err
	}
	late, release := parallel.Lingering(ctx, parallel.Moment)
	defer release()
	for i, file := range files {
		files[i].Write = func(w io.Writer) error { return file.Write(stoppable{w, late.Err}) }
	}
	return folder.Commit(files, !computed.Summary.Stopped())
}

type stoppable struct {
	io.Writer
	stopped func() error
}

func (s stoppable) Write(data []byte) (int, error) {
	if err := s.stopped(); err != nil {
		return 0, err
	}
	return s.Writer.Write(data)
}

// isBehind reports whether a solve stopped before it had caught up with an
// earlier attempt, whose plan and bound are then the better ones.
func isBehind(now, earlier *results.Summary) bool {
	if earlier.Iterations == nil || earlier.ObjectiveEUR == nil {
		return false
	}
	steps := func(s *results.Summary) int {
		if s.Coupling == nil {
			return *s.Iterations
		}
		return *s.Iterations + s.Coupling.WarmUpIterations
	}
	switch {
	case steps(now) != steps(earlier):
		return steps(now) < steps(earlier)
	case now.Market != earlier.Market:
		return now.Market == markets.Central
	}
	boundFell := now.LowerBoundEUR != nil && earlier.LowerBoundEUR != nil && *now.LowerBoundEUR < *earlier.LowerBoundEUR
	return boundFell || *now.ObjectiveEUR > *earlier.ObjectiveEUR
}

func (r *run) announce(warnings []string) {
	for _, warning := range warnings {
		r.Notify("warning: " + warning)
	}
}

func (r *run) reuse(earlier *results.Summary) *Result {
	r.announce(slices.DeleteFunc(earlier.Warnings, func(w string) bool { return slices.Contains(r.warnings, w) }))
	result := r.result(earlier)
	result.Reused = true
	return result
}

func (r *run) result(s *results.Summary) *Result {
	result := &Result{Dir: r.Out, Status: s.Status, CostEUR: s.OperatingCostEUR, Stopped: s.Stopped()}
	if s.ObjectiveEUR != nil {
		result.CostEUR = *s.ObjectiveEUR
	}
	return result
}
