package markets

import (
	"context"
	"errors"
	"fmt"

	"github.com/pgep-model/pgep/internal/remote/worker"
	"github.com/pgep-model/pgep/system"
)

// openWorkers needs neither the jar nor Java. The workers' own --jobs decide
// how many years run at once.
func (p *Pool) openWorkers(ctx context.Context, choice Choice) (*Opened, error) {
	addresses, err := worker.ParseAddresses(choice.Workers)
	if err != nil {
		return nil, err
	}
	workers, err := worker.Dial(ctx, addresses, p.notify)
	if err != nil {
		return nil, err
	}
	info := workers.Info()
	if info.Market != choice.Name {
		return nil, errors.Join(system.BadInputf("the workers serve the market %q, not %s", info.Market, choice.Name), workers.Close())
	}
	return p.cached(workers, workers.Close, info)
}

// Serve offers this machine's AMIRIS to other runs until the context ends.
// ready hears the server's address once it answers.
func Serve(ctx context.Context, choice Choice, jobs int, options worker.ServerOptions, ready func(string)) (err error) {
	if jobs < 0 {
		return system.BadInputf("--jobs: got %d, want 1 or more, or 0 for one a core", jobs)
	}
	if choice, _, err = Resolve(choice, AMIRIS); err != nil {
		return err
	}
	server, err := worker.Listen(options)
	if err != nil {
		return err
	}
	defer server.Close()
	pool := NewPool(jobs, options.Notify)
	defer func() { err = errors.Join(err, pool.Close()) }()
	opened, err := pool.Open(ctx, choice)
	if err != nil {
		return err
	}
	options.Notify(fmt.Sprintf("%v; years at once: %d", opened.Info, opened.Jobs))
	ready(server.URL())
	return server.Serve(ctx, opened.Market, opened.Info)
}
