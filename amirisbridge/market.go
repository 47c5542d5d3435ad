// Package amirisbridge operates years in the electricity market simulator
// AMIRIS. It writes AMIRIS's input, runs the real jar, and computes cost and
// rents from its output.
package amirisbridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/amirisbridge/internal/readout"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// Options say where AMIRIS runs. The zero value runs it on the local Java.
type Options struct {
	Runner string // "local" or "container"
	Image  string // for the container runner
	// Jobs is the most years to run at once. With 0, cores and memory decide.
	Jobs int
	// Notify, if not nil, is told of downloads and other slow steps.
	Notify func(string)
}

// Info describes the AMIRIS behind a Market.
type Info struct {
	AMIRISVersion, JavaVersion, JarSHA256 string
	// Fingerprint is equal for markets that give equal results. It covers the
	// jar and the way in which pgep describes a year to it.
	Fingerprint string
	Jobs        int // years that run at once
}

// A Market is AMIRIS as a system.Market. It must be closed.
type Market struct {
	runner runner
	manner manner
}

// A runner is the part of jvm.Pool that tests replace with recordings.
type runner interface {
	Run(ctx context.Context, input []byte, agentClasses []string) ([]byte, error)
	RunPlainly(ctx context.Context, input []byte) ([]byte, error)
	Info() jvm.Info
	Close() error
}

// Open finds AMIRIS and Java, and installs them if they are missing. A jar
// that it has not met before must first solve a day with a known answer.
func Open(ctx context.Context, options Options) (*Market, error) {
	if options.Notify == nil {
		options.Notify = func(string) {}
	}
	pool, err := jvm.Open(ctx, jvm.Options{
		Runner: options.Runner, Image: options.Image, Jobs: options.Jobs, Notify: options.Notify, Try: trialOfNewJar(options.Notify),
	})
	if err != nil {
		return nil, err
	}
	manner, err := trustedManner(ctx, pool, options.Notify)
	if err != nil {
		return nil, errors.Join(cmp.Or(ctx.Err(), fmt.Errorf("%s: %w\n%s", pool.Info().JarPath, err, remedyForRefusal(options.Runner))), pool.Close())
	}
	if manner.Plain {
		options.Notify("This AMIRIS gave the known answer only when started as amirispy does, so each run starts a JVM, which is slower")
	}
	return &Market{pool, manner}, nil
}

func remedyForRefusal(runner string) string {
	remedy := `Name such a jar in PGEP_AMIRIS_JAR, get another with "pgep install amiris --force"`
	if runner == "container" {
		remedy = "Copy such a jar to docker/amiris.jar and build the image again"
	}
	return "pgep is tested with AMIRIS 4.1.3. " + remedy + ", or use the builtin market"
}

// InstallOptions say where to get AMIRIS. The zero value gets what is missing.
type InstallOptions struct {
	// From is an address or a file, of the jar or of a zip that holds it. The
	// default is PGEP_AMIRIS_URL or the official address.
	From string
	// Force replaces an installed jar, as From does.
	Force bool
	// SHA256, if set, is the hash that the jar must have.
	SHA256 string
	// Notify, if not nil, is told of downloads and other slow steps.
	Notify func(string)
}

// Install does ahead of time what Open would do on its first use. A jar is
// installed only after it has solved the day with the known answer.
func Install(ctx context.Context, options InstallOptions) error {
	if options.Notify == nil {
		options.Notify = func(string) {}
	}
	_, _, err := jvm.Install(ctx, jvm.InstallOptions{
		From: options.From, Force: options.Force, SHA256: options.SHA256, Notify: options.Notify, Try: trialOfNewJar(options.Notify),
	})
	if err != nil {
		return err
	}
	// A jar that was there already may not have been tried.
	market, err := Open(ctx, Options{Jobs: 1, Notify: options.Notify})
	if err != nil {
		return err
	}
	return market.Close()
}

// Find returns the paths of the jar and the Java that the local runner would
// use, or why there are none. It installs nothing.
func Find(ctx context.Context) (jarPath, javaPath string, err error) {
	jar, err := jvm.FindJar()
	if err != nil {
		return "", "", err
	}
	java, err := jvm.FindJava(ctx, jar)
	return jar.Path, java.Path, err
}

// Check returns an error that matches system.ErrBadInput if AMIRIS cannot
// express some year or outcome of a case, under any plan. It needs no AMIRIS.
func Check(c *system.Case) error { return bids.CheckCase(c, agents.Check) }

// Name returns "amiris".
func (m *Market) Name() string { return "amiris" }

// Info describes the jar and the Java in use.
func (m *Market) Info() Info {
	info := m.runner.Info()
	return Info{
		AMIRISVersion: info.AMIRISVersion,
		JavaVersion:   info.JavaVersion,
		JarSHA256:     info.JarSHA256,
		Fingerprint:   fingerprint(info),
		Jobs:          info.Size,
	}
}

func fingerprint(info jvm.Info) string {
	return fmt.Sprintf("%s-scenario%d", info.JarSHA256, agents.Version)
}

// Operate runs a year in AMIRIS. A year that AMIRIS cannot express is an error
// that matches system.ErrBadInput.
func (m *Market) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	s, err := agents.Lean(year)
	if err != nil {
		return nil, err
	}
	input, err := s.Encode(m.manner.Dialect)
	if err != nil {
		return nil, err
	}
	output, err := m.run(ctx, input, s.OutputClasses())
	if err != nil && strings.Contains(err.Error(), "too large inflows") {
		err = fmt.Errorf("%w\nAMIRIS spills only at full power, and a store expected that demand would not take that beside its rivals: "+
			"join the reservoirs in one node, or use the builtin market", err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", describe(year), err)
	}
	operation, err := readout.Operation(s, output)
	if err != nil {
		return nil, fmt.Errorf("%s: AMIRIS's output cannot be used: %w; %s", describe(year), err, keep(input, err))
	}
	return operation, nil
}

func (m *Market) run(ctx context.Context, input []byte, agentClasses []string) ([]byte, error) {
	if m.manner.Plain {
		return m.runner.RunPlainly(ctx, input)
	}
	return m.runner.Run(ctx, input, agentClasses)
}

// Close ends all of the market's processes.
func (m *Market) Close() error { return m.runner.Close() }

func describe(year *system.Year) string {
	if year.Outcome == "" {
		return fmt.Sprintf("year %d", year.CalendarYear)
	}
	return fmt.Sprintf("year %d, outcome %s", year.CalendarYear, year.Outcome)
}

// keep saves an input whose output was rejected, and says where.
func keep(input []byte, why error) string {
	path, err := jvm.Keep(input, why.Error()+"\n")
	if err != nil {
		return fmt.Sprintf("its input could not be kept: %v", err)
	}
	return "its input is kept in " + path
}
