package jvm

import (
	"regexp"
	"strings"
	"sync"
)

const logPartBytes = 32 << 10

// A boundedLog keeps the start and the end of what a JVM prints.
type boundedLog struct {
	mutex      sync.Mutex
	head, tail []byte
	hasGap     bool
}

func (l *boundedLog) Write(text []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	fits := min(len(text), logPartBytes-len(l.head))
	l.head = append(l.head, text[:fits]...)
	l.tail = append(l.tail, text[fits:]...)
	if excess := len(l.tail) - logPartBytes; excess > 0 {
		l.tail, l.hasGap = l.tail[excess:], true
	}
	return len(text), nil
}

func (l *boundedLog) String() string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.hasGap {
		return string(l.head) + "\n[...]\n" + string(l.tail)
	}
	return string(l.head) + string(l.tail)
}

func (l *boundedLog) reset() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.head, l.tail, l.hasGap = nil, nil, false
}

// lastMessages returns the end of a log without stack frames.
func lastMessages(log string, count int) []string {
	var messages []string
	for line := range strings.Lines(log) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "at ") && !strings.HasPrefix(line, "... ") {
			messages = append(messages, line)
		}
	}
	return messages[max(0, len(messages)-count):]
}

// warningLine fits the usual layouts of log4j, logback and slf4j's own logger.
// Java's notes about itself say WARNING or warning.
var warningLine = regexp.MustCompile(`(?m)(?:^|[\s\[])(?:WARN|ERROR|FATAL|SEVERE)[\]: \t]+(\S.*)`)

// firstWarning returns the first line that AMIRIS logged as a warning or an error.
func firstWarning(log string) string {
	if match := warningLine.FindStringSubmatch(log); match != nil {
		return strings.TrimSpace(match[1])
	}
	return ""
}
