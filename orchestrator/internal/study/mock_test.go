//go:build unix

package study

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// mockSlurm stands in for the commands of what needs an accounting database or
// several machines. It starts no job. Its messages are those of Slurm 22.05.
// The file "queue" is what squeue prints, and "limit" is MaxSubmitJobs.
// With the file "cluster", only commands that name that cluster see the queue.
const mockSlurm = `#!/bin/sh
cd "${0%/*}"
echo "${0##*/} $*" >>calls
cluster=$(cat cluster 2>/dev/null)
case "$1" in --clusters=*) asked=${1#*=} ;; *) asked=$SBATCH_CLUSTERS ;; esac
case "${0##*/}" in
scontrol) printf 'MaxArraySize = 1001\nMaxJobCount = 10000\nMinJobAge = 300 sec\nSchedulerParameters = a=1,max_array_tasks=6\n' ;;
squeue) [ "$asked" != "$cluster" ] || { [ -z "$asked" ] || echo "CLUSTER: $asked"; cat queue; } ;;
scancel) [ "$asked" != "$cluster" ] || : >queue ;;
sbatch)
	for argument; do case "$argument" in --array=0-*) last=${argument#*0-} ;; esac; done
	last=${last%\%*}
	if [ $(($(wc -l <queue) + last)) -ge "$(cat limit)" ]; then
		echo "sbatch: error: AssocMaxSubmitJobLimit" >&2
		echo "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)" >&2
		exit 1
	fi
	case "$*" in *--test-only*) exit ;; esac
	id=$(wc -l <calls | tr -d ' ')
	for task in $(seq 0 "$last"); do echo "$id|$task|PENDING|N/A||Priority" >>queue; done
	echo "$id${asked:+;$cluster}" ;;
esac
`

func newMockBench(t *testing.T, text string) *bench {
	t.Helper()
	b := newBench(t, "screening", text)
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		b.write("mock/"+name, mockSlurm)
		b.must(os.Chmod(filepath.Join(b.dir, "mock", name), 0o755))
	}
	b.write("mock/queue", "")
	b.write("mock/limit", "1000")
	t.Setenv("PATH", filepath.Join(b.dir, "mock")+":"+os.Getenv("PATH"))
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Setenv("SLURM_CLUSTERS", "")
	return b
}

// calls returns the mock's command lines that start with a prefix.
func (b *bench) calls(prefix string) (lines []string) {
	for line := range strings.Lines(b.read("mock/calls")) {
		if strings.HasPrefix(line, prefix) {
			lines = append(lines, line)
		}
	}
	return lines
}

func shorten(t *testing.T, setting *time.Duration, to time.Duration) {
	usual := *setting
	*setting = to
	t.Cleanup(func() { *setting = usual })
}
