package table

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/system"
)

// SplitSheet splits a name like book.xlsx#nodes into a file and its sheet.
func SplitSheet(name string) (file, sheet string) {
	for i := range len(name) {
		if name[i] != '#' {
			continue
		}
		if ext := strings.ToLower(path.Ext(name[:i])); ext == ".xlsx" || ext == ".xlsm" {
			return name[:i], name[i+1:]
		}
	}
	return name, ""
}

func readGrid(name string, data []byte, wanted map[string]bool) (g *grid, err error) {
	defer func() {
		// The library for workbooks panics on some damaged files.
		if cause := recover(); cause != nil {
			err = damaged(fmt.Errorf("%v", cause))
		}
		if err != nil && !errors.Is(err, system.ErrBadInput) {
			g, err = nil, fault.Errorf(fault.Place{File: name}, "%v", err)
		}
	}()
	if data, err = unpack(data); err != nil {
		return nil, err
	}
	begins := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	switch {
	case begins("PK\x03\x04"):
		return readWorkbook(name, data, wanted)
	case begins("PAR1") && bytes.IndexByte(data, 0) >= 0:
		return readParquet(data)
	case begins("\xd0\xcf\x11\xe0"):
		return nil, errors.New("is an old .xls workbook or has a password; save it as .xlsx or CSV without one")
	case begins("version https://git-lfs"):
		return nil, errors.New("is only a Git LFS pointer; run `git lfs pull`")
	}
	text, note, err := DecodeText(data)
	if err != nil {
		return nil, err
	}
	if g, err = readDelimited(name, text, wanted); err == nil && note != "" {
		g.notes = append(g.notes, note)
	}
	return g, err
}

func damaged(cause error) error {
	return fmt.Errorf("is damaged or cut short (%w); save or copy it again", cause)
}

// unpack removes one layer of compression. It leaves a workbook as it is,
// once its size is known to be within the limit.
func unpack(data []byte) ([]byte, error) {
	switch {
	case len(data) > MaxBytes:
		return nil, errTooLarge
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		packed, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return nil, damaged(err)
		}
		// The trailer gives the size, but in a damaged file it gives nonsense.
		size := min(int(binary.LittleEndian.Uint32(data[len(data)-4:])), 20*len(data), MaxBytes)
		return readPacked(packed, size)
	case len(data) > 10 && string(data[:3]) == "BZh" && string(data[4:10]) == "1AY&SY":
		return readPacked(bzip2.NewReader(bytes.NewReader(data)), 0)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return unzip(data)
	}
	return data, nil
}

func readPacked(packed io.Reader, sizeHint int) ([]byte, error) {
	// Blocks, unlike one growing buffer, keep a bomb within the limit in memory.
	var blocks [][]byte
	for total, size := 0, sizeHint+1; total <= MaxBytes; total, size = total+size, 1<<20 {
		block := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		n, err := block.ReadFrom(io.LimitReader(packed, int64(size)))
		if err != nil {
			return nil, damaged(err)
		}
		blocks = append(blocks, block.Bytes())
		if int(n) < size && total+int(n) <= MaxBytes {
			if len(blocks) == 1 {
				return blocks[0], nil
			}
			return bytes.Join(blocks, nil), nil
		}
	}
	return nil, errTooLarge
}

func unzip(data []byte) ([]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	var files []*zip.File
	var total uint64
	isWorkbook := false
	for _, file := range archive.File {
		// Package zip fails a file that is larger than it declares.
		if total += min(file.UncompressedSize64, MaxBytes+1); total > MaxBytes {
			return nil, errTooLarge
		}
		isWorkbook = isWorkbook || strings.EqualFold(file.Name, "xl/workbook.xml")
		if !file.FileInfo().IsDir() && !strings.HasPrefix(file.Name, "__MACOSX/") {
			files = append(files, file)
		}
	}
	if isWorkbook {
		return data, nil
	}
	if len(files) != 1 {
		return nil, errors.New("is neither an .xlsx workbook nor an archive of one table; save the table as .xlsx or CSV")
	}
	packed, err := files[0].Open()
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = packed.Close() }()
	return readPacked(packed, int(files[0].UncompressedSize64))
}
