package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/system"
)

// hourly reads columns as a case does, and returns them one after the other.
func hourly(name, content string, columns ...string) (values []float64, notes string, err error) {
	return hourlyWith(Options{}, name, content, columns...)
}

func hourlyWith(options Options, name, content string, columns ...string) (values []float64, notes string, err error) {
	t, err := Parse(name, []byte(content), columns...)
	if err != nil {
		return nil, "", err
	}
	options.Entry, options.Used = name, columns
	t.SetOptions(options)
	var faults fault.List
	s := t.Series(&faults)
	for _, name := range columns {
		if column, err := t.Column(name); err != nil {
			faults.Addf(t.Place(-1), "%v", err)
		} else {
			values = append(values, s.Values(column, func(float64) error { return nil }, &faults)...)
		}
	}
	return values, strings.Join(t.Notes, "\n"), faults.Err()
}

func wantFault(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want bad input with %q", err, parts)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q is missing from:\n%v", part, err)
		}
	}
}

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func zipped(name, text string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	file, _ := w.Create(name)
	_, _ = file.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

const clean = "load,Württemberg\n43266.5,0.415\n41000,0\n987.125,1\n"

var (
	cleanValues = []float64{43266.5, 41000, 987.125, 0.415, 0, 1}
	tabbed      = strings.ReplaceAll(clean, ",", "\t")
	textForms   = map[string]string{
		"clean":            clean,
		"German Excel":     encoded(charmap.Windows1252, "load;Württemberg\r\n43.266,5;0,415\r\n41.000;0\r\n987,125;1\r\n"),
		"French Excel":     "load;Württemberg\n43\u202f266,5;41,5 %\n41\u00a0000;0\n987,125;100 %\n",
		"Swiss Excel":      "load;Württemberg\n43'266.5;0.415\n41’000;0\n987.125;1\n",
		"English groups":   "load,Württemberg\n\"43,266.5\",41.5%\n\"41,000\",0%\n987.125,100%\n",
		"quoted commas":    "load,Württemberg\n\"43266,5\",\"0,415\"\n41000,0\n\"987,125\",1\n",
		"byte-order mark":  "\ufeff" + clean,
		"UTF-16":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), tabbed),
		"bare UTF-16":      encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), tabbed),
		"UTF-32":           encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"decomposed":       strings.ReplaceAll(clean, "ü", "u\u0308"),
		"stray byte":       "f\xfcr\n" + clean,
		"sep line":         "sep=;\r\n" + strings.ReplaceAll(clean, ",", ";"),
		"old Mac":          strings.ReplaceAll(clean, "\n", "\r"),
		"doubled newlines": strings.ReplaceAll(clean, "\n", "\r\r\n"),
		"pipes":            strings.ReplaceAll(clean, ",", "|"),
		"gzip":             gzipped(clean),
		"zip":              zipped("series.csv", clean),
		"title":            "Load\nSource: operator; 2019, final\n\n" + clean + "\n# end\n",
		"decoration":       ",,,\n, LOAD ,, \"württemberg\" ,\n, 43266.5 ,,0.415,\n,,,,\n,4.1E+04,,0,\n,987.125,,1,\n,,,,\n",
		"pandas":           ",load,Württemberg\n0,43266.5,0.415\n1,41000.0,0.0\n2,987.125,1.0",
		"unused column":    "load,remark,Württemberg\n43266.5,N/A,0.415\n41000,\"two\nlines, \"\"quoted\"\"\",0\n987.125,,1\n",
	}
)

func TestFormsGiveTheCleanValues(t *testing.T) {
	for form, content := range textForms {
		if got, _, err := hourly("s.csv", content, "load", "Württemberg"); err != nil || !slices.Equal(got, cleanValues) {
			t.Errorf("%s: got %v, %v", form, got, err)
		}
	}
}

