package results

import (
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// A parquetWriter writes a record as a row group. Arrow's own, pqarrow, would
// bring gRPC into every build.
type parquetWriter struct{ *file.Writer }

func newParquetWriter(w io.Writer, columns *arrow.Schema) (*parquetWriter, error) {
	required := parquet.Repetitions.Required
	var fields schema.FieldList
	for _, column := range columns.Fields() {
		switch column.Type.ID() {
		case arrow.STRING:
			text, err := schema.NewPrimitiveNodeLogical(column.Name, required, schema.StringLogicalType{}, parquet.Types.ByteArray, -1, -1)
			if err != nil {
				return nil, err
			}
			fields = append(fields, text)
		case arrow.INT32:
			fields = append(fields, schema.NewInt32Node(column.Name, required, -1))
		default:
			fields = append(fields, schema.NewFloat64Node(column.Name, required, -1))
		}
	}
	root, err := schema.NewGroupNode("schema", required, fields, -1)
	if err != nil {
		return nil, err
	}
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false))
	return &parquetWriter{file.NewParquetWriter(w, root, file.WithWriterProps(properties))}, nil
}

func (w *parquetWriter) Write(record arrow.Record) error {
	group := w.AppendRowGroup()
	for _, column := range record.Columns() {
		chunk, err := group.NextColumn()
		if err != nil {
			return err
		}
		switch values := column.(type) {
		case *array.String:
			texts := make([]parquet.ByteArray, values.Len())
			for i := range texts {
				texts[i] = parquet.ByteArray(values.Value(i))
			}
			_, err = chunk.(*file.ByteArrayColumnChunkWriter).WriteBatch(texts, nil, nil)
		case *array.Int32:
			_, err = chunk.(*file.Int32ColumnChunkWriter).WriteBatch(values.Int32Values(), nil, nil)
		case *array.Float64:
			_, err = chunk.(*file.Float64ColumnChunkWriter).WriteBatch(values.Float64Values(), nil, nil)
		}
		if err != nil {
			return err
		}
	}
	return group.Close()
}

func (d *dispatchReader) readParquet(source parquet.ReaderAtSeeker) error {
	reader, err := file.NewParquetReader(source)
	if err != nil {
		return err
	}
	for i := range reader.NumRowGroups() {
		group := reader.RowGroup(i)
		fields, columns := make([]arrow.Field, group.NumColumns()), make([]arrow.Array, group.NumColumns())
		for k := range columns {
			chunk, err := group.Column(k)
			if err != nil {
				return err
			}
			name := chunk.Descriptor().Name()
			if columns[k], err = readParquetColumn(chunk, group.NumRows()); err != nil {
				return fmt.Errorf("column %s: %w", name, err)
			}
			fields[k] = arrow.Field{Name: name, Type: columns[k].DataType()}
		}
		if err := d.addRecord(array.NewRecord(arrow.NewSchema(fields, nil), columns, group.NumRows())); err != nil {
			return err
		}
	}
	return nil
}

func readParquetColumn(chunk file.ColumnChunkReader, rows int64) (arrow.Array, error) {
	switch c := chunk.(type) {
	case *file.ByteArrayColumnChunkReader:
		builder := array.NewStringBuilder(memory.DefaultAllocator)
		err := readValues(c.ReadBatch, rows, func(text parquet.ByteArray) { builder.Append(string(text)) })
		return builder.NewArray(), err
	case *file.Int32ColumnChunkReader:
		builder := array.NewInt32Builder(memory.DefaultAllocator)
		err := readValues(c.ReadBatch, rows, builder.Append)
		return builder.NewArray(), err
	case *file.Float64ColumnChunkReader:
		builder := array.NewFloat64Builder(memory.DefaultAllocator)
		err := readValues(c.ReadBatch, rows, builder.Append)
		return builder.NewArray(), err
	}
	return nil, fmt.Errorf("has the unexpected type %s", chunk.Type())
}

// readValues reads in batches, so that a damaged count of rows claims no memory.
func readValues[T any](read func(int64, []T, []int16, []int16) (int64, int, error), rows int64, add func(T)) error {
	batch := make([]T, 1024)
	for rows > 0 {
		want := min(rows, int64(len(batch)))
		if _, n, err := read(want, batch, nil, nil); err != nil {
			return err
		} else if int64(n) != want {
			return errors.New("lacks values")
		}
		for _, value := range batch[:want] {
			add(value)
		}
		rows -= want
	}
	return nil
}
