package yearcache

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// An entry is the magic, the format in 4 bytes, the SHA-256 of key and
// payload, and the payload: an Operation in gob, which keeps numbers exact.
const (
	entryMagic  = "pgepyear"
	entryFormat = 1
)

func encodeEntry(key string, operation *system.Operation) ([]byte, error) {
	var payload bytes.Buffer
	if err := gob.NewEncoder(&payload).Encode(operation); err != nil {
		return nil, err
	}
	header := binary.BigEndian.AppendUint32([]byte(entryMagic), entryFormat)
	return slices.Concat(header, checksum(key, payload.Bytes()), payload.Bytes()), nil
}

// decodeEntry returns an Operation that shares nothing with any other.
func decodeEntry(key string, entry []byte) (*system.Operation, error) {
	rest, isEntry := bytes.CutPrefix(entry, []byte(entryMagic))
	if !isEntry || len(rest) < 4+sha256.Size {
		return nil, errors.New("it is damaged: its header is missing")
	}
	format, sum, payload := binary.BigEndian.Uint32(rest), rest[4:4+sha256.Size], rest[4+sha256.Size:]
	if format != entryFormat {
		return nil, fmt.Errorf("it has format %d, and this pgep reads format %d", format, entryFormat)
	}
	if !bytes.Equal(sum, checksum(key, payload)) {
		return nil, errors.New("it is damaged: its checksum is wrong")
	}
	var operation system.Operation
	if err := gob.NewDecoder(bytes.NewReader(payload)).Decode(&operation); err != nil {
		return nil, fmt.Errorf("it is damaged: %w", err)
	}
	operation.Cached = true
	return &operation, nil
}

// checksum covers the key, so that an entry under another's name is refused.
func checksum(key string, payload []byte) []byte {
	hash := sha256.New()
	hash.Write([]byte(key))
	hash.Write(payload)
	return hash.Sum(nil)
}
