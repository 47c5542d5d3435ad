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
	err := eachMessage(r, func(version Version, storage item) {
		d.version, d.numbers = version, numbersOf[version]
		for number, it := range storage.fields {
			switch {
			case number == storageInput:
				found = true
				d.parts(it)
			case number == storageModelV2 && version == V2:
				d.model(it)
			}
		}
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

func (d *inputDecoder) parts(input item) {
	for series := range input.all(d.series) {
		d.timeSeries(series)
	}
	in := &d.input
	for number, it := range input.fields {
		switch {
		case number == d.simulation:
			it.scan(&in.Start, &in.Stop, &in.Seed)
		case number == d.agents:
			var a Agent
			it.scan(&a.ID, &a.Class, nil, &a.Metadata)
			for field := range it.all(3) {
				a.Fields = append(a.Fields, d.field(field, 0))
			}
			in.Agents = append(in.Agents, a)
		case number == d.contracts:
			var c Contract
			it.scan(&c.Sender, &c.Receiver, &c.Product, &c.First, &c.Interval)
			in.Contracts = append(in.Contracts, c)
		case number == d.stringSets:
			var set StringSet
			it.scan(&set.Name)
			for entry := range it.all(2) {
				entry.scan(&set.Values)
			}
			in.StringSets = append(in.StringSets, set)
		case number == inputSchema:
			in.Schema = it.text()
		case number == inputModelV3 && d.version == V3:
			d.model(it)
		}
	}
}

func (d *inputDecoder) model(model item) {
	p := &d.input.Packages
	for packages := range model.all(modelPackages) {
		packages.scan(&p.Agents, &p.DataItems, &p.Portables)
	}
}

func (d *inputDecoder) timeSeries(m item) {
	var id int64
	s := &Series{}
	m.scan(&id, &s.Name)
	for times := range m.all(d.times) {
		s.Times = append(s.Times, times.ints()...)
	}
	for values := range m.all(d.values) {
		s.Values = append(s.Values, values.doubles()...)
	}
	if len(s.Times) != len(s.Values) {
		m.fail(fmt.Errorf("series %q has %d times and %d values", s.Name, len(s.Times), len(s.Values)))
	}
	d.seriesByID[id] = s
}

func (d *inputDecoder) field(m item, depth int) (f Field) {
	if depth > maxDepth {
		m.fail(errors.New("attributes are nested too deeply"))
	}
	var block Block
	var plain []any
	for number, it := range m.fields {
		switch number {
		case 1:
			f.Name = it.text()
		case 2:
			series, known := d.seriesByID[int64(it.bits)]
			if f.Value = series; !known {
				it.fail(fmt.Errorf("attribute %q names series %d, which the file does not hold", f.Name, it.bits))
			}
		case d.ints:
			for _, v := range it.ints() {
				plain = append(plain, int32(v))
			}
		case d.longs:
			plain = appendAll(plain, it.ints())
		case d.doubles:
			plain = appendAll(plain, it.doubles())
		case d.strings:
			plain = append(plain, it.text())
		case d.fields:
			block = append(block, d.field(it, depth+1))
		}
	}
	switch {
	case len(block) > 0:
		f.Value = blockOrList(block)
	case len(plain) == 1:
		f.Value = plain[0]
	case len(plain) > 1:
		f.Value = plain
	}
	return f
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
