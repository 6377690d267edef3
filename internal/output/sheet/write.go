// Package sheet writes and reads ranflow's own CSV files, in which names stay text in a spreadsheet.
package sheet

import (
	"math"
	"strconv"
	"strings"
)

// guarded are the first characters that make a spreadsheet take a cell for a formula, and the guard itself.
const guarded = "=+-@\t\r\n'"

// Guard puts an apostrophe before a name that a spreadsheet would run as a formula, or that begins with one.
func Guard(name string) string {
	if rest := strings.TrimLeft(name, " "); rest != "" && strings.IndexByte(guarded, rest[0]) >= 0 {
		return "'" + name
	}
	return name
}

// Unguard undoes Guard.
func Unguard(cell string) string { return strings.TrimPrefix(cell, "'") }

// Buffer collects rows. Each method adds one cell, and End closes the row. The zero value is empty.
type Buffer struct{ data []byte }

// New is a buffer that begins with a header.
func New(columns ...string) *Buffer {
	b := &Buffer{}
	for _, column := range columns {
		b.Word(column)
	}
	b.End()
	return b
}

// Word adds a word of ranflow's own, which needs neither guard nor quotes.
func (b *Buffer) Word(word string) *Buffer {
	b.data = append(append(b.data, word...), ',')
	return b
}

// Text adds text that came from a user.
func (b *Buffer) Text(text string) *Buffer {
	// Semicolons and tabs are quoted too, since some spreadsheets split on them.
	if text = Guard(text); strings.ContainsAny(text, ",;\t\"\r\n") || strings.TrimSpace(text) != text {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return b.Word(text)
}

// Int adds a whole number.
func (b *Buffer) Int(n int) *Buffer { return b.Count(int64(n)) }

// Count adds a whole number.
func (b *Buffer) Count(n int64) *Buffer {
	b.data = append(strconv.AppendInt(b.data, n, 10), ',')
	return b
}

// Float adds a number that reads back exactly. NaN, which stands for unknown, is an empty cell.
func (b *Buffer) Float(x float64) *Buffer {
	if !math.IsNaN(x) {
		b.data = AppendFloat(b.data, x)
	}
	return b.Word("")
}

// Bool adds true or false.
func (b *Buffer) Bool(v bool) *Buffer { return b.Word(strconv.FormatBool(v)) }

// End closes a row of at least one cell.
func (b *Buffer) End() { b.data[len(b.data)-1] = '\n' }

// Bytes is the rows so far. It is valid until the next change.
func (b *Buffer) Bytes() []byte { return b.data }

// Reset empties the buffer and keeps its memory.
func (b *Buffer) Reset() { b.data = b.data[:0] }

// AppendFloat writes the shortest digits that read back exactly, with an exponent only for extreme sizes.
func AppendFloat(out []byte, x float64) []byte {
	format := byte('f')
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e15) {
		format = 'e'
	}
	return strconv.AppendFloat(out, x, format, -1, 64)
}
