package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/orchestrator/internal/study"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

type runOptions struct {
	study.Options
	executor              string
	overrides             workflow.Overrides
	dryRun, watch, detach bool
}

func newRunCommand() *cobra.Command {
	var o runOptions
	command := &cobra.Command{
		Use:   "run WORKFLOW",
		Short: "Run the steps and sweeps of a workflow file",
		Long: `Run the steps of a YAML workflow, here or on Slurm, into a folder a step and
summary.csv. The whole file is checked first, and a run that fails does not
stop the others.

The same command goes on where it stopped. After an edit it repeats only the
runs that the edit affects, and moves their old results to superseded/.

With Slurm, Ctrl-C cancels the jobs. Logging out does not: the same command,
or pgep status --follow, attaches again.`,
		Example: `  pgep run workflows/strategies.yaml --out runs/strategies --dry-run
  pgep run workflows/strategies.yaml --out runs/amiris --var market=amiris
  pgep run workflows/co2-sweep.yaml --out runs/co2 --executor slurm --detach`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return o.run(command, args[0]) },
	}
	f := command.Flags()
	f.SortFlags = false
	f.StringVar(&o.Dir, "out", "", "the `DIR` for the results (default: runs/ and the file's name)")
	f.StringArrayVar(&o.overrides.Variables, "var", nil, "change a variable of the workflow, as `NAME=VALUE`; may be repeated")
	f.BoolVar(&o.dryRun, "dry-run", false, "check the workflow and list its runs")
	f.StringVar(&o.executor, "executor", "local", "the `NAME` of what runs them: local, slurm")
	f.IntVar(&o.Jobs, "jobs", 0, "local: share `N` cores among the runs (default: all)")
	f.BoolVar(&o.watch, "watch", false, "local: stay, and rerun what an edit of an input affects")
	f.BoolVar(&o.detach, "detach", false, "slurm: return once the jobs are submitted")
	f.BoolVar(&o.Overwrite, "overwrite", false, "compute finished runs again, and replace files that are in their way")
	f.StringVar(&o.overrides.Seed, "seed", "", "the seed `N` of steps that name none of their own")
	cobra.CheckErr(command.MarkFlagDirname("out"))
	cobra.CheckErr(command.RegisterFlagCompletionFunc("executor", cobra.FixedCompletions([]string{"local", "slurm"}, cobra.ShellCompDirectiveNoFileComp)))
	return command
}

func (o runOptions) check() error {
	switch {
	case o.executor != "local" && o.executor != "slurm":
		return system.BadInputf("--executor: got %q, want local or slurm", o.executor)
	case o.executor == "local" && o.detach:
		return system.BadInputf("--detach needs --executor slurm")
	case o.executor == "slurm" && o.watch:
		return system.BadInputf("--watch needs --executor local")
	}
	return nil
}

func (o runOptions) run(command *cobra.Command, file string) error {
	if err := o.check(); err != nil {
		return err
	}
	ctx, out := command.Context(), command.OutOrStdout()
	o.Notify = cmdline.Notifier(command)
	if o.Dir == "" {
		o.Dir = filepath.Join("runs", strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)))
	}
	load := func() (*workflow.Workflow, error) {
		return parallel.Await(ctx, "checking the runs", o.Notify, func() (*workflow.Workflow, error) { return workflow.Load(ctx, file, o.overrides) })
	}
	w, err := load()
	if err != nil {
		return err
	}
	for _, warning := range w.Warnings {
		o.Notify("warning: " + warning)
	}
	var status *study.Status
	switch {
	case o.dryRun:
		return study.Preview(out, w, o.Options)
	case o.executor == "slurm":
		if o.Jobs != 0 {
			o.Notify("warning: --jobs has no effect on Slurm; set cpus and max_parallel under slurm in the workflow")
		}
		if err = study.Submit(ctx, w, o.Options); err == nil && o.detach {
			fmt.Fprintf(out, "pgep status --follow and pgep cancel take the folder %s\n", o.Dir)
			return nil
		} else if err == nil {
			status, err = o.attach(ctx)
		}
	case o.watch:
		status, err = study.Watch(ctx, w, load, o.Options, func(status *study.Status) { status.Write(out, false) })
	default:
		status, err = study.Run(ctx, w, o.Options)
	}
	if err != nil {
		return err
	}
	status.Write(out, false)
	return exitOf(status)
}

func (o runOptions) attach(ctx context.Context) (*study.Status, error) {
	// A login node sends SIGTERM when it ends a session or shuts down.
	terminated := make(chan os.Signal, 1)
	signal.Notify(terminated, syscall.SIGTERM)
	o.Notify("Ctrl-C cancels the jobs; logging out leaves them running")
	status, err := study.Await(ctx, o.Dir, o.Notify)
	signal.Stop(terminated) // it waits for a signal that is on its way
	if ctx.Err() != nil && len(terminated) == 0 {
		return study.Cancel(context.WithoutCancel(ctx), o.Dir, o.Notify)
	}
	return status, err
}

func exitOf(status *study.Status) error {
	switch {
	case status.Count(study.Failed) > 0:
		return cmdline.Failed
	case !status.AllDone():
		return cmdline.Stopped
	}
	return nil
}
