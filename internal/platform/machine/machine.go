// Package machine tells how many cores and how much memory pgep may use.
package machine

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Where the system does not tell, a pool is sized by unknownMemoryMB, and
// nothing is refused.
const unknownMemoryMB, noLimitMB = 4096, math.MaxInt32

// Resources are what this process and its children may use.
type Resources struct{ Cores, MemoryMB int }

// Available returns the cores, and the memory that is free.
func Available() Resources {
	freeMB, _ := memoryMB()
	return withinCgroup(Resources{runtime.NumCPU(), freeMB}, os.DirFS("/"))
}

// withinCgroup applies the tightest limits, of version 1 or 2, of this
// process's control groups and of their parents, where Slurm sets them.
func withinCgroup(machine Resources, root fs.FS) Resources {
	for _, folder := range cgroupFolders(root) {
		read := func(name string) []float64 { return readNumbers(root, path.Join(folder, name)) }
		for _, limit := range slices.Concat(read("memory.max"), read("memory.high"), read("memory.limit_in_bytes")) {
			machine.MemoryMB = int(min(float64(machine.MemoryMB), limit/(1<<20)))
		}
		for _, quota := range [][]float64{read("cpu.max"), append(read("cpu.cfs_quota_us"), read("cpu.cfs_period_us")...)} {
			if len(quota) == 2 {
				machine.Cores = min(machine.Cores, int(math.Ceil(quota[0]/quota[1])))
			}
		}
	}
	return machine
}

// cgroupFolders goes up to each hierarchy's top, which is all that a container sees.
func cgroupFolders(root fs.FS) []string {
	memberships, _ := fs.ReadFile(root, "proc/self/cgroup")
	var folders []string
	for line := range strings.Lines(string(memberships)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		// Version 2 names no controller; version 1 has a folder for each.
		for controller := range strings.SplitSeq(fields[1], ",") {
			for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
				folders = append(folders, path.Join("sys/fs/cgroup", controller, group))
				if group == "/" {
					break
				}
			}
		}
	}
	return folders
}

// readNumbers leaves out "max" and -1, which stand for no limit.
func readNumbers(root fs.FS, name string) []float64 {
	text, _ := fs.ReadFile(root, name)
	var numbers []float64
	for field := range strings.FieldsSeq(string(text)) {
		if number, err := strconv.ParseFloat(field, 64); err == nil && number > 0 {
			numbers = append(numbers, number)
		}
	}
	return numbers
}
