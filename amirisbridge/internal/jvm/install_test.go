package jvm

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/system"
)

// serve calls answer with the number of each request, from 1.
func serve(t *testing.T, answer func(w http.ResponseWriter, r *http.Request, number int64)) (string, *atomic.Int64) {
	t.Helper()
	requests := &atomic.Int64{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { answer(w, r, requests.Add(1)) }))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func useFakesWithoutJar(t *testing.T) {
	t.Helper()
	useFakes(t, "")
	t.Setenv(jarSetting, "")
}

func TestFirstUseInstallsOnceAndSaysSo(t *testing.T) {
	useFakesWithoutJar(t)
	address, requests := serve(t, func(w http.ResponseWriter, _ *http.Request, _ int64) {
		_, _ = w.Write(zipOf(map[string]string{
			"target/amiris.jar": "thin", "../../target/amiris-core_5-jar-with-dependencies.jar": string(fakeJar("5.0", nil)),
		}))
	})
	t.Setenv(addressSetting, strings.Replace(address, "//", "//user:secret@", 1))
	if isInstalled() {
		t.Error("installed from the start")
	}
	notices := &noticeLog{}
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			pool, err := Open(t.Context(), Options{Notify: notices.add})
			if err != nil || pool.Info().AMIRISVersion != "5.0" || !strings.HasPrefix(pool.Info().JarPath, os.Getenv("PGEP_CACHE")) {
				t.Errorf("got %+v, %v", pool, err)
			}
		})
	}
	group.Wait()
	if !isInstalled() || requests.Load() != 1 || notices.count("Installing AMIRIS from http") != 1 || notices.count("secret") > 0 {
		t.Errorf("%d downloads, notices %q", requests.Load(), notices.lines)
	}
}

func TestABadSourceLeavesTheInstalledJar(t *testing.T) {
	useFakesWithoutJar(t)
	file := func(content []byte) string { return writeFile(t, filepath.Join(t.TempDir(), "file"), content) }
	installed, _, err := Install(t.Context(), InstallOptions{From: file(fakeJar("4.1.3", nil))})
	if err != nil {
		t.Fatal(err)
	}
	newer := fakeJar("5.0", nil)
	for want, options := range map[string]InstallOptions{
		"neither a jar nor a zip": {From: file([]byte("<html>Sign in</html>"))},
		"damaged":                 {From: file(newer[:len(newer)/2])},
		"holds 0 files":           {From: file(zipOf(map[string]string{"README": ""}))},
		"holds 2 files":           {From: file(zipOf(map[string]string{"a-with-dependencies.jar": "", "b-with-dependencies.jar": ""}))},
		"lacks FAME-Core":         {From: file(zipOf(map[string]string{"a-with-dependencies.jar": string(zipOf(nil))}))},
		"SHA-256":                 {From: file(newer), SHA256: installed.SHA256},
		"no download":             {Force: true},
	} {
		_, _, err := Install(t.Context(), options)
		wantError(t, err, want)
		if jar, _ := FindJar(); jar != installed || !errors.Is(err, system.ErrBadInput) {
			t.Errorf("%s: %v, and afterwards %+v", want, err, jar)
		}
	}
	if jar, _, err := Install(t.Context(), InstallOptions{From: file(newer)}); err != nil || jar.AMIRISVersion != "5.0" {
		t.Errorf("replacing gave %+v, %v", jar, err)
	}
	_, _, err = unwrapJar(zipOf(map[string]string{"a-with-dependencies.jar": strings.Repeat("0", 2<<20)}), 1<<20)
	wantError(t, err, "limit of 1 MB")
}

func quickDownloader(notify func(string)) downloader {
	d := newDownloader(notify)
	d.pause, d.limitBytes = time.Millisecond, 8<<20
	return d
}

func TestADownloadOutlastsPassingTrouble(t *testing.T) {
	want := bytes.Repeat([]byte("amiris"), 1e6)
	address, _ := serve(t, func(w http.ResponseWriter, r *http.Request, number int64) {
		w.Header().Set("Content-Length", strconv.Itoa(len(want)))
		switch number {
		case 1:
			w.WriteHeader(http.StatusBadGateway)
		case 2:
			_, _ = w.Write(want[:1e5])
		case 3:
			_, _ = w.Write(want[:1e5])
			<-r.Context().Done()
		default:
			_, _ = w.Write(want)
		}
	})
	notices := &noticeLog{}
	d := quickDownloader(notices.add)
	d.patience = time.Second
	got, err := d.get(t.Context(), address)
	if err != nil || !bytes.Equal(got, want) || notices.count("5 of 6 MB") != 1 || notices.count("nothing came") != 1 {
		t.Errorf("%d bytes, %v; notices %q", len(got), err, notices.lines)
	}
}

