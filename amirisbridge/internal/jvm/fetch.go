package jvm

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// fetchJar returns the jar that an address or a file is or holds.
func fetchJar(ctx context.Context, source string, notify func(string)) ([]byte, error) {
	if isAddress(source) {
		content, err := newDownloader(notify).get(ctx, source)
		if err != nil {
			return nil, err
		}
		return unwrapJar(content, maxJarBytes)
	}
	content, err := disk.ReadFileWithin(source, maxJarBytes)
	if err == nil {
		content, err = unwrapJar(content, maxJarBytes)
	}
	if err != nil {
		return nil, system.BadInputf("%w", err)
	}
	return content, nil
}

// unwrapJar returns the jar that content is or holds. No name in the archive
// ever becomes a path.
func unwrapJar(content []byte, limitBytes int64) ([]byte, error) {
	if _, err := inspectJar(content); err == nil {
		return content, nil
	}
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, errors.New("neither a jar nor a zip, or a damaged one")
	}
	var jars []*zip.File
	for _, file := range archive.File {
		if strings.HasSuffix(file.Name, "with-dependencies.jar") && file.Mode().IsRegular() {
			jars = append(jars, file)
		}
	}
	if len(jars) != 1 {
		return nil, fmt.Errorf("not AMIRIS's jar with dependencies, and it holds %d files named *with-dependencies.jar, not one", len(jars))
	}
	jar, err := unzip(jars[0], limitBytes)
	if err == nil {
		_, err = inspectJar(jar)
	}
	if err != nil {
		return nil, fmt.Errorf("%q in it: %w", jars[0].Name, err)
	}
	return jar, nil
}

func unzip(file *zip.File, limitBytes int64) ([]byte, error) {
	reader, err := file.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	return disk.ReadWithin(reader, limitBytes)
}
