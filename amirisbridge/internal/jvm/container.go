package jvm

import (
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
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/machine"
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

// A containerRunner starts each JVM in a container that shares nothing with
// the host: input and output travel through its standard streams.
type containerRunner struct {
	engine Engine
	// imageID stays the same if the tag moves.
	imageID string
	confinement
}

// A confinement holds the two restrictions that some engines cannot apply.
type confinement struct {
	user            string
	noNewPrivileges bool
}

var fullConfinement = confinement{user: "65534:65534", noNewPrivileges: true}

// unmappedUser fits what runc and crun say of a user who has no id on the host.
var unmappedUser = regexp.MustCompile(`(?i)unmapped (user|uid|gid)|not mapped|setres[ug]id.*invalid argument|setup user.*invalid argument|insufficient UIDs`)

// eased lifts the restriction that a failure points to, and says why. It says
// nothing if the failure has another cause.
func (c confinement) eased(failure error, rootless bool) (confinement, string) {
	switch text := failure.Error(); {
	case rootless && c.user == fullConfinement.user && unmappedUser.MatchString(text):
		c.user = "0:0"
		return c, "The engine cannot map the user 65534, as without a range for you in /etc/subuid, so AMIRIS runs in its container under your own id"
	case c.noNewPrivileges && strings.Contains(text, "exec") && strings.Contains(text, "operation not permitted"):
		c.noNewPrivileges = false
		return c, "The engine starts no program with no-new-privileges, as when Docker comes from a snap, so containers run without that option"
	}
	return c, ""
}

// imageContent is remembered for each image, so that opening it again starts no container.
type imageContent struct {
	Format int
	Jar    Jar
	Java   Java
}

const imageContentFormat = 3

func openContainer(ctx context.Context, image string, notify func(string)) (host, error) {
	image = cmp.Or(image, DefaultImage)
	engine, err := FindEngine()
	if err != nil {
		return host{}, err
	}
	id, _, err := engine.query(ctx, "image", "inspect", "--format", "{{.Id}}", "--", image)
	if err != nil {
		return host{}, cmp.Or(ctx.Err(), system.BadInputf(
			"cannot use the image %q: %w\n  To build it, in pgep's source folder: %s build -t %s -f docker/amiris.Dockerfile docker",
			image, err, filepath.Base(engine.Path), image))
	}
	room := machine.Available()
	facts, err := engine.facts(ctx)
	if facts.Cores > 0 && facts.MemoryMB > 0 {
		if facts.Cores < room.Cores {
			notify(fmt.Sprintf("The container engine has %d of this machine's %d cores", facts.Cores, room.Cores))
		}
		room = machine.Resources{Cores: min(room.Cores, facts.Cores), MemoryMB: min(room.MemoryMB, facts.MemoryMB)}
	} else if ctx.Err() == nil {
		notify(fmt.Sprintf("The container engine does not tell its size (%v), so this machine's is assumed; lower --jobs if it has less",
			cmp.Or(err, errors.New("it names no cores or no memory"))))
	}
	r := &containerRunner{engine, strings.TrimSpace(string(id)), fullConfinement}
	content, err := r.content(ctx, facts.rootless, notify)
	if err != nil {
		return host{}, cmp.Or(ctx.Err(), fmt.Errorf(
			"image %q: %w\n  It must hold sh, java and %s, as docker/amiris.Dockerfile builds it. --runner local needs no container", image, err, jarInImage))
	}
	content.Jar.Path = image + ":" + jarInImage
	return host{r.prepare, content.Jar, content.Java, room}, nil
}

// content also finds the confinement that the engine can apply. An eased one
// is not remembered, so that it lasts no longer than its cause.
func (r *containerRunner) content(ctx context.Context, rootless bool, notify func(string)) (imageContent, error) {
	// Machines that share a cache may differ in what their engines can do.
	machine, _ := os.Hostname()
	key := sha256.Sum256(fmt.Append(nil, r.imageID, r.engine.Path, machine, rootless))
	// Remembering is only a saving, so its failures are none.
	path, pathErr := disk.CachePath("amiris", fmt.Sprintf("image-%.16x.json", key))
	var content imageContent
	if text, err := os.ReadFile(path); err == nil && json.Unmarshal(text, &content) == nil && content.Format == imageContentFormat {
		return content, nil
	}
	content, err := r.probe(ctx)
	for err != nil {
		var why string
		if r.confinement, why = r.eased(err, rootless); why == "" {
			return content, err
		}
		notify(why)
		content, err = r.probe(ctx)
	}
	if r.confinement == fullConfinement && pathErr == nil {
		text, _ := json.Marshal(content)
		_ = disk.WriteWithFolder(path, text)
	}
	return content, nil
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
	arguments := []string{
		"run", "--rm", "--interactive", "--name", name, "--label", "pgep", "--pull", "never",
		"--network", "none", "--user", r.user, "--cap-drop", "ALL", "--read-only", "--tmpfs", "/tmp:rw,mode=1777",
		"--log-driver", "none", // or every output would be logged on disk
	}
	if r.noNewPrivileges {
		arguments = append(arguments, "--security-opt", "no-new-privileges")
	}
	return append(arguments, "--entrypoint", "sh", r.imageID, "-c", script, "sh")
}

// remove kills first, because Podman's "rm --force" would wait ten seconds.
// Both steps fail harmlessly if the container is gone.
func (r *containerRunner) remove(name string) {
	_, _, _ = r.engine.query(context.Background(), "kill", name)
	_, _, _ = r.engine.query(context.Background(), "rm", "--force", name)
}

func newContainerName() string { return "pgep-amiris-" + strings.ToLower(rand.Text()[:12]) }
