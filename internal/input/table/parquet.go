package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// batchRows bounds what is held twice while columns are turned into rows.
const batchRows = 1024

// A boundedAllocator refuses the page sizes that a damaged file claims.
type boundedAllocator struct{ memory.GoAllocator }

func (a *boundedAllocator) Allocate(size int) []byte { return a.Reallocate(size, nil) }

func (a *boundedAllocator) Reallocate(size int, old []byte) []byte {
	if size > MaxBytes {
		panic(errTooLarge) // an allocator has no other way to fail
	}
	return a.GoAllocator.Reallocate(size, old)
}

// readParquet numbers the rows as a CSV file would: the header is line 1.
func readParquet(data []byte) (*grid, error) {
	return watched(5*time.Second, func(progress func()) (*grid, error) { return decodeParquet(data, progress) })
}

// watched gives up on a decoder that makes no progress, should damage get past
// checkPages. The library cannot be interrupted, so its goroutine is left behind.
func watched(patience time.Duration, decode func(progress func()) (*grid, error)) (*grid, error) {
	var g *grid
	var idleTicks atomic.Int32
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() {
			if cause := recover(); cause != nil {
				err = damaged(fmt.Errorf("%v", cause))
			}
			done <- err
		}()
		g, err = decode(func() { idleTicks.Store(0) })
	}()
	// Counting ticks leaves out the time for which a job was suspended.
	const ticks = 50
	ticker := time.NewTicker(patience / ticks)
	defer ticker.Stop()
	for idleTicks.Add(1) <= ticks {
		select {
		case err := <-done:
			return g, err
		case <-ticker.C:
		}
	}
	return nil, damaged(errors.New("a page cannot be decoded"))
}

func decodeParquet(data []byte, progress func()) (*grid, error) {
	reader, err := file.NewParquetReader(bytes.NewReader(data), file.WithReadProps(parquet.NewReaderProperties(&boundedAllocator{})))
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = reader.Close() }()
	if err := checkParquetSize(reader); err != nil {
		return nil, err
	}
	g := newGrid()
	g.typed = true
	columns := reader.MetaData().Schema
	g.isText = func(_ string, column int) bool {
		return columns.Column(column).PhysicalType() == parquet.Types.ByteArray
	}
	header := make([][]string, columns.NumColumns())
	for i := range header {
		if columns.Column(i).MaxRepetitionLevel() > 0 {
			return nil, fmt.Errorf("the column %q holds lists; save a flat table", columns.Column(i).Path())
		}
		header[i] = []string{columns.Column(i).Path()}
	}
	err = g.addColumns(header, 1)
	for group := 0; group < reader.NumRowGroups() && err == nil; group++ {
		err = g.addRowGroup(reader.RowGroup(group), progress)
	}
	return g, err
}

func checkParquetSize(reader *file.Reader) error {
	var rows, size int64
	for group := range reader.NumRowGroups() {
		rows += min(max(reader.RowGroup(group).NumRows(), 0), MaxRows+1)
		size += min(max(reader.RowGroup(group).ByteSize(), 0), MaxBytes+1)
	}
	switch columns := int64(reader.MetaData().Schema.NumColumns()); {
	case rows > MaxRows:
		return errTooManyRows
	case columns > MaxColumns:
		return errTooManyColumns
	case rows*columns > MaxCells:
		return errTooManyCells
	case size > MaxBytes:
		return errTooLarge
	}
	return nil
}

func (g *grid) addRowGroup(group *file.RowGroupReader, progress func()) (err error) {
	chunks := make([]file.ColumnChunkReader, group.NumColumns())
	for i := range chunks {
		if err := checkPages(group, i, progress); err != nil {
			return damaged(err)
		}
		if chunks[i], err = group.Column(i); err != nil {
			return damaged(err)
		}
	}
	columns := make([][]string, len(chunks))
	for left := int(group.NumRows()); left > 0 && err == nil; left -= batchRows {
		rows := min(left, batchRows)
		for i, chunk := range chunks {
			if columns[i], err = readChunk(chunk, rows); err != nil {
				return damaged(err)
			}
			progress()
		}
		err = g.addColumns(columns, rows)
	}
	return err
}

