package textfile

import (
	"fmt"
	"math"
	"slices"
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

// RateUnitBits is the size in bit/s of a unit such as "Gbit/s", "Mbps", "kb/s", "G" or "MBITPERSEC".
// It knows no "MB/s", which may mean bytes or bits.
func RateUnitBits(unit string) (float64, bool) {
	if unit == "" || strings.HasSuffix(unit, "B") || strings.HasSuffix(unit, "B/s") || strings.HasSuffix(unit, "Bps") {
		return 0, false
	}
	rest, bits := strings.ReplaceAll(strings.ToLower(unit), " ", ""), 1.0
	for i, prefix := range [...]string{"kilo", "mega", "giga", "tera", "k", "m", "g", "t"} {
		if after, found := strings.CutPrefix(rest, prefix); found {
			rest, bits = after, math.Pow10(3*(i%4+1))
			break
		}
	}
	if rest == "" {
		return bits, bits > 1
	}
	for _, perSecond := range [...]string{"ps", "/s", "/sec", "/second", "persec", "persecond", ""} {
		switch amount, found := strings.CutSuffix(rest, perSecond); {
		case !found:
		case amount == "b", amount == "bit", amount == "bits":
			return bits, true
		case perSecond != "" && (amount == "byte" || amount == "bytes"):
			return 8 * bits, true
		}
	}
	return 0, false
}

// IsMissing says that a cell is empty, or holds one of the words that programs write for no value.
func IsMissing(cell string) bool {
	if len(cell) > len("<na>") || strings.ContainsAny(cell, "0123456789") {
		return false
	}
	return slices.Contains([]string{"", "-", "–", "—", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"}, strings.ToLower(cell))
}

// IsQuantity says that a cell is a number with either decimal mark, perhaps with the unit of a rate or of a level.
func IsQuantity(cell string) bool {
	number, unit := CutUnit(cell)
	_, point := Point.parse(number)
	_, comma := Comma.parse(number)
	_, isRate := RateUnitBits(unit)
	return (point || comma) && (unit == "" || isRate || strings.HasPrefix(strings.ToLower(unit), "db"))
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
