#!/usr/bin/env bash
# Compiles and links pgep for the platforms of a release, and keeps nothing.
# Usage: scripts/crosscompile.sh [OS/ARCH ...]
set -euo pipefail
cd "$(dirname "$0")/.."

[ $# -gt 0 ] || set -- {linux,darwin,windows}/{amd64,arm64}

# These programs never run, so they need neither optimising nor debug tables.
for target; do
    echo "$target"
    CGO_ENABLED=0 GOOS="${target%/*}" GOARCH="${target#*/}" \
        go build -buildvcs=false -gcflags='all=-N -l -dwarf=false' -ldflags='-s -w' -o /dev/null ./cmd/pgep
done
