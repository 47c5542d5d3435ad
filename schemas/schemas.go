// Package schemas holds the JSON Schemas with which editors complete and
// check pgep's files.
package schemas

import _ "embed" // for the schemas

// Case is the schema of case.yaml.
//
//go:embed case.schema.json
var Case string
