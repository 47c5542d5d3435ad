package study

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// tools holds the paths of what the runs need. Without AMIRIS, jar and java are empty.
type tools struct{ highs, jar, java string }

// provide fetches what the runs need, so that no compute node downloads anything.
func (s *study) provide(ctx context.Context) (tools, error) {
	library, err := highs.Load(ctx, s.notify)
	if err != nil {
		return tools{}, err
	}
	if !slices.ContainsFunc(s.Runs, s.needsJava) {
		return tools{highs: library.Path()}, nil
	}
	if err := amirisbridge.Install(ctx, amirisbridge.InstallOptions{Notify: s.notify}); err != nil {
		return tools{}, err
	}
	jar, java, err := amirisbridge.Find(ctx)
	return tools{library.Path(), jar, java}, err
}

// jobEnvironment returns what to add to the jobs' environment. It pins no HiGHS
// or Java: jobs look for them as this process does, in the cache first, since a
// compute node may keep its own elsewhere.
func (t tools) jobEnvironment(notify func(string)) ([]string, error) {
	cache, err := disk.CachePath()
	if err != nil {
		return nil, err
	}
	tellIfNotShared := func(name, path, variable string) {
		if os.Getenv(variable) == "" && !strings.HasPrefix(absolute(path), cache+string(filepath.Separator)) {
			notify(fmt.Sprintf("%s is not from pgep's cache but %s; if the compute nodes have none, run pgep install %s", name, path, strings.ToLower(name)))
		}
	}
	environment := []string{"PGEP_CACHE=" + cache}
	if tellIfNotShared("HiGHS", t.highs, "PGEP_HIGHS_LIB"); t.jar != "" {
		tellIfNotShared("Java", t.java, "PGEP_JAVA")
		environment = append(environment, "PGEP_AMIRIS_JAR="+absolute(t.jar))
	}
	for _, name := range []string{"PGEP_HIGHS_LIB", "PGEP_JAVA", "JAVA_HOME", "PGEP_WORKER_TOKEN_FILE", "PGEP_WORKER_CA"} {
		if path := os.Getenv(name); path != "" {
			environment = append(environment, name+"="+absolute(path))
		}
	}
	if folders := filepath.SplitList(os.Getenv("LD_LIBRARY_PATH")); len(folders) > 0 {
		environment = append(environment, "LD_LIBRARY_PATH="+strings.Join(lists.Map(folders, absolute), string(filepath.ListSeparator)))
	}
	return environment, nil
}

// absolute is for jobs, which work in another folder. A name that is no file
// here is left to the system's search paths.
func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil && !filepath.IsAbs(path) && disk.Exists(path) {
		return full
	}
	return path
}

func (s *study) needsJava(run workflow.Run) bool {
	isCentralSolve := s.Steps[run.Step].Kind == "solve" && !strings.HasPrefix(run.Flag("strategy"), "cp")
	return run.Flag("market") == "amiris" && !isCentralSolve && run.Flag("runner") != "container" && run.Flag("workers") == ""
}
