package readout

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
)

// ReadCSV reads the agents of the given classes from a folder that amirispy or
// fameio wrote, with a file for each class. A class without a file is left out.
func ReadCSV(dir string, classes ...string) (Tables, error) {
	b := builders{}
	for _, class := range classes {
		path := filepath.Join(dir, class+".csv")
		file, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if err := errors.Join(b.readCSV(file, class), file.Close()); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return b.tables(), nil
}

func (all builders) readCSV(r io.Reader, class string) error {
	text, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	// A cut inside the last number would otherwise go unseen.
	if len(text) > 0 && text[len(text)-1] != '\n' {
		return errors.New("the last line has no end, so the file may be cut off")
	}
	reader := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(text), "\ufeff")))
	reader.Comma = ';'
	header, err := reader.Read()
	if err != nil || len(header) < 2 || !slices.Equal(header[:2], []string{"AgentId", timeColumn}) {
		return fmt.Errorf("line 1: want a header that begins with AgentId;%s, as fameio writes it", timeColumn)
	}
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		line, err := parseLine(class, header, cells)
		if err == nil {
			err = all.add(line)
		}
		if err != nil {
			number, _ := reader.FieldPos(0)
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
}

func parseLine(class string, header, cells []string) (*fame.Line, error) {
	line := &fame.Line{Class: class}
	var err error
	if line.AgentID, err = strconv.ParseInt(cells[0], 10, 64); err != nil {
		return nil, fmt.Errorf("AgentId: got %q, want a whole number", cells[0])
	}
	if line.Time, err = parseTime(cells[1]); err != nil {
		return nil, err
	}
	for k := 2; k < len(cells); k++ {
		if cells[k] == "" {
			continue
		}
		value, err := strconv.ParseFloat(cells[k], 64)
		if err != nil {
			return nil, fmt.Errorf("%s: got %q, want a number", header[k], cells[k])
		}
		line.Cells = append(line.Cells, fame.Cell{Column: header[k], Value: value})
	}
	// Here a NaN is an empty cell, and the market's price is NaN if nobody trades.
	if at := slices.Index(header, PriceColumn); at >= 0 && cells[at] == "" && len(line.Cells) > 0 {
		line.Cells = append(line.Cells, fame.Cell{Column: PriceColumn, Value: math.NaN()})
	}
	return line, nil
}

// parseTime accepts fameio's three ways to write a time. Its dates count on
// from 1 January, so in a leap year they end on 30 December.
func parseTime(text string) (int64, error) {
	if seconds, err := strconv.ParseInt(text, 10, 64); err == nil {
		return seconds, nil
	}
	for _, layout := range []string{time.DateTime, "2006-01-02_15:04:05", time.DateOnly} {
		if date, err := time.Parse(layout, text); err == nil {
			newYear := time.Date(date.Year(), time.January, 1, 0, 0, 0, 0, time.UTC)
			return fame.YearStart(date.Year()) + date.Unix() - newYear.Unix(), nil
		}
	}
	return 0, fmt.Errorf("%s: got %q, want FAME's seconds or a time such as 2030-01-01 00:00:00", timeColumn, text)
}
