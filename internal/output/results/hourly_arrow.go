package results

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/pgep-model/pgep/internal/platform/lists"
)

func (s hourlyShape) schema(names []string) *arrow.Schema {
	types := []arrow.DataType{arrow.PrimitiveTypes.Int32}
	if s.subject != "" {
		types = append(types, arrow.BinaryTypes.String)
	}
	if s.labelled {
		types = append([]arrow.DataType{arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int32, arrow.BinaryTypes.String}, types...)
	}
	fields := make([]arrow.Field, len(names))
	for i, name := range names {
		fields[i] = arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Float64}
		if i < len(types) {
			fields[i].Type = types[i]
		}
	}
	return arrow.NewSchema(fields, nil)
}

func (t *hourlyTable) record(schema *arrow.Schema, b *hourlyBlock) arrow.Record {
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	hours := len(b.columns[0])
	fields := builder.Fields()
	if t.labelled {
		fields[0].(*array.StringBuilder).AppendValues(slices.Repeat([]string{b.market}, hours), nil)
		fields[1].(*array.Int32Builder).AppendValues(slices.Repeat([]int32{int32(b.year)}, hours), nil)
		fields[2].(*array.StringBuilder).AppendValues(slices.Repeat([]string{b.outcome}, hours), nil)
		fields = fields[len(labelColumns):]
	}
	for h := range hours {
		fields[0].(*array.Int32Builder).Append(int32(h))
	}
	if fields = fields[1:]; t.subject != "" {
		fields[0].(*array.StringBuilder).AppendValues(slices.Repeat([]string{b.subject}, hours), nil)
		fields = fields[1:]
	}
	for k, column := range b.columns {
		fields[k].(*array.Float64Builder).AppendValues(column, nil)
	}
	return builder.NewRecord()
}

// A position tells Arrow's file writer how much it has written, which is all
// that it seeks for. It also keeps a failure from Parquet's writer, which
// answers some with a panic and drops others.
type position struct {
	w       io.Writer
	written int64
	err     error
}

func (p *position) Write(data []byte) (int, error) {
	if p.err == nil {
		_, p.err = p.w.Write(data)
	}
	p.written += int64(len(data))
	return len(data), nil
}

func (p *position) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return p.written, nil
}

func (t *hourlyTable) writeColumnar(w io.Writer, format HourlyFormat) error {
	schema := t.schema(t.header())
	sink := &position{w: w}
	var writer interface {
		Write(arrow.Record) error
		Close() error
	}
	var err error
	if format == Parquet {
		writer, err = newParquetWriter(sink, schema)
	} else {
		writer, err = ipc.NewFileWriter(sink, ipc.WithSchema(schema), ipc.WithLZ4())
	}
	if err != nil {
		return err
	}
	for i := range t.blocks {
		if err := writer.Write(t.record(schema, &t.blocks[i])); err != nil {
			return err
		}
	}
	err = writer.Close()
	return errors.Join(sink.err, err)
}

func (d *dispatchReader) readColumnar(file *os.File, format HourlyFormat) (err error) {
	// Arrow's readers panic on some damaged files.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("damaged: %v", cause)
		}
	}()
	if format == Parquet {
		return d.readParquet(file)
	}
	reader, err := ipc.NewFileReader(file)
	if err != nil {
		return err
	}
	for i := range reader.NumRecords() {
		record, err := reader.Record(i)
		if err != nil {
			return err
		}
		if err := d.addRecord(record); err != nil {
			return err
		}
	}
	return reader.Close()
}

// addRecord adds rows of a labelled table.
func (d *dispatchReader) addRecord(record arrow.Record) error {
	names := lists.Map(record.Schema().Fields(), func(field arrow.Field) string { return field.Name })
	first, err := d.readHeader(names)
	if err != nil {
		return err
	}
	for i, field := range d.schema(names).Fields() {
		if got := record.Column(i).DataType(); got.ID() != field.Type.ID() {
			return fmt.Errorf("column %s: got %s, want %s", field.Name, got, field.Type)
		}
	}
	markets, years, outcomes := record.Column(0).(*array.String), record.Column(1).(*array.Int32), record.Column(2).(*array.String)
	numbers := make([]float64, len(names)-first)
	for row := range int(record.NumRows()) {
		if d.key = (hourlyKey{market: markets.Value(row), year: int(years.Value(row)), outcome: outcomes.Value(row)}); d.subject != "" {
			d.key.subject = record.Column(first - 1).(*array.String).Value(row)
		}
		for k := range numbers {
			numbers[k] = record.Column(first + k).(*array.Float64).Value(row)
		}
		d.addHour(numbers)
	}
	return nil
}
