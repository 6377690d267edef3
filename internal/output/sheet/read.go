package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// ErrStop is what a row's reader returns to leave the rest of the file unread.
var ErrStop = errors.New("stop reading")

// Row hands out a row's cells in the order of the columns asked for. After a bad cell its values are
// meaningless, and Read reports that cell.
type Row struct {
	columns   []string
	positions []int
	cells     []string
	next      int
	err       error
}

// Read streams a file that a Buffer wrote. It finds the columns by their headers and passes over others,
// so that a later release may add some. Those among the columns that an earlier release lacked are named
// again as added, and read as 0 where they are missing.
func Read(path string, columns []string, read func(*Row) error, added ...string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	limited := &rowLimit{Reader: transform.NewReader(file, unicode.BOMOverride(transform.Nop))}
	in := csv.NewReader(limited)
	in.ReuseRecord, in.TrimLeadingSpace = true, true
	header, err := in.Read()
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%s is empty", path)
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	row := Row{columns: columns}
	for _, column := range columns {
		at := slices.IndexFunc(header, func(h string) bool { return strings.EqualFold(strings.TrimSpace(h), column) })
		if at < 0 && !slices.Contains(added, column) {
			return fmt.Errorf("%s:1: the column %s is missing; the first line must hold the headers, with commas between them", path, column)
		}
		row.positions = append(row.positions, at)
	}
	for {
		if row.cells, err = in.Read(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		row.next, limited.bytes = 0, 0
		if err = read(&row); row.err != nil {
			err = row.err
		}
		if errors.Is(err, ErrStop) {
			return nil
		} else if err != nil {
			line, _ := in.FieldPos(0)
			return fmt.Errorf("%s:%d: %w", path, line, err)
		}
	}
}

// rowLimit keeps a damaged file from being read into memory as one row.
type rowLimit struct {
	io.Reader
	// bytes counts what has been read since the last row.
	bytes int
}

func (r *rowLimit) Read(p []byte) (int, error) {
	const mostBytes = 1 << 20
	if r.bytes > mostBytes {
		return 0, fmt.Errorf("a row is longer than the limit of %d MiB", mostBytes>>20)
	}
	n, err := r.Reader.Read(p)
	r.bytes += n
	return n, err
}

func (r *Row) take() string {
	if r.next++; r.positions[r.next-1] < 0 {
		return "0"
	}
	return r.cells[r.positions[r.next-1]]
}

func parse[T any](r *Row, wanted string, convert func(string) (T, error)) T {
	cell := r.take()
	value, err := convert(strings.TrimSpace(cell))
	if err != nil && r.err == nil {
		r.err = fmt.Errorf("%s must be %s, not %s", r.columns[r.next-1], wanted, textfile.Quote(cell))
	}
	return value
}

// Text reads what Buffer.Text or Buffer.Word wrote.
func (r *Row) Text() string {
	cell := r.take()
	if !utf8.ValidString(cell) && r.err == nil {
		r.err = fmt.Errorf("%s is not UTF-8; the file was saved again in another encoding", r.columns[r.next-1])
	}
	return Unguard(cell)
}

// Int reads a whole number.
func (r *Row) Int() int { return parse(r, "a whole number", strconv.Atoi) }

// Count reads a whole number.
func (r *Row) Count() int64 {
	return parse(r, "a whole number", func(cell string) (int64, error) { return strconv.ParseInt(cell, 10, 64) })
}

// Float reads a number, or NaN from an empty cell.
func (r *Row) Float() float64 {
	return parse(r, "a number", func(cell string) (float64, error) {
		if cell == "" {
			return math.NaN(), nil
		}
		return strconv.ParseFloat(cell, 64)
	})
}

// Bool reads true or false.
func (r *Row) Bool() bool { return parse(r, "true or false", strconv.ParseBool) }
