// Package display words a run for people: progress while it goes, and a summary when it ends.
package display

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode/utf8"
)

// listed is how many items of a long list are named.
const listed = 5

// Number writes a rate or a price to five significant digits.
func Number(x float64) string {
	if size := math.Abs(x); 1e4 <= size && size < 1e15 {
		return Count(int64(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'g', 5, 64)
}

// Count writes a whole number with commas between its thousands.
func Count[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Plural writes a count with its noun, as "1 link" or "2 commodities".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, ok := strings.CutSuffix(noun, "y"); ok {
		noun = stem + "ie"
	} else if strings.HasSuffix(noun, "s") {
		noun += "e"
	}
	return Count(n) + " " + noun + "s"
}

// Percent writes a share to two significant digits, or to the whole percent.
func Percent(share float64) string {
	switch percent := 100 * share; {
	case percent != 0 && math.Abs(percent) < 1e-4:
		return "<0.0001%"
	case math.Abs(percent) < 10:
		return strconv.FormatFloat(percent, 'g', 2, 64) + "%"
	default:
		return fmt.Sprintf("%.0f%%", percent)
	}
}

// Seconds writes a duration as precisely as a person cares.
func Seconds(seconds float64) string {
	switch {
	case seconds < 0.01:
		return fmt.Sprintf("%.1f ms", 1000*seconds)
	case seconds < 1:
		return fmt.Sprintf("%.0f ms", 1000*seconds)
	case seconds < 100:
		return fmt.Sprintf("%.1f s", seconds)
	}
	return (time.Duration(seconds) * time.Second).String()
}

// Some joins the first few names, and counts the rest.
func Some(names []string) string { return first(listed, names) }

func first(listed int, names []string) string {
	if len(names) <= listed {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %s more", strings.Join(names[:listed], ", "), Count(len(names)-listed))
}

// Facts lays out pairs of a label and its text.
func Facts(facts [][2]string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, fact := range facts {
		_, _ = fmt.Fprintf(w, "%s\t%s\n", fact[0], fact[1])
	}
	_ = w.Flush()
	return b.String()
}

// Table lays out rows under a header, which is the first. The first columns hold text and keep left;
// the others hold numbers and keep right.
func Table(textColumns int, rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for i := range textColumns {
		widths[i] = -widths[i]
	}
	var b strings.Builder
	for _, row := range rows {
		var line []byte
		for i, cell := range row {
			line = fmt.Appendf(line, "%*s  ", widths[i], cell)
		}
		b.WriteString(strings.TrimRight(string(line), " ") + "\n")
	}
	return b.String()
}
