package main

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/internal/study"
	"github.com/pgep-model/pgep/system"
)

func newSlurmTaskCommand() *cobra.Command {
	return &cobra.Command{
		Use:     study.TaskCommand + " DIR JOB-NAME OFFSET",
		Short:   "Do one run of a workflow inside the job that pgep run submitted for it",
		Example: "  pgep " + study.TaskCommand + " runs/co2 pgep-k3jd7f2mqa 0",
		Hidden:  true,
		Args:    cobra.ExactArgs(3),
		RunE: func(command *cobra.Command, args []string) error {
			offset, err := strconv.Atoi(args[2])
			if err != nil {
				return system.BadInputf("OFFSET: got %q, want a whole number", args[2])
			}
			return study.Task(command.Context(), args[0], args[1], offset, notifier(command))
		},
	}
}
