package jvm

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
)

// A reuseState says whether a jar may run more than once in a JVM.
type reuseState int

const (
	reuseUntried reuseState = iota
	reuseTrusted
	reuseOff
)

// initialReuse trusts the one release whose static state the tests cover.
func initialReuse(jar Jar) reuseState {
	if jar.AMIRISVersion == "4.1.3" && jar.FAMECoreVersion == "2.0.3" {
		return reuseTrusted
	}
	return reuseUntried
}

// tryReuse makes a run both on a used JVM and on a fresh one, because static
// state could carry over in an unknown jar. The fresh one's result counts.
func (p *Pool) tryReuse(ctx context.Context, used *jvm, r request) ([]byte, error) {
	// The used JVM ends here, so that no other run takes it and memory is free.
	onUsed, usedErr := used.run(ctx, r, p.patience)
	used.stop()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	onFresh, err := p.runOnNew(ctx, r, used.heapMB, true)
	var f *fault
	switch {
	case err != nil:
		return nil, err
	case errors.As(usedErr, &f) && f.kind == faultMemory:
		// Says nothing of the results; the next used JVM is tried again.
	case usedErr != nil || !sameResults(onUsed, onFresh):
		p.giveUpReuse("a second run in one JVM did not give the result of a fresh one")
	default:
		p.mutex.Lock()
		if p.reuse == reuseUntried {
			p.reuse = reuseTrusted
		}
		p.mutex.Unlock()
	}
	return onFresh, nil
}

func (p *Pool) giveUpReuse(reason string) {
	p.mutex.Lock()
	isNews := p.reuse != reuseOff
	p.reuse = reuseOff
	p.mutex.Unlock()
	if isNews {
		p.notify("This AMIRIS cannot stay up between runs (" + reason + "), so each run starts a JVM, which is slower")
		p.stopIdle()
	}
}

// sameResults compares two output files, apart from their timings.
func sameResults(a, b []byte) bool {
	resultsA, resultsB := fame.Results(a), fame.Results(b)
	return len(resultsA) > 0 && slices.EqualFunc(resultsA, resultsB, bytes.Equal)
}
