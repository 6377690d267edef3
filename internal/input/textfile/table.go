package textfile

import (
	"iter"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Column is a column to look for.
type Column struct {
	// Names are the headers that it may have, best first, in lower case and without spaces or punctuation.
	Names []string
	// Numeric columns decide the table's decimal mark, and may name a unit after their header.
	Numeric bool
}

// Table is the wanted columns of a CSV file. Its methods take a column's index in the list given to ReadTable.
type Table struct {
	File *File
	// HeaderLine is the header's line, and Lines holds each row's.
	HeaderLine int
	Lines      []int
	// Ignored are the headers of the columns that were not asked for.
	Ignored []string

	columns   []Column
	header    []string
	positions []int
	units     []string
	delimiter rune
	decimal   Decimal
	admit     Admit
	// cells holds the rows of the columns in kept, which are those that the table has. slots is kept's inverse.
	cells       []string
	kept, slots []int
}

// ReadTable finds the first line whose columns isHeader accepts, and reads the rows below it. It returns nil
// and no error if there is no such line. Cells are split by commas, semicolons, tabs, bars or spaces.
func ReadTable(file *File, columns []Column, isHeader func(*Table) bool, decimal Decimal) (*Table, error) {
	return ReadLongTable(file, columns, isHeader, decimal, nil)
}

// Admit says whether a table above MaxRows is to be read. Before any row is held, it may look at each as row 0 of a table.
type Admit func(rows iter.Seq[*Table]) bool

// ReadLongTable is ReadTable for a reader that may keep few of very many rows.
func ReadLongTable(file *File, columns []Column, isHeader func(*Table) bool, decimal Decimal, admit Admit) (*Table, error) {
	for start := range file.TableStarts {
		t := &Table{File: file, HeaderLine: start.Line, columns: columns, delimiter: start.Delimiter, decimal: decimal}
		repeated := t.matchHeader(start.Cells)
		if !isHeader(t) || start.Delimiter == ' ' && len(t.Ignored) > len(start.Cells)/3 { // the second is prose
			continue
		}
		if repeated != "" {
			return nil, file.Errorf(start.Line, "two columns are called %s", Quote(repeated))
		}
		t.admit = admit
		return t, t.readRows(start, true, maxCells)
	}
	return nil, nil
}

// ReadUnder reads a table that has no header from its first row on, as if it stood under the one given.
func (s TableStart) ReadUnder(header []string, columns []Column, decimal Decimal) (*Table, error) {
	t := &Table{File: s.file, HeaderLine: s.Line, columns: columns, delimiter: s.Delimiter, decimal: decimal}
	t.matchHeader(header)
	return t, t.readRows(s, false, maxCells)
}

// CleanName trims a name and gives its accents one spelling, so that names from different files match.
func CleanName(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return name
	}
	name = strings.TrimFunc(name, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
	if strings.Contains(name, "\u00a0") {
		name = strings.ReplaceAll(name, "\u00a0", " ")
	}
	return norm.NFC.String(name)
}

// Fold keeps only a header's letters and digits, in lower case.
func Fold(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header)
}

// matchHeader places the columns, and returns a wanted header that occurs twice.
func (t *Table) matchHeader(header []string) (repeated string) {
	t.header = header
	t.positions, t.units = make([]int, len(t.columns)), make([]string, len(t.columns))
	// Folding each cell once keeps the search through a wide matrix short.
	folded := make([]string, len(header))
	for i, cell := range header {
		folded[i] = Fold(cell)
	}
	for c, column := range t.columns {
		t.positions[c] = -1
		for _, name := range column.Names {
			for i, cell := range t.header {
				if !strings.HasPrefix(folded[i], name) {
					continue
				}
				unit, ok := MatchName(cell, name, column.Numeric)
				switch {
				case !ok:
				case t.positions[c] < 0:
					t.positions[c], t.units[c] = i, unit
				case i != t.positions[c] && folded[i] == folded[t.positions[c]]:
					repeated = cell
				}
			}
		}
	}
	for i, cell := range t.header {
		if cell != "" && !slices.Contains(t.positions, i) {
			t.Ignored = append(t.Ignored, cell)
		}
	}
	return repeated
}

