package fame

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// A Line is what one agent reported at one time.
type Line struct {
	Class   string
	AgentID int64
	Time    int64
	Cells   []Cell
}

// Entry names the cell of a column with an index, such as one by power plant.
func Entry(column string, keys ...string) string { return column + "[" + strings.Join(keys, ",") + "]" }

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
//
// Of the columns with an index, only those named in indexed are read.
func ReadOutput(r io.Reader, visit func(*Line) error, indexed ...string) error {
	d := outputDecoder{columns: map[string]map[int64]string{}, visit: visit, indexed: indexed}
	return eachMessage(r, func(_ Version, storage item) {
		for output := range storage.all(storageOutput) {
			// The names of the columns may follow the lines that use them.
			for agentType := range output.all(1) {
				d.agentType(agentType)
			}
			for series := range output.all(2) {
				d.series(series)
			}
		}
	})
}

// Results returns the messages of a file that hold agents' output, and so no
// timings. It returns nil if the file is cut short.
func Results(file []byte) (results [][]byte) {
	err := eachMessage(bytes.NewReader(file), func(_ Version, storage item) {
		if number, _, _ := protowire.ConsumeTag(storage.data); number == storageOutput {
			results = append(results, bytes.Clone(storage.data))
		}
	})
	if err != nil {
		return nil
	}
	return results
}

// eachMessage visits the messages of a file, until one of their items fails.
func eachMessage(r io.Reader, visit func(Version, item)) error {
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
		visit(version, item{kind: protowire.BytesType, data: body.Bytes(), err: &err})
		if err != nil {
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

type outputDecoder struct {
	columns map[string]map[int64]string // by class and column id
	indexed []string
	line    Line
	visit   func(*Line) error
}

func (d *outputDecoder) agentType(agentType item) {
	var class string
	agentType.scan(&class)
	d.columns[class] = map[int64]string{}
	for column := range agentType.all(2) {
		var id int64
		var name string
		column.scan(&id, &name)
		d.columns[class][id] = name
	}
}

func (d *outputDecoder) series(series item) {
	d.line.Class, d.line.AgentID = "", 0
	series.scan(&d.line.Class, &d.line.AgentID)
	names := d.columns[d.line.Class]
	for line := range series.all(3) {
		d.line.Time, d.line.Cells = 0, d.line.Cells[:0]
		line.scan(&d.line.Time)
		for column := range line.all(2) {
			d.cell(column, names)
		}
		if *line.err == nil {
			line.fail(d.visit(&d.line))
		}
	}
}

func (d *outputDecoder) cell(column item, names map[int64]string) {
	var id int64
	value, hasValue := 0.0, false
	for number, it := range column.fields {
		switch number {
		case 1:
			id = it.int()
		case 2:
			value, hasValue = it.double(), true
		case 3:
			if slices.Contains(d.indexed, names[id]) {
				d.entry(it, names[id])
			}
		}
	}
	if name, declared := names[id]; hasValue && declared {
		d.line.Cells = append(d.line.Cells, Cell{name, value})
	} else if hasValue {
		column.fail(fmt.Errorf("class %q reports column %d, which the file does not declare", d.line.Class, id))
	}
}

func (d *outputDecoder) entry(entry item, column string) {
	var keys []string
	var text string
	entry.scan(&keys, &text)
	value, err := strconv.ParseFloat(text, 64)
	entry.fail(err)
	d.line.Cells = append(d.line.Cells, Cell{Entry(column, keys...), value})
}
