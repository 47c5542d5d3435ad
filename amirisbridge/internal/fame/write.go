package fame

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
)

// Encode returns the input file that a model's jar runs.
func (in *Input) Encode(version Version) ([]byte, error) {
	n, known := numbersOf[version]
	if !known {
		return nil, fmt.Errorf("cannot write FAME format %s", version)
	}
	e := encoder{numbers: n, seriesID: map[*Series]int64{}}
	var input message
	if version == V2 {
		input = input.int(inputRunIDV2, 1)
	}
	input = input.bytes(n.simulation, message(nil).int(1, in.Start).int(2, in.Stop).int(3, in.Seed))
	for _, a := range in.Agents {
		agent := message(nil).int(1, a.ID).strings(2, a.Class)
		for _, f := range a.Fields {
			agent = agent.bytes(3, e.field(f))
		}
		if a.Metadata != "" {
			agent = agent.strings(4, a.Metadata)
		}
		if e.err != nil {
			return nil, fmt.Errorf("agent %d (%s): %w", a.ID, a.Class, e.err)
		}
		input = input.bytes(n.agents, agent)
	}
	input = append(input, e.series...)
	for _, c := range in.Contracts {
		input = input.bytes(n.contracts,
			message(nil).int(1, c.Sender).int(2, c.Receiver).strings(3, c.Product).int(4, c.First).int(5, c.Interval))
	}
	for _, s := range in.StringSets {
		set := message(nil).strings(1, s.Name)
		for _, value := range s.Values {
			set = set.bytes(2, message(nil).strings(1, value))
		}
		input = input.bytes(n.stringSets, set)
	}
	if in.Schema != "" {
		input = input.strings(inputSchema, in.Schema)
	}

	p := in.Packages
	model := message(nil).bytes(modelPackages, message(nil).strings(1, p.Agents...).strings(2, p.DataItems...).strings(3, p.Portables...))
	execution := message(nil).bytes(1, message(nil).strings(2, fameioRelease[version]).strings(4, "none, written by pgep"))
	if version == V2 {
		return frame(version, message(nil).bytes(storageInput, input).bytes(storageExecution, execution).bytes(storageModelV2, model))
	}
	return frame(version, message(nil).bytes(storageInput, input.bytes(inputModelV3, model)).bytes(storageExecution, execution))
}

// fameioRelease is the release whose files ours imitate. fameio recovers no
// scenario from a file that names none.
var fameioRelease = map[Version]string{V2: "3.5.3", V3: "4.0.1"}

func frame(version Version, storage message) ([]byte, error) {
	if len(storage) > math.MaxInt32 {
		return nil, fmt.Errorf("an input of %d bytes is too large for FAME", len(storage))
	}
	return append(binary.BigEndian.AppendUint32([]byte(version.header()), uint32(len(storage))), storage...), nil
}

// An encoder collects the series that the fields point to.
type encoder struct {
	numbers
	seriesID map[*Series]int64
	series   message
	err      error
}

func (e *encoder) field(f Field) message {
	m := message(nil).strings(1, f.Name)
	switch value := f.Value.(type) {
	case int32:
		m = m.packedInts(e.ints, int64(value))
	case int64:
		m = m.packedInts(e.longs, value)
	case float64:
		m = m.packedDoubles(e.doubles, value)
	case string:
		m = m.strings(e.strings, value)
	case *Series:
		m = m.int(2, e.idOf(value))
	case Block:
		for _, inner := range value {
			m = m.bytes(e.fields, e.field(inner))
		}
	case List:
		for i, entry := range value {
			m = m.bytes(e.fields, e.field(Field{strconv.Itoa(i), entry}))
		}
	default:
		e.err = fmt.Errorf("%s: cannot write a value of type %T", f.Name, f.Value)
	}
	return m
}

func (e *encoder) idOf(s *Series) int64 {
	id, known := e.seriesID[s]
	if known {
		return id
	}
	if len(s.Times) != len(s.Values) || len(s.Times) == 0 {
		e.err = fmt.Errorf("series %s has %d times and %d values", s.Name, len(s.Times), len(s.Values))
	}
	id = int64(len(e.seriesID))
	e.seriesID[s] = id
	e.series = e.series.bytes(e.numbers.series,
		message(nil).int(1, id).strings(2, s.Name).packedInts(e.times, s.Times...).packedDoubles(e.values, s.Values...))
	return id
}
