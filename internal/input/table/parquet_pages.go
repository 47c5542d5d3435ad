package table

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
)

// checkPages refuses a page with fewer values than it declares, on which the
// Parquet library would loop for ever.
func checkPages(group *file.RowGroupReader, column int, progress func()) error {
	chunk, err := group.Column(column)
	if err != nil {
		return err
	}
	pages, err := group.GetColumnPageReader(column)
	if err != nil {
		return err
	}
	for pages.Next() {
		if page, ok := pages.Page().(file.DataPage); ok && !isComplete(page, chunk.Descriptor().MaxDefinitionLevel()) {
			return errors.New("a page has fewer values than it declares")
		}
		progress()
	}
	return pages.Err()
}

// isComplete counts what drives the library's loop: the marks for null in a
// column that may have some, or else the indices into its dictionary.
func isComplete(page file.DataPage, maxLevel int16) bool {
	data, declared := page.Data(), uint64(page.NumValues())
	if maxLevel == 0 {
		encoding := parquet.Encoding(page.Encoding())
		isIndexed := encoding == parquet.Encodings.RLEDict || encoding == parquet.Encodings.PlainDict
		return !isIndexed || declared == 0 || len(data) > 0 && countRuns(data[1:], int(data[0])) >= declared
	}
	var size int
	switch p := page.(type) {
	case *file.DataPageV2:
		size = int(p.DefinitionLevelByteLen())
	case *file.DataPageV1:
		if p.DefinitionLevelEncoding() != parquet.Encodings.RLE {
			return true
		}
		if len(data) < 4 {
			return false
		}
		size, data = int(binary.LittleEndian.Uint32(data)), data[4:]
	}
	return size >= 0 && size <= len(data) && countRuns(data[:size], bits.Len16(uint16(maxLevel))) >= declared
}

// countRuns counts the values in Parquet's mix of repeated and bit-packed runs.
func countRuns(data []byte, bitWidth int) (count uint64) {
	width := uint64(bitWidth)
	for {
		header, n := binary.Uvarint(data)
		length := header >> 1
		if n <= 0 || length == 0 || length > math.MaxInt32 {
			return count
		}
		data = data[n:]
		size, isPacked := (width+7)/8, header&1 == 1
		if isPacked {
			size, length = length*width, 8*length
		}
		if left := uint64(len(data)); size > left && isPacked {
			return count + 8*left/width // some writers do not pad the last run
		} else if size > left {
			return count
		}
		count, data = count+length, data[size:]
	}
}
