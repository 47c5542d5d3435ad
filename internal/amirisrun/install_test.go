package amirisrun

import (
	"bytes"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pgep-model/pgep/internal/fame"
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
	if Installed() {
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
	if !Installed() || requests.Load() != 1 || notices.count("Installing AMIRIS from http") != 1 || notices.count("secret") > 0 {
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
	_, err = unwrapJar(zipOf(map[string]string{"a-with-dependencies.jar": strings.Repeat("0", 2<<20)}), 1<<20)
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
	_, err = installJava(t.Context(), jar, nil)
	wantError(t, err, javaSetting) // there is no pip on this PATH

	cached, _ := cachedJavaHome()
	home(cached, "21.0.13.1")
	if java, err := FindJava(t.Context(), jar); err != nil || java.Version != "21.0.13.1" {
		t.Errorf("got %+v, %v; want the Java in the cache", java, err)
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

func TestJavaIsGivenNoSecrets(t *testing.T) {
	t.Setenv("PGEP_WORKER_TOKEN", "the-hidden-word")
	t.Setenv(addressSetting, "http://user:the-hidden-word@localhost")
	if strings.Contains(strings.Join(javaEnvironment(), " "), "the-hidden-word") {
		t.Error("a JVM would inherit a token or a password")
	}
}
