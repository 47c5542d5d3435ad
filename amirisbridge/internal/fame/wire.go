package fame

import (
	"errors"
	"fmt"
	"math"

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

// An item is one field of a message as it lies on the wire.
type item struct {
	number protowire.Number
	kind   protowire.Type
	bits   uint64 // of a number
	data   []byte // of a string, message or packed list
}

var errWrongKind = errors.New("a field has the wrong type")

// each visits the fields of a message in order.
func each(data []byte, visit func(item) error) error {
	for len(data) > 0 {
		number, kind, n := protowire.ConsumeTag(data)
		if n < 0 {
			return protowire.ParseError(n)
		}
		data = data[n:]
		it := item{number: number, kind: kind}
		switch kind {
		case protowire.VarintType:
			it.bits, n = protowire.ConsumeVarint(data)
		case protowire.Fixed64Type:
			it.bits, n = protowire.ConsumeFixed64(data)
		case protowire.BytesType:
			it.data, n = protowire.ConsumeBytes(data)
		default:
			n = protowire.ConsumeFieldValue(number, kind, data)
		}
		if n < 0 {
			return fmt.Errorf("field %d: %w", number, protowire.ParseError(n))
		}
		data = data[n:]
		if err := visit(it); err != nil {
			return err
		}
	}
	return nil
}

// each visits the fields of the message that the item holds.
func (it item) each(visit func(item) error) error {
	if it.kind != protowire.BytesType {
		return errWrongKind
	}
	return each(it.data, visit)
}

func (it item) toInt(target *int64) error {
	if it.kind != protowire.VarintType {
		return errWrongKind
	}
	*target = int64(it.bits)
	return nil
}

func (it item) toString(target *string) error {
	if it.kind != protowire.BytesType {
		return errWrongKind
	}
	*target = string(it.data)
	return nil
}

func (it item) appendString(target *[]string) error {
	*target = append(*target, "")
	return it.toString(&(*target)[len(*target)-1])
}

// appendInts accepts packed and single numbers, as protobuf requires.
func (it item) appendInts(target *[]int64) error {
	if it.kind == protowire.VarintType {
		*target = append(*target, int64(it.bits))
		return nil
	}
	if it.kind != protowire.BytesType {
		return errWrongKind
	}
	for data := it.data; len(data) > 0; {
		v, n := protowire.ConsumeVarint(data)
		if n < 0 {
			return protowire.ParseError(n)
		}
		*target, data = append(*target, int64(v)), data[n:]
	}
	return nil
}

func (it item) appendDoubles(target *[]float64) error {
	if it.kind == protowire.Fixed64Type {
		*target = append(*target, math.Float64frombits(it.bits))
		return nil
	}
	if it.kind != protowire.BytesType || len(it.data)%8 != 0 {
		return errWrongKind
	}
	for data := it.data; len(data) > 0; data = data[8:] {
		bits, _ := protowire.ConsumeFixed64(data)
		*target = append(*target, math.Float64frombits(bits))
	}
	return nil
}
