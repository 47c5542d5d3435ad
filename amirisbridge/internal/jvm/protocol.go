package jvm

import (
	"bufio"
	_ "embed" // for the launcher
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
)

//go:generate javac --release 11 -Xlint:all -Werror -g:none launcher/Launcher.java

// launcherClass is committed, so that neither building nor running pgep needs
// a Java compiler.
//
//go:embed launcher/Launcher.class
var launcherClass []byte

// A request is two parts, each preceded by its length as a big-endian uint32:
// the agent classes joined by commas, and the FAME input. The launcher prints
// the greeting, then frames: a kind, a length and a payload.
const greeting = "pgep launcher 1"

type frameKind byte

const (
	frameProgress frameKind = 'P' // the output has grown
	frameNoReuse  frameKind = 'N' // this JVM will make one run; the payload says why
	frameDone     frameKind = 'D' // the output; the JVM waits for the next request
	frameLast     frameKind = 'L' // the output; the JVM is too full to go on
	frameExiting  frameKind = 'E' // the output, good only if the JVM exits with 0
	frameFailed   frameKind = 'F' // AMIRIS's exceptions, a line each; the JVM halts
)

const maxPayloadBytes = 1<<31 - 1

type frame struct {
	kind    frameKind
	payload []byte
}

type request struct {
	input        []byte
	agentClasses []string
	// plain asks for a JVM of its own, which runs the jar's main method.
	plain bool
}

func (r request) writeTo(w io.Writer) error {
	for _, part := range [][]byte{[]byte(strings.Join(r.agentClasses, ",")), r.input} {
		if _, err := w.Write(binary.BigEndian.AppendUint32(nil, uint32(len(part)))); err != nil {
			return err
		}
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// skipToGreeting copies to log what a JVM or a wrapper script prints before
// the launcher starts.
func skipToGreeting(r *bufio.Reader, log io.Writer) error {
	for {
		line, err := r.ReadSlice('\n')
		if string(line) == greeting+"\n" {
			return nil
		}
		_, _ = log.Write(line)
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
}

// readFrame consumes nothing if what follows is no frame, such as the report
// of a crashing JVM.
func readFrame(r *bufio.Reader) (frame, error) {
	header, err := r.Peek(5)
	if err != nil {
		return frame{}, err
	}
	kind, size := frameKind(header[0]), int64(binary.BigEndian.Uint32(header[1:]))
	switch kind {
	case frameProgress, frameNoReuse, frameDone, frameLast, frameExiting, frameFailed:
	default:
		return frame{}, fmt.Errorf("no frame begins with %q", header)
	}
	_, _ = r.Discard(len(header))
	// Reading as the bytes come keeps a wrong length from costing gigabytes.
	payload, err := io.ReadAll(io.LimitReader(r, size))
	if err == nil && int64(len(payload)) < size {
		err = io.ErrUnexpectedEOF
	}
	return frame{kind, payload}, err
}
