package jvm

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"
)

// A runner returns the command that runs the launcher with these arguments of
// java, on this machine or in a container.
type runner func(javaOptions, launcherArguments []string) (*launch, error)

// A launch is a command that has not started, with the means to end it.
type launch struct {
	command *exec.Cmd
	// kill ends what killing the command would leave, such as a container.
	kill func()
	// cleanUp runs when the command has ended.
	cleanUp func()
	// grace is how long a healthy JVM may take to end once its input has.
	grace time.Duration
}

// javaOptions favour throughput with one JVM a core, in little memory.
func javaOptions(heapMB int) []string {
	return []string{
		"-XX:+IgnoreUnrecognizedVMOptions",
		fmt.Sprintf("-Xms%dm", heapMB), fmt.Sprintf("-Xmx%dm", heapMB),
		"-XX:+UseSerialGC",
		"-XX:+ExitOnOutOfMemoryError",
		"-XX:-UsePerfData", // its file would stay behind a halted JVM
		// FAME runs agents in the order of their hash codes, and the order of
		// equal bids can move a price. With one code for all, runs repeat exactly.
		"-XX:+UnlockExperimentalVMOptions", "-XX:hashCode=2",
		// Standard output is for frames.
		"-XX:+DisplayVMOutputToStderr", "-Xlog:disable", "-Xlog:all=warning:stderr",
	}
}

// A jvm is a running launcher. One goroutine uses it at a time.
type jvm struct {
	launch *launch
	heapMB int
	stdin  io.WriteCloser
	log    *boundedLog
	frames chan frame    // closed when no more can come
	unused chan struct{} // closed by stop
	exited chan struct{}

	runs     int
	reusable bool
	// obstacle is the launcher's reason for making only one run.
	obstacle string
}

func startJVM(prepare runner, mainClass string, heapMB int, reuse bool) (*jvm, error) {
	mode := "once"
	if reuse {
		mode = "reuse"
	}
	l, err := prepare(javaOptions(heapMB), []string{"Launcher", mainClass, mode})
	if err != nil {
		return nil, err
	}
	j := &jvm{
		launch: l, heapMB: heapMB, log: &boundedLog{},
		frames: make(chan frame), unused: make(chan struct{}), exited: make(chan struct{}),
	}
	if err := j.start(); err != nil {
		l.cleanUp()
		return nil, fmt.Errorf("start %s: %w", l.command.Path, err)
	}
	return j, nil
}

func (j *jvm) start() error {
	// Unlike StdoutPipe, this pipe can still be read after Wait.
	stdout, childStdout, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = childStdout.Close() }()
	command := j.launch.command
	command.Stdout, command.Stderr, command.WaitDelay = childStdout, j.log, time.Second
	detachFromTerminal(command)
	if j.stdin, err = command.StdinPipe(); err == nil {
		err = command.Start()
	}
	if err != nil {
		_ = stdout.Close()
		return err
	}
	go j.readFrames(stdout)
	go func() {
		_ = command.Wait() // ProcessState holds the outcome
		close(j.exited)
	}()
	return nil
}

func (j *jvm) readFrames(stdout io.ReadCloser) {
	defer close(j.frames)
	defer func() { _ = stdout.Close() }()
	reader := bufio.NewReader(stdout)
	for err := skipToGreeting(reader, j.log); err == nil; {
		var f frame
		if f, err = readFrame(reader); err == nil {
			select {
			case j.frames <- f:
			case <-j.unused:
			}
		}
	}
	_, _ = io.Copy(j.log, reader)
}

// run returns the output, a *fault, or the context's error. Afterwards the
// caller stops the JVM unless it is reusable.
func (j *jvm) run(ctx context.Context, r request, patience time.Duration) ([]byte, error) {
	if j.runs++; j.runs > 1 {
		j.log.reset()
	}
	j.reusable = false
	// A JVM that does not read shows as a hang or an exit below.
	written := make(chan struct{})
	go func() {
		defer close(written)
		_ = r.writeTo(j.stdin)
	}()
	output, err := j.await(ctx, patience)
	if !j.reusable {
		_ = j.stdin.Close()
	}
	<-written
	return output, err
}

func (j *jvm) await(ctx context.Context, patience time.Duration) ([]byte, error) {
	silence := time.NewTimer(patience)
	defer silence.Stop()
	var last frame
	for frames := j.frames; ; {
		var exited chan struct{}
		if frames == nil {
			exited = j.exited
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-silence.C:
			return nil, &fault{faultHang, fmt.Sprintf("the JVM made no progress for %v", patience), j.log.String()}
		case <-exited:
			return j.judgeExit(last)
		case f, open := <-frames:
			silence.Reset(patience)
			switch {
			case !open:
				frames = nil
			case f.kind == frameDone || f.kind == frameLast:
				j.reusable = f.kind == frameDone
				return f.payload, nil
			case f.kind == frameNoReuse:
				j.obstacle = string(f.payload)
			case f.kind != frameProgress:
				last = f
			}
		}
	}
}

// judgeExit tells what an ended JVM means, given its last answer if any.
func (j *jvm) judgeExit(last frame) ([]byte, error) {
	state, log := j.launch.command.ProcessState, j.log.String()
	// Shells and container engines report a signal as 128 plus its number.
	signalled := state.ExitCode() < 0 || state.ExitCode() > 128
	switch {
	case last.kind == frameExiting && state.Success():
		return last.payload, nil
	case strings.Contains(log, "java.lang.OutOfMemoryError"):
		return nil, &fault{faultMemory, fmt.Sprintf("the JVM ran out of its %d MB of heap", j.heapMB), log}
	case last.kind == frameFailed && !signalled:
		return nil, &fault{faultRefused, strings.TrimSpace(string(last.payload)), log}
	case last.kind == frameExiting && !signalled:
		return nil, &fault{faultRefused, fmt.Sprintf("it ended with %v", state), log}
	}
	return nil, &fault{faultDied, fmt.Sprintf("the JVM ended with %v", state), log}
}

func (j *jvm) hasExited() bool {
	select {
	case <-j.exited:
		return true
	default:
		return false
	}
}

// stop returns when the JVM is gone. It is called once.
func (j *jvm) stop() {
	close(j.unused)
	_ = j.stdin.Close()
	select {
	case <-j.exited:
	case <-time.After(j.launch.grace):
		j.launch.kill()
		killWithChildren(j.launch.command.Process)
		<-j.exited
	}
	j.launch.cleanUp()
}
