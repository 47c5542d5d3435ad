package main

import (
	"fmt"
	"log"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/internal/remote/worker"
)

func newWorkerCommand() *cobra.Command {
	var (
		options worker.ServerOptions
		choice  markets.Choice
		jobs    int
	)
	command := &cobra.Command{
		Use:   "worker",
		Short: "Run AMIRIS years for solves on other machines",
		Long: `Serve this machine's AMIRIS over HTTP until Ctrl-C. solve, evaluate and simulate
use it with --market amiris --workers URL.

By default only this machine, and so an SSH tunnel, can reach it. Any other
--listen needs a token in PGEP_WORKER_TOKEN, or in the file that
PGEP_WORKER_TOKEN_FILE names, here and on the client. A client trusts a site's
own certificate if PGEP_WORKER_CA names it.`,
		Example: `  pgep worker --jobs 8
  PGEP_WORKER_TOKEN_FILE=token pgep worker --listen :8470 --tls-cert cert.pem --tls-key key.pem`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			logger := log.New(command.ErrOrStderr(), "", log.LstdFlags)
			options.Notify = func(line string) { logger.Print(line) }
			return markets.Serve(command.Context(), choice, jobs, options, func(url string) {
				fmt.Fprintf(command.OutOrStdout(), "Listening on %s\n", url)
			})
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&options.Address, "listen", worker.DefaultAddress, "listen on `HOST:PORT`; port 0 takes a free one")
	flags.IntVar(&jobs, "jobs", 0, "run `N` years at once (default: as cores and memory allow)")
	flags.IntVar(&options.Queue, "queue", worker.DefaultQueue, "let `N` more years wait; further ones are sent back")
	flags.StringVar(&options.CertFile, "tls-cert", "", "serve HTTPS with the certificate in this PEM `FILE`")
	flags.StringVar(&options.KeyFile, "tls-key", "", "the PEM `FILE` with the certificate's private key")
	flags.StringVar(&choice.Runner, "runner", "", "the `NAME` of where AMIRIS runs, by default on a local Java: local, container")
	flags.StringVar(&choice.Image, "image", "", "the `IMAGE` for --runner container")
	cobra.CheckErr(command.RegisterFlagCompletionFunc("runner", cobra.FixedCompletions(markets.Runners, cobra.ShellCompDirectiveNoFileComp)))
	return command
}
