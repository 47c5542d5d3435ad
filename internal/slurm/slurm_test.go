package slurm

import (
	"slices"
	"testing"
)

// Package study tests against a real Slurm.
func TestEachValueIsOneArgument(t *testing.T) {
	job := Job{
		Name: "n", Command: []string{"pgep", "$(x) 'y'"}, Dir: "/a 5%", Output: "%A.log", Tasks: []int{0, 1, 2, 5, 7, 8},
		After: []string{"3", "4"}, Account: "a b\n#SBATCH", Minutes: 90, MaxParallel: 2,
	}
	want := []string{
		"--parsable", "--job-name=n", "--array=0-2,5,7-8%2", "--chdir=/a 5%", "--output=/a 5%%/%A.log", "--open-mode=append",
		"--nodes=1", "--ntasks=1", "--export=ALL", "--requeue", "--signal=B:USR1@30", "--account=a b\n#SBATCH", "--time=90",
		"--dependency=afterany:3:4", "/dev/stdin", "pgep", "$(x) 'y'",
	}
	if got := job.arguments(); !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
