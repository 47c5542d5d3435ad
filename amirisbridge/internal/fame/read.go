package fame

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// A Line is what one agent reported at one time. Columns with an index, such
// as those by power plant, are left out.
type Line struct {
	Class   string
	AgentID int64
	Time    int64
	Cells   []Cell
}

// A Cell is the value of one column.
type Cell struct {
	Column string
	Value  float64
}

// ReadOutput calls visit for each line of an output file, and holds only one
// of the file's messages at a time. The line is valid until visit returns.
//
// A file that was cut between two messages cannot be told from a short run, so
// the caller must check that the times it expects are there.
func ReadOutput(r io.Reader, visit func(*Line) error) error {
	d := outputDecoder{columns: map[string]map[int64]string{}, visit: visit}
	return eachStored(r, func(_ Version, it item) error {
		if it.number != storageOutput {
			return nil
		}
		// The names of the columns may follow the lines that use them.
		if err := it.each(only(1, d.agentType)); err != nil {
			return err
		}
		return it.each(only(2, d.series))
	})
}

// eachStored visits the top-level fields of all messages of a file.
func eachStored(r io.Reader, visit func(Version, item) error) error {
	version, err := readHeader(r)
	if err != nil {
		return err
	}
	var body bytes.Buffer
	for count := 1; ; count++ {
		var length uint32
		if err := binary.Read(r, binary.BigEndian, &length); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("the file is cut off before message %d: %w", count, err)
		}
		// The buffer grows with the data, so a damaged length allocates nothing.
		body.Reset()
		if got, err := io.CopyN(&body, r, int64(length)); err != nil {
			return fmt.Errorf("the file is cut off: message %d has %d of %d bytes: %w", count, got, length, err)
		}
		if err := each(body.Bytes(), func(it item) error { return visit(version, it) }); err != nil {
			return fmt.Errorf("message %d: %w", count, err)
		}
	}
}

func readHeader(r io.Reader) (Version, error) {
	header := make([]byte, headerLength)
	if _, err := io.ReadFull(r, header); err != nil {
		return 0, fmt.Errorf("no FAME header: %w", err)
	}
	for version := range numbersOf {
		if string(header) == version.header() {
			return version, nil
		}
	}
	if other, ok := strings.CutPrefix(string(header), headerPrefix); ok {
		return 0, fmt.Errorf("FAME format %q is not supported, only %s and %s", strings.TrimSpace(other), V2, V3)
	}
	return 0, fmt.Errorf("not a FAME file of format %s or %s: it begins with %q", V2, V3, header)
}

// only skips the fields of other numbers.
func only(number protowire.Number, visit func(item) error) func(item) error {
	return func(it item) error {
		if it.number != number {
			return nil
		}
		return visit(it)
	}
}

type outputDecoder struct {
	columns map[string]map[int64]string // by class and column id
	line    Line
	visit   func(*Line) error
}

func (d *outputDecoder) agentType(agentType item) error {
	var class string
	names := map[int64]string{}
	err := errors.Join(scalars(agentType, &class), agentType.each(only(2, func(column item) error {
		var id int64
		var name string
		err := scalars(column, &id, &name)
		names[id] = name
		return err
	})))
	d.columns[class] = names
	return err
}

func (d *outputDecoder) series(series item) error {
	d.line.Class, d.line.AgentID = "", 0
	if err := scalars(series, &d.line.Class, &d.line.AgentID); err != nil {
		return err
	}
	names := d.columns[d.line.Class]
	return series.each(only(3, func(line item) error {
		d.line.Time, d.line.Cells = 0, d.line.Cells[:0]
		err := line.each(func(it item) error {
			switch it.number {
			case 1:
				return it.toInt(&d.line.Time)
			case 2:
				return d.cell(it, names)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return d.visit(&d.line)
	}))
}

func (d *outputDecoder) cell(column item, names map[int64]string) error {
	var id int64
	value, hasValue := 0.0, false
	err := column.each(func(it item) error {
		switch it.number {
		case 1:
			return it.toInt(&id)
		case 2:
			if it.kind != protowire.Fixed64Type {
				return errWrongKind
			}
			value, hasValue = math.Float64frombits(it.bits), true
		}
		return nil
	})
	if err != nil || !hasValue {
		return err
	}
	name, declared := names[id]
	if !declared {
		return fmt.Errorf("class %q reports column %d, which the file does not declare", d.line.Class, id)
	}
	d.line.Cells = append(d.line.Cells, Cell{name, value})
	return nil
}
