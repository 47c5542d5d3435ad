// Package readout reads what AMIRIS reported into Arrow tables, and makes
// a year's operation of them.
package readout

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
)

// timeColumn is the first column of every table.
const timeColumn = "TimeStep"

// Tables holds a table for each agent that reported anything.
type Tables map[int64]Table

// A Table has a row for each time at which an agent reported: first the time,
// then the agent's columns, which are null where it reported others.
type Table struct {
	Class string
	arrow.Record
}

// Decode reads the agents of the given classes from a FAME output file.
func Decode(r io.Reader, classes ...string) (Tables, error) {
	b := builders{}
	err := fame.ReadOutput(r, func(line *fame.Line) error {
		if !slices.Contains(classes, line.Class) {
			return nil
		}
		return b.add(line)
	}, flowColumn)
	if err != nil {
		return nil, err
	}
	return b.tables(), nil
}

// OfClass returns the agents of a class in rising order.
func (t Tables) OfClass(class string) []int64 {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t)), func(id int64) bool { return t[id].Class != class })
}

// Span returns the first full hour at which an agent reported, and the number
// of hours from it to the last.
func (t Table) Span() (start int64, hours int64) {
	times := t.Column(0).(*array.Int64).Int64Values()
	nearest := func(time int64) int64 { return int64(math.Round(float64(time) / float64(fame.Hour))) }
	first, last := nearest(slices.Min(times)), nearest(slices.Max(times))
	return first * fame.Hour, last - first + 1
}

// Hourly returns an agent's column for a span of hours. Each hour must have
// exactly one value, so a run that stopped early never passes for a cheap year.
func (t Tables) Hourly(agent int64, column string, start int64, hours int) ([]float64, error) {
	table, found := t[agent]
	if !found {
		return nil, fmt.Errorf("agent %d reported nothing", agent)
	}
	at := table.Schema().FieldIndices(column)
	if len(at) != 1 || at[0] == 0 {
		return nil, fmt.Errorf("agent %d (%s) did not report %s", agent, table.Class, column)
	}
	times, values := table.Column(0).(*array.Int64), table.Column(at[0]).(*array.Float64)
	hourly, seen := make([]float64, hours), make([]bool, hours)
	count := 0
	for row, time := range times.Int64Values() {
		// Agents report some seconds before or after their hour.
		since := time - start + fame.Hour/2
		if values.IsNull(row) || since < 0 || since/fame.Hour >= int64(hours) {
			continue
		}
		h := since / fame.Hour
		if seen[h] {
			return nil, fmt.Errorf("agent %d (%s) reported %s twice in hour %d", agent, table.Class, column, h)
		}
		hourly[h], seen[h] = values.Value(row), true
		count++
	}
	if count < hours {
		return nil, fmt.Errorf("agent %d (%s) reported %s for %d of %d hours; hour %d is the first without",
			agent, table.Class, column, count, hours, slices.Index(seen, false))
	}
	return hourly, nil
}

type builders map[int64]*builder

type builder struct {
	class   string
	times   *array.Int64Builder
	names   []string
	columns []*array.Float64Builder
}

// arrays leaves memory to the garbage collector, so no table needs releasing.
var arrays = memory.NewGoAllocator()

func (all builders) add(line *fame.Line) error {
	b := all[line.AgentID]
	if b == nil {
		b = &builder{class: line.Class, times: array.NewInt64Builder(arrays)}
		all[line.AgentID] = b
	}
	row := b.times.Len()
	b.times.Append(line.Time)
	for _, cell := range line.Cells {
		at := slices.Index(b.names, cell.Column)
		if at < 0 {
			at = len(b.names)
			b.names, b.columns = append(b.names, cell.Column), append(b.columns, array.NewFloat64Builder(arrays))
		}
		column := b.columns[at]
		if column.Len() > row {
			return fmt.Errorf("agent %d has two values of %s at time %d", line.AgentID, cell.Column, line.Time)
		}
		column.AppendNulls(row - column.Len())
		column.Append(cell.Value)
	}
	return nil
}

func (all builders) tables() Tables {
	tables := Tables{}
	for id, b := range all {
		rows := b.times.Len()
		fields := []arrow.Field{{Name: timeColumn, Type: arrow.PrimitiveTypes.Int64}}
		columns := []arrow.Array{b.times.NewArray()}
		for k, column := range b.columns {
			column.AppendNulls(rows - column.Len())
			fields = append(fields, arrow.Field{Name: b.names[k], Type: arrow.PrimitiveTypes.Float64, Nullable: true})
			columns = append(columns, column.NewArray())
		}
		tables[id] = Table{b.class, array.NewRecord(arrow.NewSchema(fields, nil), columns, int64(rows))}
	}
	return tables
}
