package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
	"github.com/xuri/excelize/v2"

	"github.com/pgep-model/pgep/system"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// workbook holds the clean table in half hours, below a title, on its second sheet.
func workbook(t testing.TB, change func(*excelize.File) error) string {
	book := excelize.NewFile()
	must(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Notes", "on the data"}))
	_, err := book.NewSheet("data")
	must(t, err)
	must(t, book.SetCellValue("data", "A1", "Series for 2019"))
	must(t, book.MergeCell("data", "A1", "D1"))
	must(t, book.SetSheetRow("data", "B3", &[]any{"", "Load", "Württemberg"}))
	for i := range 6 {
		cell, _ := excelize.CoordinatesToCellName(2, 4+i)
		must(t, book.SetSheetRow("data", cell, &[]any{time.Date(2019, 1, 1, 0, 30*i, 0, 0, time.UTC), cleanValues[i/2], cleanValues[3+i/2]}))
	}
	wholePercent, err := book.NewStyle(&excelize.Style{NumFmt: 9})
	must(t, err)
	must(t, book.SetColStyle("data", "D", wholePercent))
	if change != nil {
		must(t, change(book))
	}
	content, err := book.WriteToBuffer()
	must(t, err)
	return content.String()
}

func TestWorkbook(t *testing.T) {
	twin := func(book *excelize.File) error { return book.CopySheet(1, 0) }
	for name, change := range map[string]func(*excelize.File) error{"s.xlsx": nil, "s.xlsx#Data": twin} {
		if got, _, err := hourly(name, workbook(t, change), "load", "Württemberg"); err != nil || !slices.Equal(got, cleanValues) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for want, change := range map[string]func(*excelize.File) error{
		"name one as FILE#":            twin,
		`s.xlsx:5: Load: "#DIV/0!"`:    func(book *excelize.File) error { return book.SetCellValue("data", "C5", "#DIV/0!") },
		"s.xlsx:4: the cells D4 to D5": func(book *excelize.File) error { return book.MergeCell("data", "D4", "D5") },
	} {
		_, _, err := hourly("s.xlsx", workbook(t, change), "load")
		wantFault(t, err, want)
	}
	_, _, err := hourly("s.xlsx#date", workbook(t, nil), "load")
	wantFault(t, err, `did you mean "data"?`)
}

func TestAnOperatorsWorkbookNewestFirst(t *testing.T) {
	book := excelize.NewFile()
	must(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Datum", "Uhrzeit", "Last", "Text"}))
	must(t, book.SetSheetRow("Sheet1", "A2", &[]any{"", "", "GWh", "MW"}))
	for i := range 8 {
		cell, _ := excelize.CoordinatesToCellName(1, 10-i)
		date := time.Date(2023, 1, 1+i/4, 0, 0, 0, 0, time.UTC)
		must(t, book.SetSheetRow("Sheet1", cell, &[]any{date, float64((92+i)%96) / 96, 1.125 + float64(i/4), "41.237"}))
	}
	content, err := book.WriteToBuffer()
	must(t, err)
	_, _, err = hourly("s.xlsx", content.String(), "Text")
	wantFault(t, err, "may mean 41.237 or 41237", "decimal_mark: comma")
	// The key applies to text, and leaves stored numbers alone.
	got, _, err := hourlyWith(Options{DecimalMark: Comma}, "s.xlsx", content.String(), "Last", "Text")
	if err != nil || !slices.Equal(got, []float64{4500, 8500, 41237, 41237}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestFormulaWithoutItsResult(t *testing.T) {
	content := workbook(t, func(book *excelize.File) error {
		// This is how scripts write a formula.
		book.Sheet.Delete("xl/worksheets/sheet1.xml")
		book.Pkg.Store("xl/worksheets/sheet1.xml", []byte(`<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>`+
			`<row r="1"><c r="A1" t="inlineStr"><is><t>load</t></is></c></row><row r="2"><c r="A2"><f>1+1</f><v></v></c></row></sheetData></worksheet>`))
		return nil
	})
	_, err := Parse("s.xlsx#Sheet1", []byte(content), "load")
	wantFault(t, err, "s.xlsx#Sheet1:2: the formula in A2")
}

// parquetFile holds the clean table in half hours, an hour a row group.
func parquetFile(t *testing.T, levels []int16) string {
	index, err := schema.NewPrimitiveNodeLogical("__index_level_0__", parquet.Repetitions.Required,
		schema.NewTimestampLogicalType(true, schema.TimeUnitMicros), parquet.Types.Int64, 0, -1)
	must(t, err)
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, schema.FieldList{
		schema.NewFloat64Node("load", parquet.Repetitions.Optional, -1), schema.NewFloat32Node("Württemberg", parquet.Repetitions.Required, -1), index,
	}, -1)
	must(t, err)
	var content bytes.Buffer
	w := file.NewParquetWriter(&content, root, file.WithWriterProps(parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))))
	for h := range 3 {
		group := w.AppendRowGroup()
		for range 3 {
			column, err := group.NextColumn()
			must(t, err)
			switch c := column.(type) {
			case *file.Float64ColumnChunkWriter:
				_, err = c.WriteBatch([]float64{cleanValues[h] - 1, cleanValues[h] + 1}, levels, nil)
			case *file.Float32ColumnChunkWriter:
				_, err = c.WriteBatch([]float32{float32(cleanValues[3+h]), float32(cleanValues[3+h])}, nil, nil)
			case *file.Int64ColumnChunkWriter:
				_, err = c.WriteBatch([]int64{int64(h) * 3600e6, int64(h)*3600e6 + 1800e6}, nil, nil)
			}
			must(t, err)
		}
		must(t, group.Close())
	}
	must(t, w.Close())
	return content.String()
}

func TestParquet(t *testing.T) {
	got, notes, err := hourly("s.parquet", parquetFile(t, []int16{1, 1}), "load", "Württemberg")
	if err != nil || !slices.Equal(got, cleanValues) || !strings.Contains(notes, "averaged") {
		t.Errorf("got %v, notes %q, %v", got, notes, err)
	}
	_, _, err = hourly("s.parquet", parquetFile(t, []int16{1, 0}), "load")
	wantFault(t, err, "s.parquet:3: load: the cell is empty")
}

func TestAStuckDecoderIsGivenUp(t *testing.T) {
	_, err := watched(time.Millisecond, func(func()) (*grid, error) {
		<-t.Context().Done()
		return newGrid(), nil
	})
	if err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("got %v", err)
	}
}

func TestCellsThatASpreadsheetMisread(t *testing.T) {
	dayAndMonth := "dd. mmm"
	for want, change := range map[string]func(*excelize.File) error{
		"s.xlsx:5: Load: the cell holds the date 2024-05-01": func(book *excelize.File) error {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &dayAndMonth})
			return errors.Join(err, book.SetCellValue("data", "C5", 45413), book.SetCellStyle("data", "C5", "C5", style))
		},
		`"41.400" may mean 41.4 or 41400`: func(book *excelize.File) error {
			return book.SetSheetCol("data", "C4", &[]any{"41.400", 900, 900, 900, 900, 900})
		},
		"the rows are not whole hours": func(book *excelize.File) error {
			return book.SetSheetCol("data", "B3", &[]any{"Beginn", 0, 1.0 / 48, 2.0 / 48, 3.0 / 48, 4.0 / 48, 5.0 / 48})
		},
	} {
		_, _, err := hourly("s.xlsx", workbook(t, change), "load")
		wantFault(t, err, want)
	}
	withUnit := `#,##0 "MW a day"`
	got, _, err := hourly("s.xlsx", workbook(t, func(book *excelize.File) error {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &withUnit})
		return errors.Join(err, book.SetSheetCol("data", "C4", &[]any{45413, 45413}), book.SetCellStyle("data", "C4", "C5", style))
	}), "load")
	if err != nil || got[0] != 45413 {
		t.Errorf("a number with a unit: got %v, %v", got, err)
	}
}

