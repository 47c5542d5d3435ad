#!/usr/bin/env bash
# Fails if a change to the exported packages would break a program that was
# written against the release. Its API is stored, as a clone may lack history.
# Usage: scripts/apidiff.sh          check the working tree
#        scripts/apidiff.sh COMMIT   store the API of a release
set -euo pipefail
cd "$(dirname "$0")/.."

export CGO_ENABLED=0
version=v0.0.0-20261211212107-2c960c75c82f
apidiff="${XDG_CACHE_HOME:-$HOME/.cache}/pgep-ci/apidiff-$version/apidiff"
module="$(go list -m)"
released="$PWD/testdata/released.api" # of commit a6163a1

[ -x "$apidiff" ] || GOBIN="$(dirname "$apidiff")" go install "golang.org/x/exp/cmd/apidiff@$version"

if [ $# -gt 0 ]; then
    source="$(mktemp -d)"
    trap 'rm -rf "$source"' EXIT
    git archive "$1" | tar -x -C "$source"
    (cd "$source" && GOFLAGS=-trimpath "$apidiff" -m -w "$released" "$module")
    exit
fi

# apidiff exits with 0 whatever it finds, and names each internal package that it skips.
breaks="$("$apidiff" -m -incompatible "$released" "$module" 2> >(grep -v '^Ignoring internal' >&2))"
if [ -n "$breaks" ]; then
    printf 'These changes break programs written against the release; add names instead:\n%s\n' "$breaks" >&2
    exit 1
fi
