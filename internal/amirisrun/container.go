package amirisrun

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/atomicfile"
	"github.com/pgep-model/pgep/internal/cachedir"
	"github.com/pgep-model/pgep/system"
)

// DefaultImage is the tag to build docker/amiris.Dockerfile under.
const DefaultImage = "pgep-amiris"

const (
	jarInImage = "/opt/amiris/amiris.jar"
	// The launcher comes with pgep, not with the image, so the two need not match in age.
	launchScript = `mkdir /tmp/pgep && cd /tmp/pgep && echo "$1" | base64 -d > Launcher.class && shift && exec java "$@"`
	probeScript  = `java -Xmx32m -version >&2 && cat ` + jarInImage
)

// An Engine is the command of Podman or Docker.
type Engine struct{ Path string }

// FindEngine looks in PGEP_CONTAINER_ENGINE if it is set, and otherwise for
// podman and then docker.
func FindEngine() (Engine, error) {
	if name := os.Getenv(engineSetting); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return Engine{}, system.BadInputf("%s: %w; set it to podman or docker, or unset it", engineSetting, err)
		}
		return Engine{path}, nil
	}
	for _, name := range []string{"podman", "docker"} {
		if path, err := exec.LookPath(name); err == nil {
			return Engine{path}, nil
		}
	}
	return Engine{}, system.BadInputf("a container engine is %w; only --runner container needs one: put podman or docker on the PATH", ErrMissing)
}

// Version returns the command's own version, without asking its service.
func (e Engine) Version(ctx context.Context) (string, error) {
	stdout, _, err := e.query(ctx, "--version")
	return strings.TrimSpace(string(stdout)), err
}

func (e Engine) query(ctx context.Context, arguments ...string) (stdout, stderr []byte, err error) {
	limited, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	var out, log bytes.Buffer
	command := exec.CommandContext(limited, e.Path, arguments...)
	command.Stdout, command.Stderr, command.WaitDelay = &out, &log, time.Second
	detachFromTerminal(command)
	if err := command.Run(); err != nil {
		return nil, nil, cmp.Or(ctx.Err(), fmt.Errorf("%s %s: %w: %s",
			filepath.Base(e.Path), arguments[0], err, strings.Join(lastMessages(log.String(), 3), " ")))
	}
	return out.Bytes(), log.Bytes(), nil
}

// A containerRunner starts each JVM in a container that shares nothing with
// the host: input and output travel through its standard streams.
type containerRunner struct {
	engine Engine
	// imageID stays the same if the tag moves.
	imageID string
}

// imageContent is remembered for each image, so that opening it again starts no container.
type imageContent struct {
	Format int
	Jar    Jar
	Java   Java
}

const imageContentFormat = 2

func openContainer(ctx context.Context, image string) (runner, Jar, Java, error) {
	image = cmp.Or(image, DefaultImage)
	engine, err := FindEngine()
	if err != nil {
		return nil, Jar{}, Java{}, err
	}
	id, _, err := engine.query(ctx, "image", "inspect", "--format", "{{.Id}}", "--", image)
	if err != nil {
		return nil, Jar{}, Java{}, cmp.Or(ctx.Err(), system.BadInputf(
			"cannot use the image %q: %w\n  To build it, in pgep's source folder: %s build -t %s -f docker/amiris.Dockerfile docker",
			image, err, filepath.Base(engine.Path), image))
	}
	r := &containerRunner{engine, strings.TrimSpace(string(id))}
	content, err := r.content(ctx)
	if err != nil {
		return nil, Jar{}, Java{}, cmp.Or(ctx.Err(),
			fmt.Errorf("image %q: %w\n  It must hold sh, java and %s, as docker/amiris.Dockerfile builds it", image, err, jarInImage))
	}
	content.Jar.Path = image + ":" + jarInImage
	return r, content.Jar, content.Java, nil
}

func (r *containerRunner) content(ctx context.Context) (imageContent, error) {
	// Remembering is only a saving, so its failures are none.
	path, pathErr := cachedir.Path("amiris", fmt.Sprintf("image-%.16x.json", sha256.Sum256([]byte(r.imageID))))
	var content imageContent
	if text, err := os.ReadFile(path); err == nil && json.Unmarshal(text, &content) == nil && content.Format == imageContentFormat {
		return content, nil
	}
	content, err := r.probe(ctx)
	if err == nil && pathErr == nil && os.MkdirAll(filepath.Dir(path), 0o777) == nil {
		text, _ := json.Marshal(content)
		_ = atomicfile.WriteFile(path, text)
	}
	return content, err
}

func (r *containerRunner) probe(ctx context.Context) (imageContent, error) {
	name := newContainerName()
	jarContent, versionText, err := r.engine.query(ctx, r.runArguments(name, probeScript)...)
	if err != nil {
		r.remove(name)
		return imageContent{}, err
	}
	jar, err := inspectJar(jarContent)
	if err != nil {
		return imageContent{}, fmt.Errorf("%s: %w", jarInImage, err)
	}
	match := versionLine.FindSubmatch(versionText)
	if match == nil {
		return imageContent{}, errors.New("its java tells no version")
	}
	java := Java{"its java", string(match[1])}
	return imageContent{imageContentFormat, jar, java}, java.check(jar.NeedsJava)
}

func (r *containerRunner) prepare(javaOptions, launcherArguments []string) (*launch, error) {
	name := newContainerName()
	command := exec.Command(r.engine.Path, slices.Concat(
		r.runArguments(name, launchScript),
		[]string{base64.StdEncoding.EncodeToString(launcherClass)},
		javaOptions, []string{"-cp", ".:" + jarInImage}, launcherArguments)...)
	// The engine removes a container that ends while its command watches.
	cleanUp := func() {
		if command.ProcessState != nil && !command.ProcessState.Success() {
			r.remove(name)
		}
	}
	return &launch{command: command, kill: func() { r.remove(name) }, cleanUp: cleanUp, grace: 5 * time.Second}, nil
}

func (r *containerRunner) runArguments(name, script string) []string {
	return []string{
		"run", "--rm", "--interactive", "--name", name, "--label", "pgep", "--pull", "never",
		"--network", "none", "--user", "65534:65534", "--cap-drop", "ALL", "--security-opt", "no-new-privileges",
		"--read-only", "--tmpfs", "/tmp:rw,mode=1777",
		"--log-driver", "none", // or every output would be logged on disk
		"--entrypoint", "sh", r.imageID, "-c", script, "sh",
	}
}

// remove kills first, because Podman's "rm --force" would wait ten seconds.
// Both steps fail harmlessly if the container is gone.
func (r *containerRunner) remove(name string) {
	_, _, _ = r.engine.query(context.Background(), "kill", name)
	_, _, _ = r.engine.query(context.Background(), "rm", "--force", name)
}

func newContainerName() string { return "pgep-amiris-" + strings.ToLower(rand.Text()[:12]) }
