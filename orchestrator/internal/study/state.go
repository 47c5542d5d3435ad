package study

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"sync"
	"time"
)

// A State tells how far a run has got.
type State string

// The states, in the order in which they are counted.
const (
	Done State = "done"
	// Stopped is a solve that reached a limit of the workflow. It has a plan.
	Stopped State = "stopped"
	Failed  State = "failed"
	// Skipped is a run whose source has no results.
	Skipped     State = "skipped"
	Interrupted State = "interrupted"
	Running     State = "running"
	Waiting     State = "waiting"
)

var allStates = []State{Done, Stopped, Failed, Skipped, Interrupted, Running, Waiting}

func (s State) hasResults() bool { return s == Done || s == Stopped }

// isFinal reports whether nothing more happens to a run without a new command.
func (s State) isFinal() bool { return s.hasResults() || s == Failed || s == Skipped }

// A progress is the content of a run's state file.
type progress struct {
	State State `json:"state"`
	// Detail is the cause of the state, or what a running run is doing.
	Detail string `json:"detail,omitempty"`
	// Log is the file with the output of its Slurm job, relative to the study.
	Log string `json:"log,omitempty"`
	// JobName tells it from a file of earlier jobs that a machine still remembers.
	JobName string `json:"job_name,omitempty"`
	// Starts counts how often its job has started it.
	Starts int `json:"starts,omitempty"`
	// HasCachedYears is true once this start has added an AMIRIS year to the cache.
	HasCachedYears bool `json:"has_cached_years,omitempty"`
	// Ended and Digest tell another machine whether it sees the results yet.
	Ended  time.Time `json:"ended,omitzero"`
	Digest string    `json:"digest,omitempty"`

	// isHidden is true while it does not.
	isHidden bool
}

func (s *study) stateFile(index int) string { return s.own(stateFolder, strconv.Itoa(index)+".json") }

// record tells those who watch. It does not sync: the run folders tell what a
// power cut has left.
func (s *study) record(index int, p progress) {
	if p.JobName = s.JobName; p.State.hasResults() {
		p.Ended, p.Digest = time.Now(), s.digest(index)
	}
	data, _ := json.Marshal(p) // it holds only text and numbers
	staged := fmt.Sprintf("%s.%d", s.stateFile(index), os.Getpid())
	err := os.WriteFile(staged, data, 0o666)
	if err == nil {
		err = os.Rename(staged, s.stateFile(index))
	}
	if err != nil {
		s.notify(fmt.Sprintf("warning: pgep status will not see that %s is %s: %v", s.Runs[index].Folder, p.State, err))
	}
}

func (s *study) state(index int) progress {
	var p progress
	data, err := os.ReadFile(s.stateFile(index))
	if err != nil || json.Unmarshal(data, &p) != nil || (s.Format > 1 && p.JobName != s.JobName) {
		return progress{State: s.Initial[index]}
	}
	return p
}

func (s *study) states() []progress { return s.everyRun(s.state) }

func (s *study) everyRun(stateOf func(index int) progress) []progress {
	all := make([]progress, len(s.Runs))
	for i := range all {
		all[i] = stateOf(i)
	}
	return all
}

// due lists the runs that the command set out to do.
func (s *study) due() (runs []int) {
	for index, state := range s.Initial {
		if state == Waiting {
			runs = append(runs, index)
		}
	}
	return runs
}

func serialize(notify func(string)) func(string) {
	var mu sync.Mutex
	return func(notice string) {
		mu.Lock()
		defer mu.Unlock()
		if notify != nil {
			notify(notice)
		}
	}
}
