package rundir

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// A journal is a sequence of entries. Each is a head of four little-endian
// uint32 (the lengths of key and value, the checksum of both, the checksum of
// these three), the key and the value. The first value is a journalHeader.
const (
	journalFormat = 1
	headBytes     = 16
	headerKey     = "pgep checkpoint"
	syncInterval  = time.Second
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errTorn    = errors.New("the last entry was not finished")
	errDamaged = errors.New("a checksum is wrong")
)

type journalHeader struct {
	Format int    `json:"format"`
	RunID  string `json:"run_id"`
	// Programs names the builds that computed the steps.
	Programs string `json:"programs"`
}

type span struct{ offset, length int64 }

// A Journal is an optimizer.Checkpoint in a file that only grows. A killed
// process loses no saved step, and a power cut those of the last second.
type Journal struct {
	folder  *Folder
	path    string
	header  journalHeader
	resumed bool

	mu     sync.Mutex
	file   *os.File // nil until there is a step to save
	size   int64    // of the sound entries
	values map[string]span
	timer  *time.Timer // runs while there is something to sync
	err    error
}

// The name holds the run's identity, so that a run never touches another's steps.
func (f *Folder) journalName() string { return fmt.Sprintf("checkpoint-%.12s.pgep", f.Record.ID) }
func (f *Folder) journals() []string  { return f.matching("checkpoint-*.pgep") }

// Journal opens the run's checkpoint. Steps that other programs computed, and
// those from a damaged one on, are dropped with a warning.
func (f *Folder) Journal(programs string) (*Journal, error) {
	j := &Journal{
		folder: f, path: f.path(f.journalName()), values: map[string]span{},
		header: journalHeader{journalFormat, f.Record.ID, programs},
	}
	file, err := os.OpenFile(j.path, os.O_RDWR, 0)
	if err == nil {
		j.file = file
		if err = j.replay(); err == nil {
			err = file.Truncate(j.size)
		}
	}
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		j.close()
		return nil, err
	}
	j.resumed = len(j.values) > 0
	f.journal = j
	return j, nil
}

// replay indexes the sound entries.
func (j *Journal) replay() error {
	info, err := j.file.Stat()
	if err != nil {
		return err
	}
	reader := bufio.NewReader(j.file)
	for j.size < info.Size() {
		key, value, err := readEntry(reader, info.Size()-j.size)
		switch {
		case errors.Is(err, errTorn):
			return nil
		case errors.Is(err, errDamaged):
			j.folder.Notify(fmt.Sprintf("warning: the checkpoint %s is damaged at byte %d; %d steps before it are kept, and the rest is computed again",
				j.path, j.size, len(j.values)))
			return nil
		case err != nil:
			return fmt.Errorf("read %s: %w", j.path, err)
		}
		start := j.size + headBytes + int64(len(key))
		if j.size > 0 {
			j.values[key] = span{start, int64(len(value))}
		} else if usable, err := j.checkHeader(value); !usable {
			return err
		}
		j.size = start + int64(len(value))
	}
	return nil
}

func (j *Journal) checkHeader(value []byte) (usable bool, err error) {
	var header journalHeader
	if json.Unmarshal(value, &header) == nil && header == j.header {
		return true, nil
	}
	if header.Format > journalFormat && !j.folder.Overwrite {
		return false, system.BadInputf("%s has format %d, and this pgep reads up to %d; use a newer pgep, or start again with --overwrite",
			j.path, header.Format, journalFormat)
	}
	j.folder.Notify(fmt.Sprintf("warning: the checkpoint %s is from other programs (%s); its steps are computed again", j.path, header.Programs))
	return false, nil
}

// readEntry reads the next entry of a file that has left bytes to go.
func readEntry(reader *bufio.Reader, left int64) (key string, value []byte, err error) {
	if left < headBytes {
		return "", nil, errTorn
	}
	var head [headBytes]byte
	if _, err := io.ReadFull(reader, head[:]); err != nil {
		return "", nil, err
	}
	word := func(i int) uint32 { return binary.LittleEndian.Uint32(head[4*i:]) }
	if crc32.Checksum(head[:12], castagnoli) != word(3) {
		return "", nil, errDamaged
	}
	length := int64(word(0)) + int64(word(1))
	if length > left-headBytes {
		return "", nil, errTorn
	}
	body := make([]byte, length)
	if _, err := io.ReadFull(reader, body); err != nil {
		return "", nil, err
	}
	if crc32.Checksum(body, castagnoli) != word(2) {
		return "", nil, errDamaged
	}
	return string(body[:word(0)]), body[word(0):], nil
}

func appendEntry(data []byte, key string, value []byte) []byte {
	start := len(data)
	data = slices.Grow(data, headBytes+len(key)+len(value))
	data = binary.LittleEndian.AppendUint32(data, uint32(len(key)))
	data = binary.LittleEndian.AppendUint32(data, uint32(len(value)))
	data = binary.LittleEndian.AppendUint32(data, crc32.Update(crc32.Checksum([]byte(key), castagnoli), castagnoli, value))
	data = binary.LittleEndian.AppendUint32(data, crc32.Checksum(data[start:], castagnoli))
	return append(append(data, key...), value...)
}

// Resumed reports whether an earlier attempt left steps to replay.
func (j *Journal) Resumed() bool { return j.resumed }

// Load returns a saved step.
func (j *Journal) Load(key string) (value []byte, found bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	where, found := j.values[key]
	if !found {
		return nil, false
	}
	value = make([]byte, where.length)
	_, err := j.file.ReadAt(value, where.offset)
	return value, err == nil
}

// Save appends a step. After a failure it saves no more, so that nothing
// follows a torn entry.
func (j *Journal) Save(key string, value []byte) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.err == nil {
		j.err = j.append(key, value)
	}
	if j.err != nil {
		return fmt.Errorf("save a checkpoint: %w", j.err)
	}
	return nil
}

func (j *Journal) append(key string, value []byte) (err error) {
	if j.file == nil {
		if j.file, err = os.OpenFile(j.path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return err
		}
	}
	var data []byte
	if j.size == 0 {
		header, err := json.Marshal(j.header)
		if err != nil {
			return err
		}
		data = appendEntry(data, headerKey, header)
	}
	data = appendEntry(data, key, value)
	if _, err := j.file.WriteAt(data, j.size); err != nil {
		return err
	}
	j.size += int64(len(data))
	j.values[key] = span{j.size - int64(len(value)), int64(len(value))}
	if j.timer == nil {
		j.timer = time.AfterFunc(syncInterval, j.sync)
	}
	return nil
}

func (j *Journal) sync() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.timer = nil
	if j.err == nil {
		j.err = j.file.Sync()
		disk.SyncFolder(filepath.Dir(j.path))
	}
}

// close does not sync: a power cut just after it costs a second of work.
func (j *Journal) close() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.timer != nil {
		j.timer.Stop()
	}
	if j.file != nil {
		_ = j.file.Close()
	}
	j.err = os.ErrClosed
}
