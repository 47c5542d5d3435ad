#!/usr/bin/env bash
# Writes THIRD_PARTY_LICENSES.txt: the licences and notices of Go and of every
# module that is linked into pgep on some platform. A release must carry them.
set -euo pipefail
cd "$(dirname "$0")/.."

modules="$(
    for os in linux darwin windows; do
        CGO_ENABLED=0 GOOS="$os" go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/pgep || exit
    done | sort -u
)"

shopt -s nullglob nocaseglob
printf '%s %s\n%s\n' "$(go env GOVERSION)" "$(go env GOROOT)" "$modules" | while read -r name dir; do
    files=("$dir"/licen[cs]e* "$dir"/copying*)
    if [ ${#files[@]} -eq 0 ]; then
        files=("$dir"/readme*) # some state their licence there
        grep -qiE 'licen[cs]e' "${files[@]}" /dev/null || { echo "$name states no licence in $dir" >&2; exit 1; }
    fi
    for file in "${files[@]}" "$dir"/notice*; do
        printf '\n======== %s: %s ========\n\n' "$name" "${file##*/}"
        cat "$file"
    done
done > THIRD_PARTY_LICENSES.txt
