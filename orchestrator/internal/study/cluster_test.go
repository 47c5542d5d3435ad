//go:build unix

package study

import (
	"os"
	"slices"
	"strings"
	"testing"
)

const sweepOf20 = `
steps:
  - {name: s, kind: solve, sweep: {grid: {case: [a, b], co2_price: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}}}
  - {name: e, kind: evaluate, from: s}
`

// wantSoundOrder checks that each run is in one task, and after its sources.
func (b *bench) wantSoundOrder(s *study, arrays []array) {
	b.Helper()
	ended := make([]map[int]bool, len(arrays)) // the runs that are over once an array is
	seen := map[int]bool{}
	for i, a := range arrays {
		before := map[int]bool{}
		ended[i] = map[int]bool{}
		for _, earlier := range a.after {
			for index := range ended[earlier] {
				before[index], ended[i][index] = true, true
			}
		}
		for _, runs := range a.Tasks {
			for position, index := range runs {
				for _, source := range s.Runs[index].Sources {
					if !before[source] && !slices.Contains(runs[:position], source) {
						b.Fatalf("%s may start before %s", s.Runs[index].Folder, s.Runs[source].Folder)
					}
				}
				if seen[index] {
					b.Fatalf("%s is in two tasks", s.Runs[index].Folder)
				}
				seen[index], ended[i][index] = true, true
			}
		}
	}
	if last := len(arrays) - 1; len(ended[last]) != len(s.Runs) || !arrays[last].Summarizes || len(arrays[last].Tasks) != 1 {
		b.Fatalf("the summary follows %d of %d runs: %+v", len(ended[last]), len(s.Runs), arrays[last])
	}
}

func TestEveryRoomHoldsEachRunOnceAndAfterItsSources(t *testing.T) {
	for _, head := range []string{"", "slurm: {max_parallel: 3}"} {
		b := newBench(t, "screening", head+sweepOf20)
		s, err := newStudy(b.workflow(), b.options())
		b.must(err)
		s.survey()
		for room := 1; room < 50; room++ {
			arrays := s.arrange(room, 6)
			b.wantSoundOrder(s, arrays)
			if got, want := countTasks(arrays), min(room, len(s.Runs)+1); got != want || slices.ContainsFunc(arrays, func(a array) bool { return len(a.Tasks) > 6 }) {
				t.Errorf("room for %d: %d tasks, want %d, in %+v", room, got, want, arrays)
			}
		}
	}
}

func TestAStudyFitsIntoWhatIsLeftOfMaxSubmitJobs(t *testing.T) {
	b := newMockBench(t, sweepOf20)
	for limit, want := range map[string]int{"1": 1, "3": 3, "10": 10} {
		b.write("mock/limit", limit)
		b.write("mock/queue", "")
		b.must(os.RemoveAll(b.out))
		b.submit()
		s, err := open(b.out, b.notify)
		b.must(err)
		if queued := strings.Count(b.read("mock/queue"), "\n"); queued != want || countTasks(s.Arrays) != want {
			t.Errorf("a limit of %s: %d jobs in the queue, and %+v", limit, queued, s.Arrays)
		}
	}
}

func TestStepsThatCannotShareAJobAreRefusedWithARemedy(t *testing.T) {
	b := newMockBench(t, "steps: [{name: s, kind: solve, slurm: {partition: p}}, {name: e, kind: evaluate, from: s}]")
	shorten(t, &roomPatience, 0)
	shorten(t, &roomInterval, 0)
	b.write("mock/limit", "1")
	err := Submit(t.Context(), b.workflow(), b.options())
	if err == nil || !strings.Contains(err.Error(), "AssocMaxSubmitJobLimit") || !strings.Contains(err.Error(), "room for 2") || b.read("mock/queue") != "" {
		t.Errorf("got %v, and the queue %q", err, b.read("mock/queue"))
	}
}

func TestJobsAreFollowedAndCancelledOnTheClusterThatTookThem(t *testing.T) {
	for variable, head := range map[string]string{"north,south": "", "east": "slurm: {cluster: south}"} {
		b := newMockBench(t, head+twoCases)
		b.write("mock/cluster", "south")
		t.Setenv("SBATCH_CLUSTERS", variable)
		b.submit()
		for _, call := range slices.Concat(b.calls("sbatch")[1:], b.calls("scontrol --clusters=south release")[:1]) {
			if strings.Fields(call)[1] != "--clusters=south" {
				t.Errorf("called %s", call)
			}
		}
		submitted := len(b.calls("sbatch"))
		t.Setenv("SBATCH_CLUSTERS", "") // as in another session
		if b.submit(); len(b.calls("sbatch")) != submitted {
			t.Error("the jobs were submitted again")
		}
		status, err := ReadStatus(t.Context(), b.out, b.notify)
		if b.must(err); !status.Active || status.Count(Waiting) != len(status.progress) {
			t.Errorf("got %s", status)
		}
		status, err = Cancel(t.Context(), b.out, b.notify)
		if b.must(err); status.Active || b.read("mock/queue") != "" {
			t.Errorf("after cancelling: %s, and the queue %q", status, b.read("mock/queue"))
		}
	}
}

func TestJobsAreNotPinnedToTheLoginNodesJavaOrHiGHS(t *testing.T) {
	t.Setenv("PGEP_CACHE", "/shared/cache")
	for _, name := range []string{"PGEP_JAVA", "PGEP_HIGHS_LIB", "JAVA_HOME"} {
		t.Setenv(name, "")
	}
	for folder, wantAdvice := range map[string]bool{"/usr": true, "/shared/cache/wheels": false} {
		b := &bench{TB: t}
		environment, err := tools{highs: folder + "/libhighs.so", jar: "/shared/a.jar", java: folder + "/bin/java"}.jobEnvironment(b.notify)
		b.must(err)
		isPin := func(entry string) bool {
			return strings.HasPrefix(entry, "PGEP_JAVA=") || strings.HasPrefix(entry, "PGEP_HIGHS_LIB=")
		}
		if slices.ContainsFunc(environment, isPin) || !slices.Contains(environment, "PGEP_AMIRIS_JAR=/shared/a.jar") {
			t.Errorf("the jobs get %q", environment)
		}
		if b.hasHeard("pgep install java") != wantAdvice || b.hasHeard("pgep install highs") != wantAdvice {
			t.Errorf("with %s, heard %q", folder, b.notices)
		}
	}
}
