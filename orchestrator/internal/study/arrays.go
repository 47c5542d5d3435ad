package study

import (
	"cmp"
	"encoding/json"
	"maps"
	"os"
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// An array is a job array of a study.
type array struct {
	Job string `json:"job"`
	// Tasks lists the runs that each task does, one after the other.
	Tasks [][]int `json:"tasks"`
	// Summarizes is true of the one that follows all others and writes the summary.
	Summarizes bool `json:"summarizes,omitempty"`
	// Minutes is its time limit, or 0 for the site's.
	Minutes int `json:"minutes,omitempty"`

	step      int // the first of its steps
	resources slurm.Resources
	after     []int // indices of earlier arrays
}

func countTasks(arrays []array) (count int) {
	for _, a := range arrays {
		count += len(a.Tasks)
	}
	return count
}

// A stage is the due runs of a step, or of neighbours that share one task.
type stage struct {
	runs      []int
	resources slurm.Resources
	tasks     int
}

// arrange spreads the due runs over arrays with room tasks in all: one a run if
// possible. It takes more than room only for steps that cannot share a job.
func (s *study) arrange(room, arrayTasks int) []array {
	stages := s.stages()
	spare := room - len(stages)
	if spare < 0 {
		stages = merge(stages, room)
	}
	widen(stages, spare-1)
	var arrays []array
	var previous []int
	arraysOf := map[int][]int{} // by step
	for _, stage := range stages {
		var after, own []int
		for step := range s.sourceSteps(stage.runs) {
			after = append(after, arraysOf[step]...)
		}
		// Slurm limits each array alone, so arrays that share a limit follow each other.
		if s.MaxParallel > 0 {
			after = append(after, previous...)
		}
		for tasks := range slices.Chunk(deal(stage.runs, stage.tasks), arrayTasks) {
			a := array{Tasks: tasks, Minutes: stage.resources.Minutes, step: s.Runs[stage.runs[0]].Step, resources: stage.resources, after: after}
			if limit := stage.resources.MaxParallel; limit > 0 && limit < stage.tasks && own != nil {
				a.after = slices.Concat(after, own[len(own)-1:])
			}
			own, arrays = append(own, len(arrays)), append(arrays, a)
		}
		for _, index := range stage.runs {
			arraysOf[s.Runs[index].Step] = own
		}
		previous = own
	}
	if spare > 0 {
		step := len(s.Steps) - 1
		site := s.Steps[step].Slurm
		if site.CPUs = 1; site.Minutes > 0 {
			site.Minutes = min(max(site.Minutes, 3), 10) // it may have to wait for the file system
		}
		arrays = append(arrays, array{Tasks: [][]int{nil}, step: step, resources: site})
	}
	last := &arrays[len(arrays)-1]
	last.Summarizes, last.after = true, nil
	for earlier := range len(arrays) - 1 {
		last.after = append(last.after, earlier)
	}
	return arrays
}

// stages returns one for each step with runs to do.
func (s *study) stages() (stages []stage) {
	for _, runs := range lists.GroupBy(s.due(), func(index int) int { return s.Runs[index].Step }) {
		step := s.Runs[runs[0]].Step
		resources := s.Steps[step].Slurm
		if s.Steps[step].Alone {
			resources.MaxParallel = 1
		} else if s.MaxParallel > 0 && (resources.MaxParallel == 0 || resources.MaxParallel > s.MaxParallel) {
			resources.MaxParallel = s.MaxParallel
		}
		stages = append(stages, stage{runs, resources, 1})
	}
	return stages
}

func (s *study) sourceSteps(runs []int) map[int]bool {
	steps := map[int]bool{}
	for _, index := range runs {
		for _, source := range s.Runs[index].Sources {
			steps[s.Runs[source].Step] = true
		}
	}
	return steps
}

// merge joins neighbours, the smallest first, until room stages are left or no
// two can share a job. Sources come first among the runs, and still do.
func merge(stages []stage, room int) []stage {
	for len(stages) > room {
		best, joined := -1, stage{}
		for i := range len(stages) - 1 {
			a, b := stages[i], stages[i+1]
			if resources, can := workflow.Covering(a.resources, b.resources); can && (best < 0 || len(a.runs)+len(b.runs) < len(joined.runs)) {
				best, joined = i, stage{slices.Concat(a.runs, b.runs), resources, 1}
			}
		}
		if best < 0 {
			break
		}
		stages = slices.Replace(stages, best, best+2, joined)
	}
	return stages
}

// widen gives each spare task to the stage whose tasks have the most runs.
func widen(stages []stage, spare int) {
	// A task beyond max_parallel would only wait, so it comes last.
	load := func(s stage) float64 {
		if limit := s.resources.MaxParallel; limit > 0 && s.tasks >= limit && s.tasks < len(s.runs) {
			return 1 + 1/float64(1+len(s.runs))
		}
		return float64(len(s.runs)) / float64(s.tasks)
	}
	for ; spare > 0; spare-- {
		fullest := &stages[0]
		for i := range stages {
			if load(stages[i]) > load(*fullest) {
				fullest = &stages[i]
			}
		}
		if fullest.tasks == len(fullest.runs) {
			return
		}
		fullest.tasks++
	}
}

// deal starts each round one task further on, so that the slow value of a
// sweep does not always meet the same task.
func deal(runs []int, count int) [][]int {
	tasks := make([][]int, count)
	for i, index := range runs {
		task := (i + i/count) % count
		tasks[task] = append(tasks[task], index)
	}
	return tasks
}

// readFormat1Arrays fills Arrays from the file in which format 1 maps each job
// to the run of its task 0, or to -1 for the summary. Each task has one run.
func (s *study) readFormat1Arrays() {
	var offsets map[string]int
	if data, err := os.ReadFile(s.own(stateFolder, "arrays.json")); err != nil || json.Unmarshal(data, &offsets) != nil {
		return // the command was killed while it submitted
	}
	end := len(s.Runs)
	for _, job := range slices.SortedFunc(maps.Keys(offsets), func(a, b string) int { return cmp.Compare(offsets[b], offsets[a]) }) {
		first := offsets[job]
		if first < 0 {
			s.Arrays = append(s.Arrays, array{Job: job, Tasks: [][]int{nil}, Summarizes: true})
			continue
		}
		a := array{Job: job, Tasks: make([][]int, max(0, end-first))}
		for task := range a.Tasks {
			if s.Initial[first+task] == Waiting {
				a.Tasks[task] = []int{first + task}
			}
		}
		s.Arrays, end = append(s.Arrays, a), min(end, first)
	}
}

func (s *study) hasSoundArrays() bool {
	return !slices.ContainsFunc(s.Arrays, func(a array) bool {
		return slices.ContainsFunc(slices.Concat(a.Tasks...), func(index int) bool { return index < 0 || index >= len(s.Runs) })
	})
}
