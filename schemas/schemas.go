// Package schemas holds the JSON Schemas with which editors complete and
// check pgep's files.
package schemas

import _ "embed" // for the schemas

//go:embed case.schema.json
var caseSchema string

// Case returns the schema of case.yaml.
func Case() []byte { return []byte(caseSchema) }
