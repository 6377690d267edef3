package textfile

import (
	"slices"
	"strconv"
	"strings"
)

// Matrix is a table of numbers, whose rows and columns may have names. Its Table's columns are the matrix's.
type Matrix struct {
	*Table
	Width int
	// RowNames and ColumnNames are nil where the file has none.
	RowNames, ColumnNames []string
	// Corner is the cell above the rows' names.
	Corner string
}

// MatrixShape is what the first rows of a matrix say about it.
type MatrixShape struct {
	// Header is nil if the columns have no names. It has a cell above the rows' names, if there are any.
	Header []string
	// NamedRows says that each row begins with its name.
	NamedRows bool
	// Rows are the first few below the header.
	Rows [][]string
}

// ReadMatrix reads the first matrix whose shape is accepted. It returns nil and no error if there is none.
func ReadMatrix(file *File, accept func(MatrixShape) bool, decimal Decimal) (*Matrix, error) {
	for start := range file.TableStarts {
		if len(start.Cells) < 2 || strings.HasPrefix(start.Cells[0], "#") {
			continue
		}
		if shape, ok := matrixShape(start.Sample()); ok && accept(shape) {
			return readMatrix(start, shape, decimal)
		}
	}
	return nil, nil
}

// Complex reads a complex number as NumPy, MATLAB and Go write it. A real number is not one.
func Complex(cell string) (complex128, bool) {
	cell = strings.Trim(cell, "()")
	if !strings.HasSuffix(cell, "i") && !strings.HasSuffix(cell, "j") {
		return 0, false
	}
	z, err := strconv.ParseComplex(strings.ReplaceAll(cell[:len(cell)-1], " ", "")+"i", 128)
	return z, err == nil
}

func notValue(cell string) bool {
	_, isComplex := Complex(cell)
	return !isComplex && !IsMissing(cell) && !IsQuantity(cell) && !strings.EqualFold(strings.TrimPrefix(cell, "-"), "inf")
}

func matrixShape(sample [][]string) (shape MatrixShape, ok bool) {
	if len(sample) == 0 {
		return shape, false
	}
	first := sample[0]
	shape.Rows = sample
	someRow := func(holds func(row []string) bool) bool { return slices.ContainsFunc(shape.Rows, holds) }
	// An empty corner is a header's, unless the whole diagonal is left empty.
	emptyCorner := first[0] == "" && (len(sample) < 2 || len(sample[1]) > 1 && sample[1][1] != "" || notValue(sample[1][0]) || len(sample) == len(first) && sample[1][0] == first[1])
	if emptyCorner || isCornerWord(first[0]) || slices.ContainsFunc(first[1:], notValue) {
		shape.Header, shape.Rows = first, sample[1:]
	}
	shape.NamedRows = someRow(func(row []string) bool { return notValue(row[0]) }) || shape.Header != nil && (first[0] == "" || isCornerWord(first[0]))
	width := len(first)
	if shape.Header != nil && len(shape.Rows) > 0 && len(shape.Rows[0]) == width+1 && (shape.NamedRows || shape.Rows[0][0] == first[0]) {
		// R leaves the corner out.
		shape.Header, shape.NamedRows, width = append([]string{""}, first...), true, width+1
	}
	broken := func(row []string) bool { return len(row) > width || slices.ContainsFunc(row[1:], notValue) }
	return shape, !someRow(broken) && someRow(func(row []string) bool { return len(row) > 1 })
}

// isCornerWord says that a header's first cell tells what the rows are, and names no column.
func isCornerWord(cell string) bool {
	words := []string{"from", "source", "src", "origin", "node", "id", "name", "bs", "station", "cell", "user", "ue"}
	return slices.Contains(words, Fold(cell)) || strings.ContainsAny(cell, `/\`) && notValue(cell)
}

func readMatrix(start TableStart, shape MatrixShape, decimal Decimal) (*Matrix, error) {
	t := &Table{File: start.file, HeaderLine: start.Line, header: shape.Header, delimiter: start.Delimiter, decimal: decimal}
	for i := len(t.header); shape.Header == nil && i < len(start.Cells); i++ {
		t.header = append(t.header, "column "+strconv.Itoa(i+1))
	}
	m, first := &Matrix{Table: t, Width: len(t.header)}, 0
	if shape.NamedRows {
		m.Width, first = m.Width-1, 1
	}
	for i := range m.Width {
		t.columns, t.positions = append(t.columns, Column{Numeric: true}), append(t.positions, first+i)
	}
	if shape.NamedRows {
		t.columns, t.positions = append(t.columns, Column{}), append(t.positions, 0)
	}
	t.units = make([]string, len(t.columns))
	if err := t.readRows(start, shape.Header != nil); err != nil {
		return nil, err
	}
	if shape.Header != nil {
		m.ColumnNames, m.Corner = t.header[first:], strings.Join(t.header[:first], "")
	}
	for row := 0; shape.NamedRows && row < len(t.Lines); row++ {
		m.RowNames = append(m.RowNames, t.Cell(row, m.Width))
	}
	return m, nil
}
