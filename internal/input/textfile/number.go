package textfile

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Decimal is a decimal mark. The zero value leaves it to the table.
type Decimal byte

// The decimal marks.
const (
	Point Decimal = '.'
	Comma Decimal = ','
)

// ParseDecimal reads the value of a --decimal flag.
func ParseDecimal(word string) (Decimal, error) {
	switch word {
	case "":
		return 0, nil
	case "point", ".":
		return Point, nil
	case "comma", ",":
		return Comma, nil
	}
	return 0, fmt.Errorf("--decimal must be point or comma, not %s", Quote(word))
}

// Number reads a finite number as programs write it.
func Number(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) && !strings.ContainsAny(text, "xX_")
}

// parse reads a number with this decimal mark, and perhaps with its digits grouped in threes.
func (d Decimal) parse(text string) (float64, bool) {
	if x, ok := Number(text); ok && (d == Point || !strings.Contains(text, ".")) {
		return x, true
	}
	text = strings.Replace(text, "−", "-", 1)
	whole, fraction, hasMark := strings.Cut(text, string(d))
	separators := " \u202f\u2009'’" + string(Point+Comma-d)
	if at := strings.IndexAny(whole, separators); at >= 0 {
		groups := strings.Split(whole, string([]rune(whole[at:])[0]))
		if lead := strings.TrimLeft(groups[0], "+-"); lead == "" || len(lead) > 3 || lead[0] == '0' {
			return 0, false
		}
		for _, group := range groups[1:] {
			if len(group) != 3 || strings.Trim(group, "0123456789") != "" {
				return 0, false
			}
		}
		if whole = strings.Join(groups, ""); strings.ContainsAny(whole, separators) {
			return 0, false
		}
	}
	if hasMark {
		whole += "." + fraction
	}
	return Number(whole)
}

// CutUnit splits "2.5 Gbit/s" after its last digit.
func CutUnit(text string) (number, unit string) {
	at := strings.LastIndexAny(text, "0123456789") + 1
	if at < len(text) && text[at] == '.' {
		at++
	}
	return text[:at], strings.TrimLeftFunc(text[at:], unicode.IsSpace)
}

// RateUnitBits is the size in bit/s of a unit such as "Gbit/s", "Mbps", "kb/s" or "G".
// It knows no "MB/s", which may mean bytes.
func RateUnitBits(unit string) (float64, bool) {
	if unit == "" || strings.HasSuffix(unit, "B") || strings.HasSuffix(unit, "B/s") || strings.HasSuffix(unit, "Bps") {
		return 0, false
	}
	rest, bits := strings.ToLower(unit), 1.0
	if power := strings.IndexByte("kmgt", rest[0]); power >= 0 {
		rest, bits = rest[1:], math.Pow10(3*(power+1))
	}
	switch rest {
	case "", "b", "bit", "bits", "bps", "b/s", "bit/s", "bits/s", "bit/sec", "b/sec", "bitpersec":
		return bits, true
	}
	return 0, false
}

// inferDecimal takes the mark from the first number that can be read in one way only.
func (t *Table) inferDecimal() {
	for i := 0; i < len(t.cells) && t.decimal == 0; i++ {
		if !t.columns[t.kept[i%len(t.kept)]].Numeric || !strings.ContainsAny(t.cells[i], ".,") {
			continue
		}
		number, _ := CutUnit(t.cells[i])
		_, point := Point.parse(number)
		_, comma := Comma.parse(number)
		switch {
		case point && !comma:
			t.decimal = Point
		case comma && !point:
			t.decimal = Comma
		}
	}
}

// Quantity reads a cell of a numeric column, and the unit after the number, else that in the header.
// It refuses 1,250 where nothing in the table says whether that is above a thousand.
func (t *Table) Quantity(row, column int) (x float64, unit string, err error) {
	cell := t.Cell(row, column)
	number, unit := CutUnit(cell)
	if unit == "" {
		unit = t.Unit(column)
	}
	mark := t.decimal
	if mark == 0 {
		mark = Point
	}
	x, ok := mark.parse(number)
	if ok && (t.decimal != 0 || t.delimiter != ';' && !strings.Contains(number, ",")) {
		return x, unit, nil
	}
	switch other, otherOK := (Point + Comma - mark).parse(number); {
	case !ok && otherOK:
		err = fmt.Errorf("%s %s does not use the table's decimal mark, %q", t.Header(column), Quote(cell), rune(mark))
	case !ok:
		err = fmt.Errorf("%s must be a number, not %s", t.Header(column), Quote(cell))
	case otherOK && other != x:
		err = fmt.Errorf("%s %s may be %g or %g; say which with --decimal point or --decimal comma", t.Header(column), Quote(cell), x, other)
	}
	return x, unit, err
}
