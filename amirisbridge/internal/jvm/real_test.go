package jvm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/system"
)

// imageSetting names the image that the container test runs. It must hold the
// jar that is installed here.
const imageSetting = "PGEP_TEST_IMAGE"

// openReal returns a pool on the installed AMIRIS and two unlike years for it.
func openReal(t *testing.T) (*Pool, *noticeLog, [][]byte) {
	t.Helper()
	jar, _ := FindJar()
	java, _ := FindJava(t.Context(), jar)
	if !isInstalled() {
		t.Skip("NOT TESTED: needs AMIRIS and Java; run \"pgep install amiris\" or set " + jarSetting)
	}
	isolate(t)
	t.Setenv(jarSetting, jar.Path)
	t.Setenv(javaSetting, java.Path)
	pool, notices := openPool(t, Options{Jobs: 1})
	t.Logf("%+v", pool.Info())

	file, err := casefile.Load("../../../testdata/cases/storage-tree")
	if err != nil {
		t.Fatal(err)
	}
	c := file.Case
	years := []*system.Year{c.Year(0, 0, c.CapacityMW(c.NewPlan(), 0)), c.Year(2, 1, c.CapacityMW(c.NewPlan(), 2))}
	years[1].Rules.StorageStrategy = system.MaxProfit
	for i := range years[1].Plants {
		switch plant := &years[1].Plants[i]; plant.Technology {
		case "gas":
			plant.Markup = system.Markup{LowEURPerMWh: -5, HighEURPerMWh: 20}
		case "wind":
			plant.PremiumEURPerMWh = 30
		}
	}
	var inputs [][]byte
	for _, year := range years {
		s, err := agents.Lean(year)
		if err != nil {
			t.Fatal(err)
		}
		input, err := s.Encode(jar.Dialect)
		if err != nil {
			t.Fatal(err)
		}
		inputs = append(inputs, input)
	}
	return pool, notices, inputs
}

func mustRun(t *testing.T, pool *Pool, input []byte) []byte {
	t.Helper()
	output, err := pool.Run(t.Context(), input, nil)
	if err != nil {
		t.Fatal(err)
	}
	return output
}

// runPlainly uses neither the launcher nor our JVM options.
func runPlainly(t *testing.T, input []byte) []byte {
	t.Helper()
	command := exec.Command(os.Getenv(javaSetting), "-jar", os.Getenv(jarSetting), "-f", "in.pb", "-o", "out.pb")
	command.Dir = filepath.Dir(writeFile(t, filepath.Join(t.TempDir(), "in.pb"), input))
	if log, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, log)
	}
	output, err := os.ReadFile(filepath.Join(command.Dir, "out.pb"))
	if err != nil {
		t.Fatal(err)
	}
	return output
}

func TestRealAMIRISGivesAFreshJVMsResultsInAUsedOne(t *testing.T) {
	pool, notices, inputs := openReal(t)
	want := [][]byte{runPlainly(t, inputs[0]), runPlainly(t, inputs[1])}
	if sameResults(want[0], want[1]) {
		t.Fatal("the two years do not differ")
	}
	const runs = 6
	for run := range runs {
		if !sameResults(mustRun(t, pool, inputs[run%2]), want[run%2]) {
			t.Errorf("run %d differs from java -jar", run+1)
		}
	}
	if isKnown := pool.Info().AMIRISVersion == "4.1.3"; isKnown && (len(pool.idle) != 1 || pool.idle[0].runs != runs) {
		t.Errorf("the JVM did not stay up; notices %q", notices.lines)
	}

	plain, err := pool.RunPlainly(t.Context(), inputs[0])
	if err != nil || !sameResults(plain, want[0]) || notices.count("cannot stay up") > 0 {
		t.Errorf("a plain run differs from java -jar: %v; notices %q", err, notices.lines)
	}

	_, err = pool.Run(t.Context(), inputs[0][:200], nil)
	wantError(t, err, "AMIRIS failed:", "Exception", "input.pb")
	pool.giveUpReuse("a test")
	if !sameResults(mustRun(t, pool, inputs[1]), want[1]) || len(pool.idle) > 0 {
		t.Error("a JVM for one run differs from java -jar, or stays up")
	}
}

func TestRealAMIRISEndsWhenPgepIsKilled(t *testing.T) {
	_, _, inputs := openReal(t)
	wantNoJVMAfterKill(t, inputs[0])
}

func TestRealContainerEqualsTheLocalJVMAndLeavesNothing(t *testing.T) {
	image := os.Getenv(imageSetting)
	if image == "" {
		t.Skip("NOT TESTED: build docker/amiris.Dockerfile and set " + imageSetting + " to its tag")
	}
	local, _, inputs := openReal(t)
	engine, err := FindEngine()
	if err != nil {
		t.Fatal(err)
	}
	ask := func(arguments ...string) []string {
		stdout, _, err := engine.query(t.Context(), arguments...)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Fields(string(stdout))
	}
	others := ask("ps", "--all", "--quiet", "--filter", "label=pgep")
	ours := func(filters ...string) []string {
		ids := ask(append([]string{"ps", "--all", "--quiet", "--filter", "label=pgep"}, filters...)...)
		return slices.DeleteFunc(ids, func(id string) bool { return slices.Contains(others, id) })
	}

	boxed, notices := openPool(t, Options{Runner: "container", Image: image, Jobs: 1})
	for _, input := range inputs {
		if !sameResults(mustRun(t, boxed, input), mustRun(t, local, input)) {
			t.Errorf("%+v differs from %+v", boxed.Info(), local.Info())
		}
	}
	running := ours()
	if len(running) != 1 {
		t.Fatalf("containers %q, want one; notices %q", running, notices.lines)
	}
	if got := ask("exec", running[0], "sh", "-c", "id -u; grep -o '^ *[a-z0-9]*:' /proc/net/dev"); !slices.Equal(got, []string{"65534", "lo:"}) {
		t.Errorf("user and networks: %q", got)
	}
	ask("kill", running[0])
	mustRun(t, boxed, inputs[0])
	_ = boxed.Close()
	if left := ours(); len(left) > 0 {
		t.Errorf("Close left %q", left)
	}

	owner := startOwner(t, "container", inputs[0])
	eventually(t, "the container runs", func() bool { return len(ours("--filter", "status=running")) > 0 })
	_ = owner.Process.Kill()
	_ = owner.Wait()
	eventually(t, "the container is gone", func() bool { return len(ours()) == 0 })
}