// MatchName accepts a name alone or, for a number, with a unit: "Capacity (Gbit/s)", "capacity_mbps".
func MatchName(header, name string, numeric bool) (unit string, ok bool) {
	if Fold(header) == name {
		return "", true
	}
	if !numeric {
		return "", false
	}
	if at := strings.IndexAny(header, "(["); at > 0 {
		return strings.Trim(header[at:], "()[] "), Fold(header[:at]) == name
	}
	if at := strings.LastIndexAny(header, "_ "); at > 0 && Fold(header[:at]) == name {
		unit = header[at+1:]
		_, isRate := RateUnitBits(unit)
		return unit, isRate || slices.Contains([]string{"m", "km", "deg", "dd", "wgs84"}, Fold(unit))
	}
	return "", false
}

func (t *Table) readRows(start TableStart, hasHeader bool, mostCells int) error {
	t.slots = make([]int, len(t.columns))
	for c, position := range t.positions {
		if t.slots[c] = -1; position >= 0 {
			t.slots[c] = len(t.kept)
			t.kept = append(t.kept, c)
		}
	}
	rows, err := t.checkSize(start, mostCells)
	if err != nil {
		return err
	}
	t.Lines, t.cells = make([]int, 0, rows), make([]string, 0, rows*len(t.kept))
	var problems Problems
	err = t.File.eachRecord(start, func(line int, record []string) bool {
		switch {
		case hasHeader && (line == start.Line || slices.Equal(record, t.header)):
		case len(record) > len(t.header) && !hasHeader:
			problems.Addf(t.File.Name, line, "%d cells where the first row has %d", len(record), len(t.header))
		case len(record) > len(t.header):
			problems.Addf(t.File.Name, line, "%d cells under a header of %d; put quotes around a cell that holds %q", len(record), len(t.header), t.delimiter)
		default:
			t.addRow(line, record)
		}
		return !problems.Hopeless()
	})
	if err != nil {
		return err
	}
	if len(t.Lines) == 0 && problems.Err() == nil {
		return t.File.Errorf(t.HeaderLine, "the table has a header but no rows")
	}
	t.inferDecimal()
	return problems.Err()
}

// checkSize bounds the rows from above, and refuses a table that is too large before any of it is held.
func (t *Table) checkSize(start TableStart, mostCells int) (rows int, err error) {
	most := min(MaxRows, mostCells/max(len(t.kept), 1))
	if rows, err = t.File.countRows(start, most+1); err != nil || rows <= most+1 {
		return rows, err
	}
	oneByOne := func(yield func(*Table) bool) {
		// A broken row is reported if the table is read.
		_ = t.File.eachRecord(start, func(line int, record []string) bool {
			t.Lines, t.cells = t.Lines[:0], t.cells[:0]
			t.addRow(line, record)
			return slices.Equal(record, t.header) || yield(t)
		})
	}
	switch {
	case t.admit != nil && t.admit(oneByOne):
		return t.File.countRows(start, math.MaxInt)
	case most == MaxRows:
		return 0, t.File.Errorf(0, "more than the limit of %d rows", MaxRows)
	}
	return 0, t.File.Errorf(0, "more than the limit of %d cells", mostCells)
}

func (t *Table) addRow(line int, record []string) {
	t.Lines = append(t.Lines, line)
	for _, column := range t.kept {
		cell := ""
		if position := t.positions[column]; position < len(record) {
			cell = record[position]
		}
		t.cells = append(t.cells, cell)
	}
}

// Has says that the table has the column.
func (t *Table) Has(column int) bool { return t.positions[column] >= 0 }

// Header is a column's header as written. The table must have the column.
func (t *Table) Header(column int) string { return t.header[t.positions[column]] }

// Unit is what follows the name in a numeric column's header, or "".
func (t *Table) Unit(column int) string { return t.units[column] }

// Cell is "" for a column that the table or the row lacks.
func (t *Table) Cell(row, column int) string {
	if !t.Has(column) {
		return ""
	}
	return t.cells[row*len(t.kept)+t.slots[column]]
}
