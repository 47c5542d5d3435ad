package slurm

import (
	"slices"
	"testing"
)

// Package study tests against a real Slurm.
func TestEachValueIsOneArgument(t *testing.T) {
	job := Job{
		Name: "n", Command: []string{"pgep", "$(x) 'y'"}, Dir: "/a 5%", Output: "%A.log", Tasks: 9,
		After: []string{"3", "4"}, Resources: Resources{Account: "a b\n#SBATCH", Constraint: "x&y", Reservation: "r", Minutes: 90, MaxParallel: 2},
	}
	want := []string{
		"--parsable", "--hold", "--job-name=n", "--array=0-8%2", "--chdir=/a 5%", "--output=/a 5%%/%A.log", "--open-mode=append",
		"--nodes=1", "--ntasks=1", "--export=ALL", "--requeue", "--signal=B:USR1@30", "--account=a b\n#SBATCH",
		"--constraint=x&y", "--reservation=r", "--time=90", "--dependency=afterany:3:4", "/dev/stdin", "pgep", "$(x) 'y'",
	}
	if got := job.arguments(); !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
