// Package optimizer finds the plan of least cost for a case by Benders
// decomposition, searches a market for its best plan or its investors', and
// prices given plans. It knows a market only as a
// system.Market.
package optimizer

import (
	"time"

	"github.com/pgep-model/pgep/system"
)

// A Strategy says whose operating cost enters the objective.
type Strategy string

// The strategies of Kaya et al. (2026).
const (
	DD  Strategy = "dd"  // central operation
	CP1 Strategy = "cp1" // the market's
	CP2 Strategy = "cp2" // the larger of the two
	CP3 Strategy = "cp3" // a weighted sum of the two
)

// Investors minimises nothing. It asks for the plan at which no price-taking
// investor in the market would build or retire anything else.
const Investors Strategy = "investors"

// Slopes says what guides CP1, CP2 and CP3 from one plan to the next.
type Slopes string

// The slopes.
const (
	MeasuredSlopes Slopes = "measured" // those of the market's cost
	RentSlopes     Slopes = "rents"    // the paper's μ = max(0, λ − G)
)

// A Method says how central operation over the years is solved.
type Method string

// The methods.
const (
	SDDP      Method = "sddp"      // both bounds are proven; nothing is sampled
	Sampled   Method = "sampled"   // the paper's cuts from sampled paths
	NBD       Method = "nbd"       // nested Benders over the whole tree
	Extensive Method = "extensive" // the undecomposed problem; DD only
)

// An Order says in which turn CP2 asks its two models for cuts.
type Order string

// The orders.
const (
	CentralFirst Order = "central-first"
	MarketFirst  Order = "market-first"
	Alternate    Order = "alternate"
)

// A WeightRule says which way CP3 moves its weights.
type WeightRule string

// The paper's text and its formula (74) disagree; each is offered.
const (
	FavourSmallerGap WeightRule = "smaller-gap"
	FavourLargerGap  WeightRule = "larger-gap"
)

// Options steer Solve. Start from DefaultOptions.
type Options struct {
	Strategy Strategy
	Method   Method
	// Market is needed by every strategy but DD. MeasuredSlopes and Investors ask
	// it for thousands of years, unless its name is "amiris": they then search
	// the built-in market, and ask it only about plans that may be kept.
	Market system.Market
	// Slopes, if empty, are RentSlopes with ColdStart or method Sampled, and
	// otherwise MeasuredSlopes.
	Slopes Slopes
	// ColdStart skips the warm-up on central operation.
	ColdStart bool

	Gap float64 // relative
	// MaxIterations does not count the warm-up. It and TimeLimit are off at 0.
	MaxIterations int
	TimeLimit     time.Duration

	Order Order
	// MarketWeight fixes CP3's weight. If it is nil the weight is 0.5, and with
	// RentSlopes it moves and keeps the share Psi of its value in each iteration.
	MarketWeight *float64
	Psi          float64
	WeightRule   WeightRule

	Paths         int // M, for Sampled
	MarketSamples int // N, for Sampled
	Seed          uint64

	// Jobs is the number of years solved at once, or 0 for one a core. It
	// never changes the result.
	Jobs int
	// MarketJobs is the number of years that the market is asked for at once,
	// or 0 for Jobs.
	MarketJobs int
	// MPSFile, if set, is where Extensive writes its problem before solving it.
	MPSFile string

	Checkpoint Checkpoint     // may be nil
	Progress   func(Progress) // may be nil; calls never overlap
	Notify     func(string)   // may be nil; hears of downloads and other long waits
}

// DefaultOptions returns the options of "pgep solve" without flags.
func DefaultOptions() Options {
	return Options{
		Strategy: DD, Method: SDDP, Gap: 0.001,
		Order: CentralFirst, Psi: 0.5, WeightRule: FavourSmallerGap,
		Paths: 5, MarketSamples: 5, Seed: 1,
	}
}

// SlopesInUse returns the slopes that guide the search, or "" if the strategy has none.
func (o Options) SlopesInUse() Slopes {
	switch {
	case o.Strategy == DD || o.Strategy == Investors:
		return ""
	case o.Slopes != "":
		return o.Slopes
	case o.ColdStart || o.Method == Sampled:
		return RentSlopes
	}
	return MeasuredSlopes
}

// EvaluateOptions steer Evaluate. The zero value asks for the exact
// expectation under central operation.
type EvaluateOptions struct {
	Market system.Market // nil for central operation
	// Scenarios, if above 0, is the number of paths to sample. The same seed
	// gives the same paths for every plan and market.
	Scenarios int
	Seed      uint64

	Jobs, MarketJobs int            // as in Options
	Progress         func(Progress) // may be nil; calls never overlap
}

// A Checkpoint remembers the costly steps of a solve. Solve is deterministic,
// so with the same case and options it replays the saved steps and goes on as
// if it had never stopped; Jobs, MaxIterations and TimeLimit may differ. A step
// that is missing is computed again. Calls may come from several goroutines.
type Checkpoint interface {
	Load(key string) (value []byte, found bool)
	Save(key string, value []byte) error
}