func TestNumbersWithTwoReadings(t *testing.T) {
	for _, test := range []struct {
		content string
		want    float64 // 0 if refused
		note    string
	}{
		{"a,b\n1.234,1\n", 1.234, ""},
		{"a\n1.234\n", 1.234, "decimal point"},
		{"a\n1,234\n0,5\n", 1.234, ""},
		{"a;b\n1,234;0,5\n", 1.234, ""},
		{"a;b\n1.234;0.5\n", 1.234, ""},
		{"a;b\n1.234;0,5\n", 1234, "thousands"},
		{"a,b\n\"1,234\",0.5\n", 1234, "thousands"},
		{"a\n1.234\n1.234.567\n", 1234, ""},
		{"a\n1,234\n", 0, ""},
		{"a;b\n1,234;1\n", 0, ""},
		{"a;b\n1.234;1\n", 0, ""},
		{"a\tb\n1.234\t1\n", 0, ""},
		{"a,b\n\"1,234\",1\n", 0, ""},
		{"a,b\n\"1,234\",1\n700.5,1\n", 0, ""},
		{"a;b\n1.234;0,5\n5678;0,5\n", 0, ""},
		{"a;b;c\n1,234;0,5;0.5\n", 0, ""},
	} {
		got, notes, err := hourly("s.csv", test.content, "a")
		if test.want == 0 {
			wantFault(t, err, "s.csv:2: a:", "may mean 1.234 or 1234")
		} else if err != nil || got[0] != test.want || !strings.Contains(notes, test.note) {
			t.Errorf("%q: got %v, notes %q, %v", test.content, got, notes, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for content, want := range map[string]string{
		"":                             "found no header",
		"1,2\n3,4\n":                   "found no header",
		"a\n1\n1\n1\n1\n1\n1\n6\n":     "s.csv:8: a: the last row is the sum",
		"a,b\n":                        "s.csv:1: no rows",
		"a,b\n1,2\n,3\n":               "s.csv:3: a: the cell is empty",
		"a,b\nN/A,2\n":                 `s.csv:2: a: "N/A" marks a missing value`,
		"a\n1\nNaN\n":                  `s.csv:3: a: "NaN" marks`,
		"a\n1\n#N/A\n":                 `s.csv:3: a: "#N/A" marks`,
		"a\n1\n\n2\n":                  "s.csv:3: the row is empty",
		"a\n1\n\"\"\n":                 "s.csv:3: a: the cell is empty",
		"hour,a\n,kg\n1,2\n":           `s.csv:2: the row holds no hour, and "kg" is no unit`,
		"a\n%\n":                       "s.csv:1: no rows",
		"a,b\n5 MW,2\n":                `"5 MW" is not a number`,
		"a,b\n0x10,2\n":                "not a number",
		"a;b\n1.23.4;2\n":              "not a number",
		"a;b\n12 34;2\n":               "not a number",
		"a,b\n1,5,2\n":                 "s.csv:2: \"2\" stands in a column without a name",
		"a,b,c\n1,2,3\n1,3\n":          "s.csv:3: the row has fewer cells",
		"a,b\n1,2\na,b\n3,4\n":         `s.csv:3: a: "a" is not a number`,
		"a,a\n1,2\n":                   "both as column 1 and as column 2",
		"aa,b\n1,2\n":                  `did you mean "aa"?`,
		"a,b\n1,\"2\n3,4\n":            "s.csv:2: a quotation mark is never closed",
		"b,a\n\"x\ny\",1\nz,?\n":       "s.csv:4: a:",
		"hour,a\n0,1\n1,1\n3,1\n":      "s.csv:4: hour: 3 follows 1",
		",a\n0,1\n1,1\nTotal,2\n":      `s.csv:4: column 1: "Total"`,
		"time,a\nnoon,1\n":             `"noon" is not a time`,
		"time,a\n00:00,1\n00:15,1\n":   "not whole hours",
		"a\n\x00\x00\x00\x01":          "is not text",
		"\xd0\xcf\x11\xe0":             "old .xls",
		gzipped(clean)[:30]:            "damaged",
		"PAR1\x00PAR1":                 "damaged",
		zipped("xl/workbook.xml", "<"): "s.csv",
	} {
		_, _, err := hourly("s.csv", content, "a")
		wantFault(t, err, want)
	}
}

func TestAllFaultsAtOnceButNoFlood(t *testing.T) {
	_, _, err := hourly("s.csv", "a,b\n"+strings.Repeat("x,1\n", 500)+"1,y\n", "a", "b")
	wantFault(t, err, "s.csv:2: a:", "last of 500 cells", "s.csv:502: b:")
	if lines := strings.Count(err.Error(), "\n"); lines > 10 {
		t.Errorf("got %d lines", lines)
	}
}

func TestAnEmptyRowThatCompletesADayIsALostHour(t *testing.T) {
	rows := func(n int) string { return strings.Repeat("1,2\n", n) }
	_, _, err := hourly("s.csv", "a,b\n"+rows(10)+",\n"+rows(13), "a")
	wantFault(t, err, "s.csv:12: the row is empty")
	if got, _, err := hourly("s.csv", "a,b\n"+rows(10)+",\n"+rows(14), "a"); err != nil || len(got) != 24 {
		t.Errorf("got %d hours, %v", len(got), err)
	}
}

func TestLimits(t *testing.T) {
	// Members of a gzip file add up, which makes a bomb cheap to build.
	gzipBomb := strings.Repeat(gzipped(strings.Repeat("0", 1<<20)), MaxBytes>>20+1)
	var zipBomb bytes.Buffer
	w := zip.NewWriter(&zipBomb)
	_, _ = w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: 1 << 40})
	_ = w.Close()
	for content, want := range map[string]error{
		gzipBomb:         errTooLarge,
		zipBomb.String(): errTooLarge,
		"a\n" + strings.Repeat("1\n", MaxRows+200): errTooManyRows,
		"a,b\n" + strings.Repeat(",", MaxColumns):  errTooManyColumns,
	} {
		_, err := Parse("s.csv", []byte(content), "a")
		wantFault(t, err, want.Error())
	}
}

func TestNumbersEqualStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		text := strconv.FormatFloat(random.ExpFloat64()*float64(random.IntN(1e6)), 'f', random.IntN(14), 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, _, ok := readPlain(text); ok && got != want {
			t.Fatalf("%s: got %v", text, got)
		}
		if got := read(strings.Replace(text, ".", ",", 1), comma); !got.valid || got.value != want {
			t.Fatalf("%s with a comma: got %+v", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, content := range textForms {
		f.Add(content)
	}
	f.Add("time,load\n2019-03-31 01:00,1\n2019-03-31 03:00,2\n")
	f.Add("Datum;Anfang;load\n01.01.2019;00:00;1\n01.01.2019;00:30;2\n")
	f.Add("Datum;Stunde;load\n;;kWh\n29.10.2023;3B;1\n29.10.2023;3A;2\n29.10.2023;2;2\n")
	f.Add("time,load,unit\n26.03.2023 01:00 (CET),1,GW\n26.03.2023 02:00,,GW\n26.03.2023 03:00,1,GW\n")
	f.Add(",load\n43466,1\n43466.0416666667,2\n")
	f.Fuzz(func(t *testing.T, content string) {
		values, _, err := hourly("s.csv", content, "load")
		if err != nil && !errors.Is(err, system.ErrBadInput) || err == nil && len(values) == 0 {
			t.Fatalf("got %v, %v", values, err)
		}
	})
}

// BenchmarkSeries reads 40 columns. Its MB/s stay level if reading is linear.
func BenchmarkSeries(b *testing.B) {
	var names []string
	for i := range 40 {
		names = append(names, fmt.Sprint("column", i))
	}
	for _, hours := range []int{8760, 87600} {
		random := rand.New(rand.NewPCG(1, 2))
		text := []byte(strings.Join(names, ",") + "\n")
		for i := range hours * len(names) {
			text = append(strconv.AppendFloat(text, random.Float64(), 'f', 3, 64), ',')
			if i%len(names) == len(names)-1 {
				text[len(text)-1] = '\n'
			}
		}
		content := gzipped(string(text))
		b.Run(fmt.Sprint(hours, "h"), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if _, _, err := hourly("s.csv.gz", content, names...); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestParsePlainGuessesNothing(t *testing.T) {
	numbered, err := ParsePlain("a.csv", []byte(",0,1\n0,1,1\n"), ',')
	if err != nil || numbered.Len() != 1 || numbered.Header[2] != "1" {
		t.Errorf("a header of numbers: got %+v, %v", numbered, err)
	}
	bare, err := ParsePlain("b.csv", []byte("0;1.234\n"), ';', "time", "value")
	if err != nil {
		t.Fatal(err)
	}
	if x, err := bare.Number(0, 1); x != 1.234 || bare.Place(0).Line != 1 {
		t.Errorf("no header: got %g in %v, %v", x, bare.Place(0), err)
	}
}
