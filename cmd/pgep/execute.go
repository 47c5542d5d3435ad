package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/system"
)

const (
	exitDone     = int(cmdline.Done)
	exitFailed   = int(cmdline.Failed)
	exitBadInput = int(cmdline.BadInput)
	exitStopped  = int(cmdline.Stopped)
)

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra reads os.Args in place of nil
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletion(root)
	started := false
	prepare(root, &started)

	command, err := root.ExecuteContextC(ctx)
	var exit cmdline.Exit
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &exit):
		return int(exit)
	case !started:
		fmt.Fprintf(stderr, "pgep: %v\nSee \"%s --help\".\n", err, command.CommandPath())
		return exitBadInput
	case errors.Is(err, context.Canceled):
		fmt.Fprintf(stderr, "pgep: interrupted: %v\n", err)
		return exitStopped
	}
	fmt.Fprintf(stderr, "pgep: %v\n", err)
	if errors.Is(err, system.ErrBadInput) {
		return exitBadInput
	}
	return exitFailed
}

// fileWork says what the commands do that only turn files into files. They
// hold no lock and start nothing, so a signal may end them at any point.
var fileWork = map[string]string{
	"validate": "reading the case", "import": "importing", "export": "exporting", "duals": "computing rents",
	"report": "drawing the report", "compare": "comparing the runs",
}

// prepare makes every command report that it started: cobra does not mark its
// own errors, but all that come before the start are errors of usage.
func prepare(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(c *cobra.Command, args []string) error {
			*started = true
			doing := fileWork[strings.Fields(c.CommandPath())[1]]
			if doing == "" {
				return run(c, args)
			}
			_, err := parallel.Await(c.Context(), doing, cmdline.Notifier(c), func() (any, error) { return nil, run(c, args) })
			return err
		}
	}
	if command.HasParent() && !command.Runnable() {
		// Left alone, cobra answers a misspelt subcommand with help and exit code 0.
		command.Args = cobra.NoArgs
		command.RunE = func(c *cobra.Command, _ []string) error { return c.Help() }
	}
	for _, child := range command.Commands() {
		prepare(child, started)
	}
}

// addCompletion adds cobra's completion command and gives it examples.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	examples := map[string]string{
		"bash":       "  source <(pgep completion bash)",
		"zsh":        "  source <(pgep completion zsh)",
		"fish":       "  pgep completion fish | source",
		"powershell": "  pgep completion powershell | Out-String | Invoke-Expression",
	}
	completion, _, _ := root.Find([]string{"completion"}) // just added
	completion.Example = examples["bash"]
	for _, shell := range completion.Commands() {
		shell.Example = examples[shell.Name()]
	}
}
