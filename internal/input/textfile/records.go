package textfile

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
)

// MaxRows is the most rows that a table may have, unless its reader admits more.
const MaxRows = 4_000_000

const (
	// maxCells bounds a table's rows times the columns that are read.
	maxCells = 24_000_000
	// maxMatrixCells is lower, since a matrix has no limit on its columns.
	maxMatrixCells = 8_000_000
	maxLineBytes   = 1 << 20
	// headerSearchLines is how far down a table may begin, below titles and notes.
	headerSearchLines = 100
)

// TableStart is a line at which a table may begin, split in one of the possible ways.
type TableStart struct {
	Line      int
	Delimiter rune
	Cells     []string

	file *File
	// text runs from the line to the end of the file.
	text string
}

// TableStarts yields each of the first lines, split by each delimiter in turn.
func (f *File) TableStarts(yield func(TableStart) bool) {
	rest, searched := f.Text, 0
	for line := 1; line <= headerSearchLines && rest != "" && searched <= maxLineBytes; line++ {
		for _, delimiter := range ",;\t| " {
			start := TableStart{Line: line, Delimiter: delimiter, file: f, text: rest}
			cells, err := start.reader(maxLineBytes).Read()
			if start.Cells = trimRecord(cells); err == nil && len(start.Cells) > 0 && rest[0] != '\n' && !yield(start) {
				return
			}
		}
		first, after, _ := strings.Cut(rest, "\n")
		rest, searched = after, searched+len(first)
	}
}

// Sample is the first few rows from the start on, by which to tell what kind of table this is.
func (s TableStart) Sample() (rows [][]string) {
	const mostRows = 20
	s.text = s.text[:min(len(s.text), 4*maxLineBytes)]
	// A broken row ends the sample here, and is reported when the table is read.
	_ = s.file.eachRecord(s, func(_ int, cells []string) bool {
		rows = append(rows, slices.Clone(cells))
		return len(rows) < mostRows
	})
	return rows
}

func (s TableStart) reader(mostBytes int) *csv.Reader {
	r := csv.NewReader(strings.NewReader(s.text[:min(len(s.text), mostBytes)]))
	r.Comma, r.FieldsPerRecord, r.ReuseRecord = s.Delimiter, -1, true
	// With tabs, trimming would swallow empty cells. With spaces, that is what aligned columns need.
	r.TrimLeadingSpace = s.Delimiter != '\t'
	return r
}

// countRows bounds the rows of a table from above. It stops once they are more than most.
func (f *File) countRows(start TableStart, most int) (rows int, err error) {
	line, recordBytes, quoted := start.Line, 0, false
	filler := " \n" + string(start.Delimiter)
	for text := range strings.Lines(start.text) {
		recordBytes += len(text)
		if quoted = quoted != (strings.Count(text, `"`)%2 == 1); !quoted && strings.TrimLeft(text, filler) != "" {
			rows++
		}
		switch {
		case recordBytes > maxLineBytes && quoted:
			return 0, f.Errorf(line, "a row is longer than the limit of %d MiB; is a quote above unmatched?", maxLineBytes>>20)
		case recordBytes > maxLineBytes:
			return 0, f.Errorf(line, "a row is longer than the limit of %d MiB", maxLineBytes>>20)
		case rows > most:
			return rows, nil
		case !quoted:
			recordBytes = 0
		}
		line++
	}
	return rows, nil
}

// eachRecord hands read the cleaned cells of each row that is neither empty nor a comment, until it returns false.
func (f *File) eachRecord(start TableStart, read func(line int, cells []string) bool) error {
	for r := start.reader(len(start.text)); ; {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return f.Errorf(start.Line-1+broken.StartLine, "%v; is the file truncated, or a quote unmatched?", broken.Err)
		}
		if err != nil {
			return err
		}
		line, _ := r.FieldPos(0)
		record = trimRecord(record)
		comment := len(record) > 0 && strings.HasPrefix(record[0], "#") && (len(record) == 1 || start.Delimiter == ' ' && record[0] == "#")
		if len(record) > 0 && !comment && !read(start.Line-1+line, record) {
			return nil
		}
	}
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