// FuzzWorkbook changes a sheet's XML, because a changed archive fails its checksum.
func FuzzWorkbook(f *testing.F) {
	const sheet = "xl/worksheets/sheet2.xml"
	sound := workbook(f, nil)
	archive, err := zip.NewReader(strings.NewReader(sound), int64(len(sound)))
	must(f, err)
	part, err := archive.Open(sheet)
	must(f, err)
	seed, err := io.ReadAll(part)
	must(f, err)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, xml []byte) {
		var content bytes.Buffer
		w := zip.NewWriter(&content)
		for _, part := range archive.File {
			if part.Name != sheet {
				must(t, w.Copy(part))
			}
		}
		changed, err := w.CreateHeader(&zip.FileHeader{Name: sheet})
		must(t, err)
		_, err = changed.Write(xml)
		must(t, errors.Join(err, w.Close()))
		values, _, err := hourly("s.xlsx#data", content.String(), "load")
		if err != nil && !errors.Is(err, system.ErrBadInput) || err == nil && len(values) == 0 {
			t.Fatalf("got %v, %v", values, err)
		}
	})
}

func TestShortParquetPages(t *testing.T) {
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, schema.FieldList{schema.NewFloat64Node("load", parquet.Repetitions.Optional, -1)}, -1)
	must(t, err)
	var content bytes.Buffer
	w := file.NewParquetWriter(&content, root)
	group := w.AppendRowGroup()
	column, err := group.NextColumn()
	must(t, err)
	_, err = column.(*file.Float64ColumnChunkWriter).WriteBatch(slices.Repeat([]float64{7}, 24), slices.Repeat([]int16{1}, 24), nil)
	must(t, errors.Join(err, group.Close(), w.Close()))

	// The page has a run of 24 marks for "not null", then a run of 24 indices.
	const page = "\x02\x00\x00\x00\x30\x01\x01\x30\x00"
	for want, short := range map[string]string{
		"fewer values than it declares": strings.Replace(page, "\x30\x01", "\x20\x01", 1),
		"damaged":                       strings.Replace(page, "\x30\x00", "\x20\x00", 1),
	} {
		_, err := Parse("s.parquet", []byte(strings.Replace(content.String(), page, short, 1)))
		wantFault(t, err, want)
	}
}