func (g *grid) addColumns(columns [][]string, rows int) error {
	for i := range rows {
		if err := g.beginRow(len(g.rows) + 1); err != nil {
			return err
		}
		g.rows[len(g.rows)-1].isData = true
		for _, column := range columns {
			if err := g.add(column[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func readChunk(chunk file.ColumnChunkReader, rows int) ([]string, error) {
	logical := chunk.Descriptor().LogicalType()
	switch c := chunk.(type) {
	case *file.Float64ColumnChunkReader:
		return readCells(c, rows, func(x float64) string { return formatFloat(x, 64) })
	case *file.Float32ColumnChunkReader:
		return readCells(c, rows, func(x float32) string { return formatFloat(float64(x), 32) })
	case *file.Int64ColumnChunkReader:
		return readCells(c, rows, func(x int64) string { return formatInteger(x, logical) })
	case *file.Int32ColumnChunkReader:
		return readCells(c, rows, func(x int32) string { return formatInteger(int64(x), logical) })
	case *file.Int96ColumnChunkReader:
		return readCells(c, rows, func(x parquet.Int96) string { return x.ToTime().UTC().Format(time.DateTime) })
	case *file.BooleanColumnChunkReader:
		return readCells(c, rows, strconv.FormatBool)
	case *file.ByteArrayColumnChunkReader:
		return readCells(c, rows, func(x parquet.ByteArray) string { return formatBytes(x, logical) })
	case *file.FixedLenByteArrayColumnChunkReader:
		return readCells(c, rows, func(x parquet.FixedLenByteArray) string { return formatBytes(x, logical) })
	}
	return nil, errors.New("a column has an unknown type")
}

type batchReader[T any] interface {
	Descriptor() *schema.Column
	ReadBatch(rows int64, values []T, definitions, repetitions []int16) (int64, int, error)
}

// readCells returns the next rows of a column as text, with "" for null.
func readCells[T any](chunk batchReader[T], rows int, format func(T) string) ([]string, error) {
	values, levels, cells := make([]T, rows), make([]int16, rows), make([]string, rows)
	total, present, err := chunk.ReadBatch(int64(rows), values, levels, nil)
	if err != nil {
		return nil, err
	}
	if int(total) != rows {
		return nil, fmt.Errorf("the column %q ends early", chunk.Descriptor().Path())
	}
	for i, level := range levels {
		if level == chunk.Descriptor().MaxDefinitionLevel() {
			cells[i], values = format(values[0]), values[1:]
		}
	}
	// The library leaves zeros for the values that it could not decode.
	if rows-len(values) != present {
		return nil, fmt.Errorf("the column %q lacks values", chunk.Descriptor().Path())
	}
	return cells, nil
}

// formatFloat leaves NaN empty, which is what pandas means by it.
func formatFloat(x float64, bits int) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, bits)
}

func formatInteger(x int64, logical schema.LogicalType) string {
	switch kind := logical.(type) {
	case *schema.TimestampLogicalType:
		moment := time.Unix(0, x)
		if kind.TimeUnit() == schema.TimeUnitMillis {
			moment = time.UnixMilli(x)
		} else if kind.TimeUnit() == schema.TimeUnitMicros {
			moment = time.UnixMicro(x)
		}
		if kind.IsAdjustedToUTC() {
			return moment.UTC().Format(time.RFC3339)
		}
		return moment.UTC().Format(time.DateTime)
	case schema.DateLogicalType:
		return time.Unix(x*secondsPerDay, 0).UTC().Format(time.DateOnly)
	case *schema.DecimalLogicalType:
		return fmt.Sprintf("%de%d", x, -kind.Scale())
	}
	return strconv.FormatInt(x, 10)
}

func formatBytes(x []byte, logical schema.LogicalType) string {
	switch kind := logical.(type) {
	case *schema.DecimalLogicalType:
		digits := new(big.Int).SetBytes(x)
		if len(x) > 0 && x[0] >= 0x80 { // two's complement
			digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(x))))
		}
		return fmt.Sprintf("%ve%d", digits, -kind.Scale())
	case schema.Float16LogicalType:
		return "a 16-bit float" // so that its bytes never pass for digits
	}
	return string(x)
}
