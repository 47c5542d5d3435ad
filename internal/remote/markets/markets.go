// Package markets turns the choice of a market into one that can be asked,
// and lets many runs share it.
package markets

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/pgep-model/pgep/amirisbridge"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/remote/worker"
	"github.com/pgep-model/pgep/internal/remote/yearcache"
	"github.com/pgep-model/pgep/system"
)

// The names of the markets.
const (
	Central = "central"
	Builtin = "builtin"
	AMIRIS  = "amiris"
)

// Names lists the markets, and Runners the places where AMIRIS can run.
var (
	Names   = []string{Central, Builtin, AMIRIS}
	Runners = []string{"local", "container"}
)

// A Choice names a market and says where it runs. It must stay comparable.
type Choice struct {
	// Name is "central", "builtin" or "amiris"; empty for the command's default.
	Name string
	// Runner is "local" or "container", and Image the container's image. Both
	// apply to AMIRIS alone, and never change its results.
	Runner, Image string
	// Workers lists, with commas, the addresses of workers that run AMIRIS in
	// place of a runner.
	Workers string
}

// Resolve checks a choice and fills in its name. It returns a warning for
// each part that does not apply.
func Resolve(choice Choice, defaultName string) (resolved Choice, warnings []string, err error) {
	if choice.Name == "" {
		choice.Name = defaultName
	}
	switch {
	case !slices.Contains(Names, choice.Name):
		return choice, nil, system.BadInputf("--market: got %q, want one of %s", choice.Name, strings.Join(Names, ", "))
	case choice.Runner != "" && !slices.Contains(Runners, choice.Runner):
		return choice, nil, system.BadInputf("--runner: got %q, want %s", choice.Runner, strings.Join(Runners, " or "))
	case choice.Name != AMIRIS && choice != Choice{Name: choice.Name}:
		return Choice{Name: choice.Name}, []string{"the flags that say where AMIRIS runs have no effect: the market is " + choice.Name}, nil
	case choice.Image != "" && choice.Runner != "container":
		return choice, nil, system.BadInputf("--image needs --runner container")
	case choice.Workers != "" && choice.Runner != "":
		return choice, nil, system.BadInputf("--runner does not go with --workers: give it to \"pgep worker\" instead")
	case choice.Workers != "":
		addresses, err := worker.ParseAddresses(choice.Workers)
		choice.Workers = strings.Join(addresses, ",")
		return choice, nil, err
	}
	if choice.Name == AMIRIS && choice.Runner == "" {
		choice.Runner = Runners[0]
	}
	return choice, nil, nil
}

// Check refuses a case that the market cannot express. It starts nothing.
func Check(choice Choice, c *system.Case) error {
	switch choice.Name {
	case AMIRIS:
		return amirisbridge.Check(c)
	case Builtin:
		return bids.CheckCase(c, bids.Check)
	}
	return nil
}

// An Opened is a market that is ready, with what a run records of it.
type Opened struct {
	// Market is nil for central operation.
	Market system.Market
	// Info has no Jobs if their number is left to the run.
	worker.Info

	close func() error
}

// A Pool opens each market once, on first use. Its methods may be called
// from several goroutines.
type Pool struct {
	jobs   int
	notify func(string)

	mu     sync.Mutex
	opened map[Choice]*Opened
	failed map[Choice]error
}

// NewPool returns a pool whose markets run at most jobs years at once, or as
// many as the machine allows at 0. notify hears of downloads.
func NewPool(jobs int, notify func(string)) *Pool {
	return &Pool{jobs: jobs, notify: notify, opened: map[Choice]*Opened{}, failed: map[Choice]error{}}
}

// Open returns the market of a resolved choice.
func (p *Pool) Open(ctx context.Context, choice Choice) (*Opened, error) {
	switch choice.Name {
	case Central:
		return &Opened{}, nil
	case Builtin:
		return &Opened{Market: dispatch.Builtin{}}, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.opened[choice] != nil || p.failed[choice] != nil {
		return p.opened[choice], p.failed[choice]
	}
	open := p.openAMIRIS
	if choice.Workers != "" {
		open = p.openWorkers
	}
	opened, err := open(ctx, choice)
	if err == nil {
		p.opened[choice] = opened
	} else if ctx.Err() == nil {
		p.failed[choice] = err // so that a sweep does not try a download a thousand times
	}
	return opened, err
}

func (p *Pool) openAMIRIS(ctx context.Context, choice Choice) (*Opened, error) {
	market, err := amirisbridge.Open(ctx, amirisbridge.Options{Runner: choice.Runner, Image: choice.Image, Jobs: p.jobs, Notify: p.notify})
	if err != nil {
		return nil, err
	}
	info := market.Info()
	return p.cached(market, market.Close, worker.Info{
		Market: choice.Name, Jobs: info.Jobs,
		AMIRISVersion: info.AMIRISVersion, JavaVersion: info.JavaVersion, JarSHA256: info.JarSHA256, Fingerprint: info.Fingerprint,
	})
}

// cached puts the cache of finished years before a market.
func (p *Pool) cached(market system.Market, closeMarket func() error, info worker.Info) (*Opened, error) {
	cached, err := yearcache.Wrap(market, info.Fingerprint, p.notify)
	if err != nil {
		return nil, errors.Join(err, closeMarket())
	}
	return &Opened{Market: cached, Info: info, close: closeMarket}, nil
}

// Close ends the markets' processes.
func (p *Pool) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var errs []error
	for _, opened := range p.opened {
		errs = append(errs, opened.close())
	}
	clear(p.opened)
	return errors.Join(errs...)
}