func TestADownloadGivesUp(t *testing.T) {
	for _, test := range []struct {
		status, sentBytes int
		length, want      string
		requests          int64
	}{
		{http.StatusNotFound, 0, "0", "404 Not Found", 1},
		{http.StatusInternalServerError, 0, "0", "500", 3},
		{http.StatusOK, 0, "99000000", "limit of 8 MB", 1},
		{http.StatusOK, 9 << 20, "", "limit of 8 MB", 1},
		{http.StatusOK, 10, "20", "broke off", 3},
	} {
		address, requests := serve(t, func(w http.ResponseWriter, _ *http.Request, _ int64) {
			if test.length != "" {
				w.Header().Set("Content-Length", test.length)
			}
			w.WriteHeader(test.status)
			_, _ = w.Write(make([]byte, test.sentBytes))
		})
		_, err := quickDownloader(func(string) {}).get(t.Context(), address)
		wantError(t, err, test.want)
		if requests.Load() != test.requests {
			t.Errorf("%+v: %d requests", test, requests.Load())
		}
	}
}

func TestJavaIsChosenToSuitTheJar(t *testing.T) {
	isolate(t)
	home := func(folder, version string) string {
		program := "java"
		if runtime.GOOS == "windows" {
			program += ".exe"
		}
		writeFile(t, filepath.Join(folder, "release"), []byte("JAVA_VERSION=\""+version+"\"\n"))
		writeFile(t, filepath.Join(folder, "bin", program), nil)
		return folder
	}
	t.Setenv(javaSetting, "")
	t.Setenv("JAVA_HOME", home(t.TempDir(), "1.8.0_392"))
	t.Setenv("PATH", filepath.Join(home(t.TempDir(), "17.0.9"), "bin"))
	if java, err := FindJava(t.Context(), Jar{}); err != nil || java.Version != "17.0.9" {
		t.Errorf("got %+v, %v; want the Java on the PATH", java, err)
	}

	jar, err := inspectJar(fakeJar("5.0", map[string]string{"agents/A.class": "\xca\xfe\xba\xbe\x00\x00\x00\x41"}))
	if err != nil || jar.NeedsJava != 21 {
		t.Fatalf("got %+v, %v", jar, err)
	}
	_, err = FindJava(t.Context(), jar)
	wantError(t, err, "21 or newer", "is Java 17.0.9", "pgep install amiris")
	_, err = ensureJava(t.Context(), jar, func(string) {})
	wantError(t, err, javaSetting) // there is no pip on this PATH

	cached, _ := cachedJavaHome()
	home(cached, "21.0.13.1")
	if java, err := FindJava(t.Context(), jar); err != nil || java.Version != "21.0.13.1" {
		t.Errorf("got %+v, %v; want the Java in the cache", java, err)
	}
	if java, err := FindJava(t.Context(), Jar{}); err != nil || java.Version != "21.0.13.1" {
		t.Errorf("got %+v, %v; want the Java in the cache before one on the PATH that would do", java, err)
	}
}

func TestTheFormatIsReadFromTheJar(t *testing.T) {
	const class, header = "de/dlr/gitlab/fame/service/input/FileConstants.class", "fameprotobufstreamfile"
	for content, want := range map[string]fame.Version{
		"":                                    fame.V2, // as its FAME-Core 2.0.3 suggests
		header + "v002":                       fame.V2,
		header + "v002    " + header + "v003": fame.V3,
	} {
		if jar, err := inspectJar(fakeJar("5.0", map[string]string{class: content})); err != nil || jar.Format != want {
			t.Errorf("%q: got format %s, %v; want %s", content, jar.Format, err, want)
		}
	}
}

func TestTheNamesAreReadFromTheJarApartFromTheFormat(t *testing.T) {
	const trader, constants = "agents/trader/ConventionalTrader.class", "de/dlr/gitlab/fame/FileConstants.class"
	for _, want := range []agents.Dialect{
		{Format: fame.V2, Names: agents.Names4}, {Format: fame.V2, Names: agents.Names5},
		{Format: fame.V3, Names: agents.Names4}, {Format: fame.V3, Names: agents.Names5},
	} {
		low, _ := want.Names.MarkupNames()
		// Both versions have a field named minMarkup.
		jar, err := inspectJar(fakeJar("5.0", map[string]string{trader: "minMarkup " + low, constants: "fameprotobufstreamfile" + want.Format.String()}))
		if err != nil || jar.Dialect != want {
			t.Errorf("got %s, %v; want %s", jar.Dialect, err, want)
		}
	}
}

// serveJobs offers a version of AMIRIS under each job, in the official archive's layout.
func serveJobs(t *testing.T, jars map[string][]byte) string {
	address, _ := serve(t, func(w http.ResponseWriter, r *http.Request, _ int64) {
		jar, built := jars[r.URL.Query().Get("job")]
		if !built {
			http.NotFound(w, r)
			return
		}
		_, _ = w.Write(zipOf(map[string]string{"target/amiris.jar": "thin", "target/amiris-core_x-jar-with-dependencies.jar": string(jar)}))
	})
	_, query, _ := strings.Cut(officialAddress, "/download")
	return address + "/download" + query
}

func refusing(version string) Trial {
	return func(_ context.Context, pool *Pool) error {
		if pool.Info().AMIRISVersion == version {
			return errors.New("a wrong price")
		}
		return nil
	}
}

