package wheel

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
)

// dataPrefix matches the folders whose content an installer moves to the top.
var dataPrefix = regexp.MustCompile(`^[^/]+\.data/(purelib|platlib)/`)

// unpack checks a wheel's hash and then writes its files below dir.
func unpack(wheel, wantSHA256, dir string, maxBytes int64) error {
	file, err := os.Open(wheel)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	size, err := io.Copy(hash, file)
	if err != nil {
		return err
	}
	if got := hex.EncodeToString(hash.Sum(nil)); got != wantSHA256 {
		return fmt.Errorf("%s has SHA-256 %s, want %s: it is damaged or not the published file", filepath.Base(wheel), got, wantSHA256)
	}
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return err
	}
	room := uint64(maxBytes)
	for _, entry := range archive.File {
		// Package zip fails on an entry that is longer than it declares.
		if entry.UncompressedSize64 > room {
			return fmt.Errorf("%s unpacks to more than %d bytes", filepath.Base(wheel), maxBytes)
		}
		room -= entry.UncompressedSize64
		if err := extract(entry, dir); err != nil {
			return fmt.Errorf("unpack %q: %w", entry.Name, err)
		}
	}
	return nil
}

func extract(entry *zip.File, dir string) error {
	if entry.Mode().IsDir() {
		return nil
	}
	name := dataPrefix.ReplaceAllString(entry.Name, "")
	if !filepath.IsLocal(name) || !entry.Mode().IsRegular() {
		return errors.New("not a plain file inside the wheel")
	}
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	content, err := entry.Open()
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, entry.Mode().Perm()|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Sync(), file.Close())
}
