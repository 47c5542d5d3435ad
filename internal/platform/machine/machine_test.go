package machine

import (
	"errors"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/pgep-model/pgep/system"
)

func TestCgroupLimits(t *testing.T) {
	for name, test := range map[string]struct {
		groups string
		files  map[string]string
		want   Resources
	}{
		"none": {"0::/", map[string]string{"memory.max": "max", "cpu.max": "max 100000"}, Resources{16, 8000}},
		"v2, on the job and not its task": {"0::/job/task", map[string]string{
			"job/task/memory.max": "max", "job/memory.max": "2147483648", "job/cpu.max": "250000 100000",
		}, Resources{3, 2048}},
		"v1, in a container": {"4:memory:/docker/x\n3:cpu,cpuacct:/docker/x", map[string]string{
			"memory/memory.limit_in_bytes": "1073741824", "cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000",
		}, Resources{1, 1024}},
		"v1, none": {"4:memory:/\n3:cpu:/", map[string]string{
			"memory/memory.limit_in_bytes": "9223372036854771712", "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000",
		}, Resources{16, 8000}},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(test.groups + "\n")}}
		for path, text := range test.files {
			root["sys/fs/cgroup/"+path] = &fstest.MapFile{Data: []byte(text + "\n")}
		}
		if got := withinCgroup(Resources{16, 8000}, root); got != test.want {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
	}
}

func TestTheTightestLimitIsTheRoom(t *testing.T) {
	for _, test := range []struct {
		addressSpace, group string
		wantMB              int
		wantSource          string
	}{
		{"unlimited", "max", 8000, "this machine"},
		{"unlimited", "2147483648", 2048, "job or container"},
		{"4294967296", "max", (4096-1024+100)*7/10 - 300, "ulimit -v"},
		{"4294967296", "1073741824", 1024, "job or container"},
	} {
		mb, source := roomWithin(8000, 100, fstest.MapFS{
			"proc/self/cgroup":         {Data: []byte("0::/\n")},
			"sys/fs/cgroup/memory.max": {Data: []byte(test.group)},
			"proc/self/limits":         {Data: []byte("Max address space  " + test.addressSpace + "  unlimited  bytes\nMax file locks  7")},
			"proc/self/status":         {Data: []byte("VmPeak:\t 9 kB\nVmSize:\t 1048576 kB\n")},
		})
		if mb != test.wantMB || !strings.Contains(source, test.wantSource) {
			t.Errorf("%+v: got %d MB, %s", test, mb, source)
		}
	}
}

func TestCheckMemory(t *testing.T) {
	for setting, want := range map[string]string{"4096": "", "512": "it needs about 2.0 GB of memory, and 512 MB is at hand", "4G": "want a whole number"} {
		t.Setenv(memorySetting, setting)
		err := CheckMemory(2<<30, "it", "shrink it")
		if (err == nil) != (want == "") || err != nil && (!errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}
