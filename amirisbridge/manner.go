package amirisbridge

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// A manner is the way in which a jar has to be asked.
type manner struct {
	Dialect agents.Dialect
	// Plain starts the jar as amirispy does. Otherwise JVMs stay up and only
	// the agents that pgep reads write output, which assumes more of FAME.
	Plain bool
}

func trialOfNewJar(notify func(string)) jvm.Trial {
	return func(ctx context.Context, pool *jvm.Pool) error {
		_, err := trustedManner(ctx, pool, notify)
		return err
	}
}

// trustedManner returns the manner in which a jar gives the known answer.
// Only a pass is remembered, so a failure of the machine does not condemn a jar.
func trustedManner(ctx context.Context, r runner, notify func(string)) (manner, error) {
	info := r.Info()
	path, pathErr := disk.CachePath("amiris", "trials", fingerprint(info)+".json")
	if m, ok := readPass(path); ok {
		return m, nil
	}
	notify(fmt.Sprintf("trying AMIRIS %s (SHA-256 %.12s) on a day with a known answer", info.AMIRISVersion, info.JarSHA256))
	m, err := findManner(ctx, r)
	if ctx.Err() != nil {
		return manner{}, ctx.Err()
	}
	if err != nil {
		return manner{}, system.BadInputf("AMIRIS %s (FAME-Core %s, SHA-256 %s) is refused, because it fails a day with a known answer\n"+
			"with %s: %v\nIt fails with the other format and the other names too",
			info.AMIRISVersion, info.FAMECoreVersion, info.JarSHA256, info.Dialect, err)
	}
	if pathErr == nil {
		pathErr = writePass(path, m)
	}
	if pathErr != nil {
		notify(fmt.Sprintf("AMIRIS passed, but will be tried again next time: %v", pathErr))
	}
	return m, nil
}

// findManner settles the dialect on a plain start, and only then tries the
// faster one. Its error is that of the dialect which the jar suggests.
func findManner(ctx context.Context, r runner) (manner, error) {
	var firstErr error
	for _, dialect := range dialectsFrom(r.Info().Dialect) {
		if err := trial(ctx, &Market{r, manner{Dialect: dialect, Plain: true}}); err != nil {
			firstErr = cmp.Or(firstErr, err)
			continue
		}
		return manner{Dialect: dialect, Plain: trial(ctx, &Market{r, manner{Dialect: dialect}}) != nil}, nil
	}
	return manner{}, firstErr
}

var dialects = []agents.Dialect{
	{Format: fame.V2, Names: agents.Names4}, {Format: fame.V3, Names: agents.Names5},
	{Format: fame.V2, Names: agents.Names5}, {Format: fame.V3, Names: agents.Names4},
}

// dialectsFrom lists all dialects, the expected one first.
func dialectsFrom(expected agents.Dialect) []agents.Dialect {
	others := slices.DeleteFunc(slices.Clone(dialects), func(d agents.Dialect) bool { return d == expected })
	return append([]agents.Dialect{expected}, others...)
}

// A pass records the manner in which a jar gave the known answer. Format 1 has
// only the file format, and stands for AMIRIS 4's names and the fast start.
type pass struct {
	Format     int          `json:"format"`
	FAMEFormat fame.Version `json:"fame_format"`
	Names      agents.Names `json:"names"`
	Plain      bool         `json:"plain"`
}

const passFormat = 2

// readPass ignores a record that it cannot use: the trial is simply run again.
func readPass(path string) (manner, bool) {
	p := pass{Names: agents.Names4}
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(data, &p) != nil || p.Format < 1 || p.Format > passFormat {
		return manner{}, false
	}
	m := manner{agents.Dialect{Format: p.FAMEFormat, Names: p.Names}, p.Plain}
	return m, slices.Contains(dialects, m.Dialect)
}

func writePass(path string, m manner) error {
	data, err := json.Marshal(pass{passFormat, m.Dialect.Format, m.Dialect.Names, m.Plain})
	if err != nil {
		return err
	}
	return disk.WriteWithFolder(path, data)
}
