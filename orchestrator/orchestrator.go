// Package orchestrator runs what the commands solve, evaluate and simulate
// run: it reads a case, opens a market, computes, and writes a run folder.
//
// The same request on the same folder goes on where it stopped, and does not
// repeat a finished run. Requests for different folders may run at once.
// Errors that match system.ErrBadInput leave earlier results as they were.
package orchestrator

import (
	"strings"

	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/optimizer"
)

// A MarketChoice names a market and says where AMIRIS runs. Its zero value is
// the command's default.
type MarketChoice struct {
	Name string // "central", "builtin" or "amiris"
	// Runner is "local" or "container", and Image the container's image.
	Runner, Image string
	// Workers holds the URLs of workers that run AMIRIS in place of a runner.
	Workers []string
}

func (m MarketChoice) resolve(defaultName string) (resolved markets.Choice, warnings []string, err error) {
	return markets.Resolve(markets.Choice{Name: m.Name, Runner: m.Runner, Image: m.Image, Workers: strings.Join(m.Workers, ",")}, defaultName)
}

// Common holds what all requests have.
type Common struct {
	// Case is a source as casefile.Load takes it.
	Case string
	// Settings change keys of the case, each as key=value.
	Settings []string
	// Out is the run folder. If it is empty, one under "runs" is named after
	// the case and the run's identity.
	Out string
	// Overwrite allows replacing other results, and repeats a finished run.
	Overwrite bool
	// FirstDefaults applies the defaults of the first release, in which stores
	// carry their level even on a sample, and slopes are rents. A run whose
	// folder began under them keeps them without this.
	FirstDefaults bool
	// Hourly is "csv" (also if empty), "parquet", "arrow" or "none".
	Hourly string

	Market MarketChoice
	// Markets is shared with other runs. If it is nil, the run opens and
	// closes its own.
	Markets *Markets

	// Given names the flags that the user set, so that one without effect is
	// warned of even at its default value.
	Given []string
	// Notify hears of warnings and downloads. It may be nil, and may be called
	// from several goroutines.
	Notify func(string)
}

// A Description tells what a request would do.
type Description struct {
	// ID is the same for requests that give the same results: it is a hash of
	// the case and plan as understood, and of the flags that apply. Paths,
	// jobs, limits of time and iterations, and the runner are no part of it.
	ID string
	// FirstID is the ID that the request has with FirstDefaults.
	FirstID string
	// Inputs lists the absolute paths of the files that the run reads. A
	// bundled case has none.
	Inputs   []string
	Warnings []string
}

// A Result tells where a run's files are, and the gist of them.
type Result struct {
	Dir string
	// Status is empty for an evaluation or a simulation.
	Status optimizer.Status
	// CostEUR is the objective, or the operating cost of a simulated year.
	CostEUR float64
	// Stopped is true if a limit or an interruption ended a solve. The best
	// plan is written, and the same request goes on from there.
	Stopped bool
	// Reused is true if the folder's results are those of an earlier call.
	Reused bool
}

// Markets lets runs share one pool of AMIRIS processes, started on first use.
type Markets struct{ pool *markets.Pool }

// NewMarkets returns markets that simulate at most jobs years at once, or as
// many as the machine allows at 0. notify may be nil.
func NewMarkets(jobs int, notify func(string)) *Markets {
	if notify == nil {
		notify = func(string) {}
	}
	return &Markets{markets.NewPool(jobs, notify)}
}

// Close ends the markets' processes.
func (m *Markets) Close() error { return m.pool.Close() }
