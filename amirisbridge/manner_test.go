package amirisbridge

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/amirisbridge/internal/jvm"
	"github.com/pgep-model/pgep/system"
)

func silent(string) {}

// trialRunner passes the trial if it is asked in one dialect, and plainly if it must be.
func trialRunner(t *testing.T, suggests agents.Dialect, needs manner) *fakeRunner {
	return &fakeRunner{suggests: suggests, onlyPlainly: needs.Plain, answer: func(input []byte, _ []string) ([]byte, error) {
		_, markup := needs.Dialect.Names.MarkupNames()
		read, err := fame.ReadInput(bytes.NewReader(input))
		noError(t, err)
		switch {
		case !bytes.Contains(input[:30], []byte(needs.Dialect.Format.String())):
			return nil, errors.New("cannot read input file")
		case !strings.Contains(fmt.Sprint(read.Agents), markup):
			return recording(t, "plain"), nil // an unknown name is no error
		}
		return recording(t, "trial"), nil
	}}
}

func TestTheTrialFindsTheMannerAndIsRemembered(t *testing.T) {
	for _, suggests := range dialects {
		for _, reads := range dialects {
			for _, plain := range []bool{false, true} {
				t.Setenv("PGEP_CACHE", t.TempDir())
				want := manner{reads, plain}
				r := trialRunner(t, suggests, want)
				got, err := trustedManner(t.Context(), r, silent)
				runs := r.runs
				if err != nil || got != want || (runs == 2) != (suggests == reads) {
					t.Errorf("got %v after %d runs, error %v; want %v", got, runs, err, want)
				}
				if got, _ = trustedManner(t.Context(), r, silent); got != want || r.runs != runs {
					t.Errorf("the second time got %v after %d more runs; want %v", got, r.runs-runs, want)
				}
			}
		}
	}
}

func TestAPassOfFormat1StillCounts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pass.json")
	noError(t, os.WriteFile(path, []byte(`{"format":1,"fame_format":2}`), 0o666))
	if got, ok := readPass(path); !ok || got != amiris4 {
		t.Errorf("got %v, %t", got, ok)
	}
}

func TestAJarWithAWrongAnswerIsRefusedEveryTime(t *testing.T) {
	t.Setenv("PGEP_CACHE", t.TempDir())
	r := &fakeRunner{suggests: amiris4.Dialect, answer: func([]byte, []string) ([]byte, error) { return recording(t, "plain"), nil }}
	for range 2 {
		_, err := trustedManner(t.Context(), r, silent)
		if !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), "AMIRIS 9.9") {
			t.Errorf("got error %v, want a refusal that names the version", err)
		}
	}
	if r.runs != 2*len(dialects) {
		t.Errorf("%d runs, want every dialect tried twice", r.runs)
	}
}

// alteredJar returns the installed AMIRIS 4 with other strings in one class.
func alteredJar(t *testing.T, class string, oldAndNew ...string) []byte {
	t.Helper()
	market := realMarket(t)
	if market.manner != amiris4 {
		t.Skip("NOT TESTED: stand-ins are made from AMIRIS 4.1.3")
	}
	// A class file holds a string as the tag 1, its length and its bytes.
	var constants []string
	for _, text := range oldAndNew {
		constants = append(constants, string(binary.BigEndian.AppendUint16([]byte{1}, uint16(len(text))))+text)
	}
	source, err := zip.OpenReader(market.runner.Info().JarPath)
	noError(t, err)
	defer func() { _ = source.Close() }()
	var jar bytes.Buffer
	writer := zip.NewWriter(&jar)
	for _, file := range source.File {
		if file.FileInfo().IsDir() {
			_, err := writer.Create(file.Name) // the tool "jar" gives folders content, which cannot be copied
			noError(t, err)
			continue
		}
		if !strings.HasSuffix(file.Name, "/"+class+".class") {
			noError(t, writer.Copy(file))
			continue
		}
		reader, err := file.Open()
		noError(t, err)
		content, err := io.ReadAll(reader)
		noError(t, err)
		altered, err := writer.Create(file.Name)
		noError(t, err)
		_, err = strings.NewReplacer(constants...).WriteString(altered, string(content))
		noError(t, err)
	}
	noError(t, writer.Close())
	return jar.Bytes()
}

// offer has a jar downloaded as from the official job of AMIRIS 5.
func offer(t *testing.T, jar []byte) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("job") != "deploy:jar" {
			http.NotFound(w, r)
			return
		}
		archive := zip.NewWriter(w)
		file, _ := archive.CreateHeader(&zip.FileHeader{Name: "target/amiris-core_5.0.0-jar-with-dependencies.jar"})
		_, _ = file.Write(jar)
		_ = archive.Close()
	}))
	t.Cleanup(server.Close)
	t.Setenv("PGEP_AMIRIS_URL", server.URL+"/download?job={job}")
}

// No real AMIRIS 5 is at hand. Its stand-in is 4.1.3 with the new names of the mark-ups.
func TestRealStandInsAreInstalledOnlyIfTheyWork(t *testing.T) {
	standIn := alteredJar(t, "ConventionalTrader", "minMarkup", "MinimumMarkup", "maxMarkup", "MaximumMarkup")
	deaf := alteredJar(t, "ConventionalTrader", "minMarkup", "lowest", "maxMarkup", "highest")
	year := small(t, "two-stores", behaviour...)
	want := operate(t, realMarket(t), year)
	java, err := jvm.FindJava(t.Context(), jvm.Jar{})
	noError(t, err)
	t.Setenv("PGEP_JAVA", java.Path)
	t.Setenv("PGEP_AMIRIS_JAR", "")
	t.Setenv("PGEP_CACHE", t.TempDir())
	wantWorking := func(needs manner) {
		t.Helper()
		market, err := Open(t.Context(), Options{Jobs: 1})
		noError(t, err)
		defer func() { _ = market.Close() }()
		if market.manner != needs || !reflect.DeepEqual(operate(t, market, year), want) {
			t.Errorf("asked with %v, want %v; or the year differs from that of 4.1.3", market.manner, needs)
		}
	}

	offer(t, standIn)
	renamed := manner{Dialect: agents.Dialect{Format: fame.V2, Names: agents.Names5}}
	wantWorking(renamed)

	offer(t, deaf)
	if err := Install(t.Context(), InstallOptions{Force: true}); err == nil || !strings.Contains(err.Error(), "known answer") {
		t.Errorf("a jar that ignores mark-ups gave %v", err)
	}
	wantWorking(renamed)

	passes, _ := filepath.Glob(filepath.Join(os.Getenv("PGEP_CACHE"), "amiris", "trials", "*.json"))
	if len(passes) != 1 {
		t.Fatalf("passes %q, want that of the stand-in", passes)
	}
	renamed.Plain = true
	noError(t, writePass(passes[0], renamed))
	wantWorking(renamed)
}