func TestBothOfficialJobsAreTried(t *testing.T) {
	four, five, broken := fakeJar("4", nil), fakeJar("5", nil), fakeJar("broken", nil)
	for name, test := range map[string]struct {
		jars map[string][]byte
		hash string
		want []byte
	}{
		"both":             {map[string][]byte{"deploy:jdk11": four, "deploy:jar": five}, "", four},
		"only AMIRIS 5":    {map[string][]byte{"deploy:jar": five}, "", five},
		"only AMIRIS 4":    {map[string][]byte{"deploy:jdk11": four}, "", four},
		"the hash of 5":    {map[string][]byte{"deploy:jdk11": four, "deploy:jar": five}, fmt.Sprintf("%x", sha256.Sum256(five)), five},
		"neither":          {nil, "", nil},
		"a refused AMIRIS": {map[string][]byte{"deploy:jdk11": broken, "deploy:jar": five}, "", five},
	} {
		address := serveJobs(t, test.jars)
		t.Run(name, func(t *testing.T) {
			useFakesWithoutJar(t)
			t.Setenv(addressSetting, address)
			jar, _, err := Install(t.Context(), InstallOptions{SHA256: test.hash, Try: refusing("broken")})
			if got, _ := os.ReadFile(jar.Path); !bytes.Equal(got, test.want) {
				t.Errorf("got AMIRIS %q, %v", jar.AMIRISVersion, err)
			}
			if test.want == nil {
				wantError(t, err, "deploy:jdk11", "deploy:jar", "404", "--from FILE")
			}
		})
		if name == "a refused AMIRIS" {
			continue // an image's jar meets its trial only when pgep opens it
		}
		t.Run(name+" for the image", func(t *testing.T) {
			for _, program := range []string{"sh", "curl", "unzip", "sha256sum"} {
				if _, err := exec.LookPath(program); err != nil {
					t.Skip("NOT TESTED: the image's download needs " + program)
				}
			}
			script, _ := filepath.Abs("../../../docker/get-jar.sh")
			command := exec.Command("sh", script, address, test.hash)
			command.Dir, command.Env = t.TempDir(), append(os.Environ(), "no_proxy=127.0.0.1")
			log, err := command.CombinedOutput()
			if got, _ := os.ReadFile(filepath.Join(command.Dir, "amiris.jar")); !bytes.Equal(got, test.want) || (err == nil) != (test.want != nil) {
				t.Errorf("got %d bytes, %v: %s", len(got), err, log)
			}
		})
	}
	if dockerfile, _ := os.ReadFile("../../../docker/amiris.Dockerfile"); !bytes.Contains(dockerfile, []byte("="+officialAddress+"\n")) {
		t.Error("the Dockerfile has another official address")
	}
}

func TestAJarThatFailsItsTrialIsNeverInstalled(t *testing.T) {
	useFakesWithoutJar(t)
	t.Setenv(addressSetting, serveJobs(t, map[string][]byte{"deploy:jar": fakeJar("5", nil)}))
	_, err := Open(t.Context(), Options{Try: refusing("5")})
	if wantError(t, err, "a wrong price", "Nothing was changed"); isInstalled() {
		t.Error("the refused jar was installed")
	}
	passed, _, err := Install(t.Context(), InstallOptions{From: writeFile(t, filepath.Join(t.TempDir(), "a.jar"), fakeJar("4", nil)), Try: refusing("5")})
	if err != nil {
		t.Fatal(err)
	}
	_, _, err = Install(t.Context(), InstallOptions{Force: true, Try: refusing("5")})
	wantError(t, err, "a wrong price")
	if jar, err := FindJar(); jar != passed {
		t.Errorf("afterwards the jar is %+v, %v", jar, err)
	}
}

func TestWarningsAreFoundInAnyLibrarysLog(t *testing.T) {
	const chatter = "WARNING: An illegal reflective access\nOpenJDK 64-Bit Server VM warning: x\n5 [main] INFO A - NO_ERROR here\n"
	for _, line := range []string{
		"12   [main] WARN  a.Trader  - no bids",  // log4j in AMIRIS 4
		"12     [main] ERROR a.Trader - no bids", // logback in AMIRIS 5
		"[WARN] a.Trader - no bids", "SEVERE: a.Trader - no bids", "2030-01-01 10:00:00 FATAL a.Trader - no bids\r",
	} {
		if got := firstWarning(chatter + line + "\nERROR later\n"); strings.Join(strings.Fields(got), " ") != "a.Trader - no bids" {
			t.Errorf("%q gave %q", line, got)
		}
	}
	if got := firstWarning(chatter); got != "" {
		t.Errorf("found the warning %q", got)
	}
}

func TestJavaIsGivenNoSecrets(t *testing.T) {
	t.Setenv("PGEP_WORKER_TOKEN", "the-hidden-word")
	t.Setenv(addressSetting, "http://user:the-hidden-word@localhost")
	if strings.Contains(strings.Join(javaEnvironment(), " "), "the-hidden-word") {
		t.Error("a JVM would inherit a token or a password")
	}
}

// isInstalled reports whether a jar and a Java are there without any download.
func isInstalled() bool {
	jar, err := FindJar()
	if err == nil {
		_, err = FindJava(context.Background(), jar)
	}
	return err == nil
}
