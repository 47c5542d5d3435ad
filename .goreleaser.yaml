# Builds the archives of a release; docs/install.md tells how.
version: 2
project_name: pgep

before:
  hooks:
    - bash scripts/licences.sh

builds:
  - main: ./cmd/pgep
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags:
      - -s -w -X github.com/pgep-model/pgep/internal/platform/version.stamped=v{{ .Version }}
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    wrap_in_directory: true
    files:
      - LICENSE
      - THIRD_PARTY_LICENSES.txt
      - README*
      - CITATION*
      - cases/germany/README.md # credits the data inside the program
      - docs

checksum:
  name_template: checksums.txt

release:
  draft: true
