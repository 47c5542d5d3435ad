#!/bin/sh
# Leaves amiris.jar in the current folder, unless it is there.
# Usage: get-jar.sh ADDRESS [SHA256]
set -eu
address="$1" hash="${2:-}"

has_hash() { [ -z "$hash" ] || echo "$hash  $1" | sha256sum --check; }

# Leaves the jar that an address is or holds in the file "download".
download() {
    rm -rf download unpacked
    curl --fail --silent --show-error --globoff --location --retry 2 --max-filesize 256M --output download "$1" || return 1
    unzip -l download META-INF/MANIFEST.MF > /dev/null 2>&1 && return 0
    unzip -q -j download '*with-dependencies.jar' -d unpacked && mv -T unpacked/* download
}

if [ -f amiris.jar ]; then
    has_hash amiris.jar
else
    for job in deploy:jdk11 deploy:jar; do
        source="$(printf '%s' "$address" | sed "s/{job}/$job/g")"
        if download "$source" && has_hash download; then
            mv download amiris.jar
            break
        fi
        [ "$source" != "$address" ] || break
    done
fi
[ -f amiris.jar ] || { echo "No AMIRIS could be downloaded. Copy a jar to docker/amiris.jar and build again." >&2; exit 1; }
chmod 644 amiris.jar
