// Package cases holds the cases that are built into pgep.
package cases

import (
	"embed"
	"io/fs"
)

//go:embed europe/* germany*/*
var files embed.FS

// FS returns the bundled cases, a folder a case. A case may name the tables of
// another one as ../germany/nodes.csv, so its folder alone need not be complete.
func FS() fs.FS { return files }

// Names returns the names of the bundled cases, sorted.
func Names() []string {
	// Reading the root of an embedded file system cannot fail.
	folders, _ := files.ReadDir(".")
	names := make([]string, len(folders))
	for i, folder := range folders {
		names[i] = folder.Name()
	}
	return names
}
