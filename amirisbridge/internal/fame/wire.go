package fame

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// A message is protobuf under construction.
type message []byte

func (m message) int(n protowire.Number, v int64) message {
	return protowire.AppendVarint(protowire.AppendTag(m, n, protowire.VarintType), uint64(v))
}

func (m message) bytes(n protowire.Number, v []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, n, protowire.BytesType), v)
}

func (m message) strings(n protowire.Number, values ...string) message {
	for _, v := range values {
		m = m.bytes(n, []byte(v))
	}
	return m
}

func (m message) packedInts(n protowire.Number, values ...int64) message {
	packed := make([]byte, 0, 5*len(values))
	for _, v := range values {
		packed = protowire.AppendVarint(packed, uint64(v))
	}
	return m.bytes(n, packed)
}

func (m message) packedDoubles(n protowire.Number, values ...float64) message {
	packed := make([]byte, 0, 8*len(values))
	for _, v := range values {
		packed = protowire.AppendFixed64(packed, math.Float64bits(v))
	}
	return m.bytes(n, packed)
}

// An item is one field of a message as it lies on the wire. The items of a
// message share their first error, after which they give no more fields.
type item struct {
	kind protowire.Type
	bits uint64 // of a number
	data []byte // of a string, message or packed list
	err  *error
}

var errWrongKind = errors.New("a field has the wrong type")

// fail keeps the first error that is not nil.
func (it item) fail(err error) { *it.err = cmp.Or(*it.err, err) }

func (it item) expect(kind protowire.Type) item {
	if it.kind != kind {
		it.fail(errWrongKind)
	}
	return it
}

func (it item) int() int64      { return int64(it.expect(protowire.VarintType).bits) }
func (it item) double() float64 { return math.Float64frombits(it.expect(protowire.Fixed64Type).bits) }
func (it item) text() string    { return string(it.expect(protowire.BytesType).data) }

// fields yields the fields of the message that the item holds, in order.
func (it item) fields(yield func(protowire.Number, item) bool) {
	for data := it.expect(protowire.BytesType).data; len(data) > 0 && *it.err == nil; {
		number, kind, n := protowire.ConsumeTag(data)
		if n < 0 {
			it.fail(protowire.ParseError(n))
			return
		}
		data = data[n:]
		field := item{kind: kind, err: it.err}
		switch kind {
		case protowire.VarintType:
			field.bits, n = protowire.ConsumeVarint(data)
		case protowire.Fixed64Type:
			field.bits, n = protowire.ConsumeFixed64(data)
		case protowire.BytesType:
			field.data, n = protowire.ConsumeBytes(data)
		default:
			n = protowire.ConsumeFieldValue(number, kind, data)
		}
		if n < 0 {
			it.fail(fmt.Errorf("field %d: %w", number, protowire.ParseError(n)))
			return
		}
		if data = data[n:]; !yield(number, field) {
			return
		}
	}
}

// all yields the fields of one number.
func (it item) all(wanted protowire.Number) iter.Seq[item] {
	return func(yield func(item) bool) {
		for number, field := range it.fields {
			if number == wanted && !yield(field) {
				return
			}
		}
	}
}

// scan reads the fields 1, 2, … of a message into the targets that are not nil.
func (it item) scan(targets ...any) {
	for number, field := range it.fields {
		if int(number) > len(targets) {
			continue
		}
		switch target := targets[number-1].(type) {
		case *int64:
			*target = field.int()
		case *string:
			*target = field.text()
		case *[]string:
			*target = append(*target, field.text())
		}
	}
}

// ints accepts packed and single numbers, as protobuf requires.
func (it item) ints() (values []int64) {
	if it.kind != protowire.BytesType {
		return []int64{it.int()}
	}
	for data := it.data; len(data) > 0; {
		v, n := protowire.ConsumeVarint(data)
		if n < 0 {
			it.fail(protowire.ParseError(n))
			return nil
		}
		values, data = append(values, int64(v)), data[n:]
	}
	return values
}

func (it item) doubles() (values []float64) {
	if it.kind != protowire.BytesType || len(it.data)%8 != 0 {
		return []float64{it.double()}
	}
	for bits := range slices.Chunk(it.data, 8) {
		values = append(values, math.Float64frombits(binary.LittleEndian.Uint64(bits)))
	}
	return values
}
