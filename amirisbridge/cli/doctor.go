package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/internal/input/cmdline"
	"github.com/pgep-model/pgep/internal/platform/highs"
)

func newDoctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Show HiGHS, Java, AMIRIS and the container engine, or how to get them",
		Long: `Show each program that pgep uses with its version, or with a remedy. Nothing is
downloaded or changed.

The exit code is 1 if something is broken. What is only missing is downloaded on
first use, or is optional.`,
		Example: "  pgep doctor",
		Args:    cobra.NoArgs,
		RunE:    runDoctor,
	}
}

func runDoctor(command *cobra.Command, _ []string) error {
	ctx := command.Context()
	jar, jarErr := jvm.FindJar()
	checks := []struct {
		name string
		run  func() (string, error)
	}{
		{"HiGHS", checkHiGHS},
		{"Java", func() (string, error) { return checkJava(ctx, jar) }},
		{"AMIRIS", func() (string, error) { return describeJar(jar), jarErr }},
		{"Containers", func() (string, error) { return checkEngine(ctx) }},
	}
	var outcome error
	for _, check := range checks {
		state := "ok"
		text, err := check.run()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, highs.ErrNotInstalled) || errors.Is(err, jvm.ErrMissing):
			state, text = "missing", err.Error()
		case err != nil:
			state, text, outcome = "broken", err.Error(), cmdline.Failed
		}
		text = strings.ReplaceAll(text, "\n", "\n"+strings.Repeat(" ", 19))
		fmt.Fprintf(command.OutOrStdout(), "%-11s %-8s %s\n", check.name, state, text)
	}
	return outcome
}

func checkHiGHS() (string, error) {
	library, err := highs.Find()
	if err != nil {
		return "", err
	}
	return library.String(), nil
}

func checkJava(ctx context.Context, jar jvm.Jar) (string, error) {
	java, err := jvm.FindJava(ctx, jar)
	if err != nil {
		return "", err
	}
	return describeJava(java), java.Try(ctx)
}

func checkEngine(ctx context.Context) (string, error) {
	engine, err := jvm.FindEngine()
	if err != nil {
		return "", err
	}
	version, err := engine.Version(ctx)
	return fmt.Sprintf("%s at %s", version, engine.Path), err
}

func describeJava(java jvm.Java) string {
	return fmt.Sprintf("%s at %s", java.Version, java.Path)
}

func describeJar(jar jvm.Jar) string {
	return fmt.Sprintf("%s (FAME-Core %s) at %s\n  SHA-256 %s", jar.AMIRISVersion, jar.FAMECoreVersion, jar.Path, jar.SHA256)
}
