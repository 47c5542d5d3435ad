// Package fame writes and reads the binary files of the FAME simulation
// framework, on which AMIRIS is built. It knows nothing about electricity.
//
// A file is a 30-byte header and then protobuf messages, each after its length
// as a 4-byte big-endian number. An output file repeats the input it came from.
package fame

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// FAME counts seconds from the start of 2000, and no year has a leap day.
const (
	Hour int64 = 3600
	Year int64 = 8760 * Hour
)

// YearStart returns the time at which a calendar year begins.
func YearStart(year int) int64 { return int64(year-2000) * Year }

// YearOf returns the calendar year in which a time lies.
func YearOf(time int64) int {
	if time < 0 {
		return 1999 + int((time+1)/Year)
	}
	return 2000 + int(time/Year)
}

// NextHour returns the first full hour that is not before a time.
func NextHour(time int64) int64 {
	hour := time / Hour * Hour
	if hour < time {
		hour += Hour
	}
	return hour
}

// A Version is a revision of the file format.
type Version int

// The versions that this package handles.
const (
	V2 Version = 2 // FAME-Core 2, fameio 3
	V3 Version = 3 // fameio 4
)

// VersionFor returns the format that a version of FAME-Core is expected to
// read: V2 up to FAME-Core 2, and V3 for a later or unknown one.
func VersionFor(coreVersion string) Version {
	major, _, _ := strings.Cut(coreVersion, ".")
	if n, err := strconv.Atoi(major); err == nil && n <= 2 {
		return V2
	}
	return V3
}

// NewestNamedIn returns the newest format whose file header a program's bytes
// hold, or 0.
func NewestNamedIn(program []byte) Version {
	for _, v := range []Version{V3, V2} {
		if bytes.Contains(program, []byte(headerPrefix+v.String())) {
			return v
		}
	}
	return 0
}

func (v Version) String() string { return fmt.Sprintf("v%03d", int(v)) }

const (
	headerPrefix = "fameprotobufstreamfile"
	headerLength = 30
)

func (v Version) header() string { return fmt.Sprintf("%-*s", headerLength, headerPrefix+v.String()) }

// numbers holds the field numbers that differ between versions.
type numbers struct {
	simulation, series, agents, contracts, stringSets protowire.Number // of the input
	times, values                                     protowire.Number // of a series
	ints, strings, doubles, fields, longs             protowire.Number // of a field
}

var numbersOf = map[Version]numbers{
	V2: {
		simulation: 2, series: 4, agents: 5, contracts: 6, stringSets: 9,
		times: 4, values: 5,
		ints: 3, strings: 4, doubles: 5, fields: 6, longs: 7,
	},
	V3: {
		simulation: 1, series: 2, agents: 3, contracts: 4, stringSets: 5,
		times: 3, values: 4,
		ints: 4, strings: 5, doubles: 6, fields: 7, longs: 8,
	},
}

// Field numbers that mean the same wherever they exist.
const (
	storageInput     = 1
	storageOutput    = 2
	storageExecution = 3
	storageModelV2   = 4
	inputRunIDV2     = 1
	inputModelV3     = 7
	inputSchema      = 8
	modelPackages    = 3
)

// An Input describes one simulation.
type Input struct {
	Start, Stop, Seed int64
	Agents            []Agent
	Contracts         []Contract
	StringSets        []StringSet
	Packages          Packages
	// Schema is the schema as a Python literal. Only fameio reads it.
	Schema string
}

// An Agent is an instance of one of the model's classes.
type Agent struct {
	ID     int64
	Class  string
	Fields Block
	// Metadata is a Python literal that FAME ignores, or empty.
	Metadata string
}

// A Block is a group of named attributes.
type Block []Field

// A List is a sequence of blocks.
type List []Block

// A Field is an attribute. Its Value is an int32, int64, float64, string,
// *Series, Block or List. The reader gives a []any for several plain values
// and nil for a kind that it does not know.
type Field struct {
	Name  string
	Value any
}

// A Series has a value for each of its rising times. Fields that point to the
// same Series share it in the file.
type Series struct {
	Name   string
	Times  []int64
	Values []float64
}

// A Contract has a product delivered at First and then after every Interval.
type Contract struct {
	Sender, Receiver int64
	Product          string
	First, Interval  int64
}

// A StringSet lists the values that an attribute of its name may take.
type StringSet struct {
	Name   string
	Values []string
}

// Packages names the Java packages in which FAME looks for the model's classes.
type Packages struct {
	Agents, DataItems, Portables []string
}
