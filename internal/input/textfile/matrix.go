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
	// Width counts the cells of the header, or else of the longest of those rows.
	Width int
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

// Mostly says that more than half of the items hold. A table is told by most of its cells,
// so that a bad one is reported and does not make a title or a name of its neighbours.
func Mostly[T any](items []T, holds func(T) bool) bool {
	count := 0
	for _, item := range items {
		if holds(item) {
			count++
		}
	}
	return 2*count > len(items)
}

// isIndex says that a cell could number a row or a column.
func isIndex(cell string) bool { return cell != "" && strings.Trim(cell, "0123456789") == "" }

func matrixShape(sample [][]string) (shape MatrixShape, ok bool) {
	if len(sample) == 0 {
		return shape, false
	}
	first := sample[0]
	shape.Rows = sample
	// An empty first cell may be a corner, or a missing value.
	numbered := first[0] == "" && len(sample) > 1 && Mostly(first[1:], isIndex) && (notValue(sample[1][0]) || sample[1][0] == first[1])
	if numbered || isCornerWord(first[0]) || Mostly(first[1:], notValue) {
		shape.Header, shape.Rows = first, sample[1:]
	}
	if len(shape.Rows) == 0 {
		return shape, false
	}
	shape.NamedRows = Mostly(shape.Rows, func(row []string) bool { return notValue(row[0]) }) || shape.Header != nil && (first[0] == "" || isCornerWord(first[0]))
	if len(shape.Rows[0]) == len(shape.Header)+1 && shape.Header != nil && (shape.NamedRows || shape.Rows[0][0] == first[0]) {
		// R leaves the corner out.
		shape.Header, shape.NamedRows = append([]string{""}, first...), true
	}
	var body []string
	shape.Width = len(shape.Header)
	for _, row := range shape.Rows {
		if body = append(body, row[1:]...); shape.Header == nil {
			shape.Width = max(shape.Width, len(row))
		}
	}
	fits := Mostly(shape.Rows, func(row []string) bool { return len(row) <= shape.Width }) && !Mostly(shape.Rows[0][1:], notValue)
	// A title may end in a number, as in "Traffic 2024".
	isTitle := shape.Header == nil && notValue(first[0]) && len(first) < shape.Width && (!shape.NamedRows || len(sample[1]) > 1 && notValue(sample[1][1]))
	return shape, fits && !isTitle && Mostly(body, func(cell string) bool { return !notValue(cell) })
}

// isCornerWord says that a header's first cell tells what the rows are, and names no column.
func isCornerWord(cell string) bool {
	words := []string{"from", "source", "src", "origin", "node", "id", "name", "bs", "station", "cell", "user", "ue"}
	return slices.Contains(words, Fold(cell)) || strings.ContainsAny(cell, `/\`) && notValue(cell)
}

func readMatrix(start TableStart, shape MatrixShape, decimal Decimal) (*Matrix, error) {
	t := &Table{File: start.file, HeaderLine: start.Line, header: shape.Header, delimiter: start.Delimiter, decimal: decimal}
	for i := len(t.header); i < shape.Width; i++ {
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
	if err := t.readRows(start, shape.Header != nil, maxMatrixCells); err != nil {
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
