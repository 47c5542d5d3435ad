package workflow

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
)

var (
	memoryPattern = regexp.MustCompile(`^([1-9][0-9]*) ?([MGT])B?$`)
	clockPattern  = regexp.MustCompile(`^(?:([0-9]{1,4})-)?([0-9]{1,5}):([0-5][0-9]):([0-5][0-9])$`)
)

// readResources changes the resources by the keys of a slurm section.
func (r *reader) readResources(section *value, resources slurm.Resources) slurm.Resources {
	r.allow(section, slurmKeys)
	for _, v := range r.entries(section) {
		switch v.Key {
		case "cluster":
			if section == r.root.Child("slurm") {
				r.w.Cluster = r.text(v)
			} else if r.text(v) != r.w.Cluster {
				r.faults.Addf(v.At, "cluster: a job cannot wait for one on another cluster; name it under the slurm of the whole workflow")
			}
		case "partition":
			resources.Partition = r.text(v)
		case "account":
			resources.Account = r.text(v)
		case "qos":
			resources.QOS = r.text(v)
		case "constraint":
			resources.Constraint = r.text(v)
		case "reservation":
			resources.Reservation = r.text(v)
		case "time":
			resources.Minutes = r.minutes(v)
		case "memory":
			resources.Memory = r.memory(v)
		case "cpus":
			resources.CPUs = r.positive(v)
		case "max_parallel":
			resources.MaxParallel = r.positive(v)
		}
	}
	return resources
}

// minutes refuses Slurm's short forms, in which 2:00 means two minutes.
func (r *reader) minutes(v *value) int {
	if v.IsNull() {
		return 0
	}
	text := v.Text
	if part := clockPattern.FindStringSubmatch(text); part != nil {
		days, _ := strconv.Atoi(part[1])
		text = strconv.Itoa(24*days) + "h" + part[2] + "h" + part[3] + "m" + part[4] + "s"
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		r.wrong(v, "a time such as 90m, 4h, 04:00:00 or 2-00:00:00")
	}
	return int(math.Ceil(limit.Minutes()))
}

func (r *reader) memory(v *value) string {
	part := memoryPattern.FindStringSubmatch(strings.ToUpper(v.Text))
	if part != nil {
		return part[1] + part[2]
	}
	if !v.IsNull() {
		r.wrong(v, "a size such as 800M or 8G")
	}
	return ""
}

// Covering returns the resources of one job for the runs of two steps, if there
// are any. The site's default is unknown, so it covers nothing but itself.
func Covering(r, other slurm.Resources) (slurm.Resources, bool) {
	if (r.Minutes == 0) != (other.Minutes == 0) || (r.Memory == "") != (other.Memory == "") || (r.CPUs == 0) != (other.CPUs == 0) {
		return r, false
	}
	r.Minutes, r.CPUs, r.MaxParallel = max(r.Minutes, other.Minutes), max(r.CPUs, other.CPUs), 0
	if megabytes(other.Memory) > megabytes(r.Memory) {
		r.Memory = other.Memory
	}
	other.Minutes, other.CPUs, other.Memory, other.MaxParallel = r.Minutes, r.CPUs, r.Memory, 0
	return r, r == other
}

func megabytes(memory string) float64 {
	part := memoryPattern.FindStringSubmatch(memory)
	if part == nil {
		return 0
	}
	count, _ := strconv.ParseFloat(part[1], 64)
	return count * math.Pow(1024, float64(strings.Index("MGT", part[2])))
}
