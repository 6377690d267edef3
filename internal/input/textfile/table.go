package textfile

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// headerSearchLines is how far down a header may stand, below titles and notes.
const headerSearchLines = 100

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
	cells     []string
	decimal   Decimal
}

// ReadTable finds the first line whose columns isHeader accepts, and reads the rows below it. It returns nil
// and no error if there is no such line. Cells are split by commas, semicolons, tabs, bars or spaces.
func ReadTable(file *File, columns []Column, isHeader func(*Table) bool, decimal Decimal) (*Table, error) {
	rest := file.Text
	for line := 1; line <= headerSearchLines && rest != ""; line++ {
		for _, delimiter := range ",;\t| " {
			t := &Table{File: file, HeaderLine: line, columns: columns, delimiter: delimiter, decimal: decimal}
			const longestHeader = 1 << 16
			header, err := t.reader(rest[:min(len(rest), longestHeader)]).Read()
			if err != nil || rest[0] == '\n' {
				continue
			}
			repeated := t.matchHeader(header)
			if !isHeader(t) || delimiter == ' ' && len(t.Ignored) > len(header)/3 { // the second is prose
				continue
			}
			if repeated != "" {
				return nil, file.Errorf(line, "two columns are called %s", Quote(repeated))
			}
			return t, t.readRows(rest)
		}
		_, rest, _ = strings.Cut(rest, "\n")
	}
	return nil, nil
}

func (t *Table) reader(text string) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.ReuseRecord = t.delimiter, -1, true
	// With tabs, trimming would swallow empty cells. With spaces, that is what aligned columns need.
	r.TrimLeadingSpace = t.delimiter != '\t'
	return r
}

// CleanName trims a name and gives its accents one spelling, so that names from different files match.
func CleanName(name string) string {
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
	t.header = trimRecord(slices.Clone(header))
	t.positions, t.units = make([]int, len(t.columns)), make([]string, len(t.columns))
	for c, column := range t.columns {
		t.positions[c] = -1
		for _, name := range column.Names {
			for i, cell := range t.header {
				unit, ok := matchName(cell, name, column.Numeric)
				switch {
				case !ok:
				case t.positions[c] < 0:
					t.positions[c], t.units[c] = i, unit
				case Fold(cell) == Fold(t.header[t.positions[c]]):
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

// matchName accepts a name alone or, for a number, with a unit: "Capacity (Gbit/s)", "capacity_mbps".
func matchName(header, name string, numeric bool) (unit string, ok bool) {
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

func (t *Table) readRows(fromHeader string) error {
	r := t.reader(fromHeader)
	var problems Problems
	for first := true; ; first = false {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return t.File.Errorf(t.HeaderLine-1+broken.StartLine, "%v; is the file truncated, or a quote unmatched?", broken.Err)
		}
		if err != nil {
			return err
		}
		line, _ := r.FieldPos(0)
		line += t.HeaderLine - 1
		record = trimRecord(record)
		switch {
		case first, len(record) == 0, len(record) == 1 && strings.HasPrefix(record[0], "#"), slices.Equal(record, t.header):
		case len(record) > len(t.header):
			problems.Addf(t.File.Name, line, "%d cells under a header of %d; put quotes around a cell that holds %q", len(record), len(t.header), t.delimiter)
		default:
			t.addRow(line, record)
		}
	}
	if len(t.Lines) == 0 && problems.Err() == nil {
		return t.File.Errorf(t.HeaderLine, "the table has a header but no rows")
	}
	t.inferDecimal()
	return problems.Err()
}

// trimRecord cleans each cell and drops the empty ones at the end.
func trimRecord(record []string) []string {
	for i, cell := range record {
		record[i] = CleanName(cell)
	}
	for len(record) > 0 && record[len(record)-1] == "" {
		record = record[:len(record)-1]
	}
	return record
}

func (t *Table) addRow(line int, record []string) {
	t.Lines = append(t.Lines, line)
	for _, position := range t.positions {
		cell := ""
		if 0 <= position && position < len(record) {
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
func (t *Table) Cell(row, column int) string { return t.cells[row*len(t.columns)+column] }
