package study

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"sync"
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
}

func (s *study) stateFile(index int) string { return s.own(stateFolder, strconv.Itoa(index)+".json") }

// record tells those who watch. It does not sync: the run folders tell what a
// power cut has left.
func (s *study) record(index int, p progress) {
	data, _ := json.Marshal(p) // it holds only text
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
	if data, err := os.ReadFile(s.stateFile(index)); err != nil || json.Unmarshal(data, &p) != nil {
		return progress{State: s.Initial[index]}
	}
	return p
}

func (s *study) states() []progress {
	all := make([]progress, len(s.Runs))
	for i := range all {
		all[i] = s.state(i)
	}
	return all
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
