package fame

import (
	"errors"
	"fmt"
	"io"
	"strconv"
)

// maxDepth keeps a damaged file from exhausting the stack.
const maxDepth = 32

// ReadInput returns the input that an input or output file holds.
func ReadInput(r io.Reader) (*Input, error) {
	d := inputDecoder{seriesByID: map[int64]*Series{}}
	found := false
	err := eachStored(r, func(version Version, it item) error {
		d.version, d.numbers = version, numbersOf[version]
		switch {
		case it.number == storageInput:
			found = true
			if err := it.each(only(d.series, d.timeSeries)); err != nil {
				return err
			}
			return it.each(d.part)
		case it.number == storageModelV2 && version == V2:
			return d.model(it)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if !found {
		return nil, errors.New("the file holds no input")
	}
	return &d.input, nil
}

type inputDecoder struct {
	numbers
	version    Version
	seriesByID map[int64]*Series
	input      Input
}

func (d *inputDecoder) part(it item) error {
	in := &d.input
	switch {
	case it.number == d.simulation:
		return scalars(it, &in.Start, &in.Stop, &in.Seed)
	case it.number == d.agents:
		return d.agent(it)
	case it.number == d.contracts:
		var c Contract
		err := scalars(it, &c.Sender, &c.Receiver, &c.Product, &c.First, &c.Interval)
		in.Contracts = append(in.Contracts, c)
		return err
	case it.number == d.stringSets:
		var set StringSet
		err := errors.Join(scalars(it, &set.Name), it.each(only(2, func(entry item) error {
			return entry.each(only(1, func(name item) error { return name.appendString(&set.Values) }))
		})))
		in.StringSets = append(in.StringSets, set)
		return err
	case it.number == inputSchema:
		return it.toString(&in.Schema)
	case it.number == inputModelV3 && d.version == V3:
		return d.model(it)
	}
	return nil
}

// scalars reads the fields 1, 2, … of a message into the targets that are not nil.
func scalars(m item, targets ...any) error {
	return m.each(func(it item) error {
		if int(it.number) > len(targets) {
			return nil
		}
		switch target := targets[it.number-1].(type) {
		case *int64:
			return it.toInt(target)
		case *string:
			return it.toString(target)
		case *[]string:
			return it.appendString(target)
		}
		return nil
	})
}

func (d *inputDecoder) model(model item) error {
	p := &d.input.Packages
	return model.each(only(modelPackages, func(it item) error {
		return scalars(it, &p.Agents, &p.DataItems, &p.Portables)
	}))
}

func (d *inputDecoder) timeSeries(m item) error {
	var id int64
	s := &Series{}
	err := errors.Join(scalars(m, &id, &s.Name),
		m.each(only(d.times, func(it item) error { return it.appendInts(&s.Times) })),
		m.each(only(d.values, func(it item) error { return it.appendDoubles(&s.Values) })))
	if err == nil && len(s.Times) != len(s.Values) {
		err = fmt.Errorf("series %q has %d times and %d values", s.Name, len(s.Times), len(s.Values))
	}
	d.seriesByID[id] = s
	return err
}

func (d *inputDecoder) agent(m item) error {
	var a Agent
	err := errors.Join(scalars(m, &a.ID, &a.Class, nil, &a.Metadata), m.each(only(3, func(it item) error {
		f, err := d.field(it, 0)
		a.Fields = append(a.Fields, f)
		return err
	})))
	d.input.Agents = append(d.input.Agents, a)
	return err
}

func (d *inputDecoder) field(m item, depth int) (Field, error) {
	if depth > maxDepth {
		return Field{}, errors.New("attributes are nested too deeply")
	}
	var (
		f           Field
		block       Block
		ints, longs []int64
		doubles     []float64
		strings     []string
	)
	err := m.each(func(it item) error {
		switch it.number {
		case 1:
			return it.toString(&f.Name)
		case 2:
			series, known := d.seriesByID[int64(it.bits)]
			if !known {
				return fmt.Errorf("attribute %q names series %d, which the file does not hold", f.Name, it.bits)
			}
			f.Value = series
		case d.ints:
			return it.appendInts(&ints)
		case d.longs:
			return it.appendInts(&longs)
		case d.doubles:
			return it.appendDoubles(&doubles)
		case d.strings:
			return it.appendString(&strings)
		case d.fields:
			inner, err := d.field(it, depth+1)
			block = append(block, inner)
			return err
		}
		return nil
	})
	var plain []any
	for _, v := range ints {
		plain = append(plain, int32(v))
	}
	plain = appendAll(appendAll(appendAll(plain, longs), doubles), strings)
	switch {
	case len(block) > 0:
		f.Value = blockOrList(block)
	case len(plain) == 1:
		f.Value = plain[0]
	case len(plain) > 1:
		f.Value = plain
	}
	return f, err
}

func appendAll[T any](all []any, values []T) []any {
	for _, v := range values {
		all = append(all, v)
	}
	return all
}

// blockOrList recognises a list by its entries' names: "0", "1", ….
func blockOrList(block Block) any {
	list := make(List, len(block))
	for i, f := range block {
		entry, isBlock := f.Value.(Block)
		if !isBlock || f.Name != strconv.Itoa(i) {
			return block
		}
		list[i] = entry
	}
	return list
}
