package jvm

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// fetchJar returns the jar that an address or a file is or holds, and its content.
func fetchJar(ctx context.Context, source string, notify func(string)) (jar Jar, content []byte, err error) {
	if isAddress(source) {
		content, err = newDownloader(notify).get(ctx, source)
	} else {
		content, err = disk.ReadFileWithin(source, maxJarBytes)
	}
	if err == nil {
		jar, content, err = unwrapJar(content, maxJarBytes)
	}
	if err != nil && !isAddress(source) {
		err = system.BadInputf("%w", err)
	}
	return jar, content, err
}

// unwrapJar returns the jar that content is or holds. No name in the archive
// ever becomes a path.
func unwrapJar(content []byte, limitBytes int64) (Jar, []byte, error) {
	jar, err := inspectJar(content)
	if err == nil {
		return jar, content, nil
	}
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return Jar{}, nil, errors.New("neither a jar nor a zip, or a damaged one")
	}
	jars := lists.Filter(archive.File, func(file *zip.File) bool {
		return strings.HasSuffix(file.Name, "with-dependencies.jar") && file.Mode().IsRegular()
	})
	if len(jars) != 1 {
		return Jar{}, nil, fmt.Errorf("not AMIRIS's jar with dependencies, and it holds %d files named *with-dependencies.jar, not one", len(jars))
	}
	if content, err = unzip(jars[0], limitBytes); err == nil {
		jar, err = inspectJar(content)
	}
	if err != nil {
		return Jar{}, nil, fmt.Errorf("%q in it: %w", jars[0].Name, err)
	}
	return jar, content, nil
}

func unzip(file *zip.File, limitBytes int64) ([]byte, error) {
	reader, err := file.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	return disk.ReadWithin(reader, limitBytes)
}
