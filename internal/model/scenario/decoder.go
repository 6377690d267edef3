package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// decoder reads typed values from tokens. It notes a mistake and carries on, so that one pass finds them all.
type decoder struct {
	report
	in tokens
	// at is the key whose value is being read.
	at place
	// pending are the mistakes in the current item. They wait for its end, when its name is known.
	pending []mistake
	// fatal is a mistake after which the others mean nothing.
	fatal error
	// skipped counts the values that were passed over.
	skipped int
	// numbers is room for a list whose length is not yet known.
	numbers []float64
	stated  statedUnits
	copies  copyFloor
	// timed is the latest time of the events so far.
	timed time.Duration
}

type mistake struct {
	at    place
	cause string
}

// shape is the keys that a mapping may have. The first required of them must be there.
type shape struct {
	keys     []string
	required int
}

// keySet is the keys of a shape that a mapping has, one bit each.
type keySet uint

func (s *shape) has(set keySet, key string) bool { return set&(1<<slices.Index(s.keys, key)) != 0 }

func (d *decoder) failf(format string, args ...any) {
	if !d.failed() {
		d.pending = append(d.pending, mistake{d.at, fmt.Sprintf(format, args...)})
	}
}

// failed says that the value being read has a mistake already.
func (d *decoder) failed() bool { return len(d.pending) > 0 && d.pending[len(d.pending)-1].at == d.at }

func (d *decoder) flush() {
	for _, m := range d.pending {
		d.addf(m.at, "%s", m.cause)
	}
	d.pending = d.pending[:0]
	if d.problems.Hopeless() {
		d.stop(d.problems.Err())
	}
}

// abort ends the reading with a mistake that is reported alone.
func (d *decoder) abort(line int32, format string, args ...any) {
	d.stop((&textfile.File{Name: d.file}).Errorf(int(line), format, args...))
}

func (d *decoder) stop(err error) {
	if d.fatal == nil {
		d.fatal, d.in = err, &yamlTokens{}
	}
}

// wrong reports a value of the wrong type and skips it.
func (d *decoder) wrong(t token, want string) {
	d.failf("%s must be %s, not %s", d.at.key, want, t)
	d.skip(t)
}

// skip passes over a value that has been refused. It does not read millions of values just to find more mistakes.
func (d *decoder) skip(t token) {
	const mostSkipped = 1_000_000
	if d.skipped++; d.skipped == mostSkipped {
		d.flush()
		d.problems.Addf(d.file, int(t.Line), "stopped reading here, after %d values that have no place in a scenario", mostSkipped)
		d.stop(d.problems.Err())
	}
	if t.Opens() {
		for t := d.in.Next(); t.Kind != end; t = d.in.Next() {
			d.skip(t)
		}
	}
}

// fields reads the mapping that open begins, and hands each known key's value to read.
func (d *decoder) fields(open token, s *shape, read func(key string, value token)) keySet {
	item := d.at.with("")
	d.itemLines[item.section] = append(d.itemLines[item.section], open.Line)
	if open.Kind != mapping {
		d.at = item
		d.failf("expected a mapping with %s, not %s", strings.Join(s.keys[:s.required], ", "), open)
		d.skip(open)
		return 0
	}
	var seen keySet
	refused := 0
	for key := d.in.Next(); key.Kind != end; key = d.in.Next() {
		if key.Opens() {
			d.skip(key)
		}
		value := d.in.Next()
		d.at = item.with(key.Text)
		i := slices.Index(s.keys, key.Text)
		if i < 0 || seen&(1<<i) != 0 {
			d.refuseKey(s, key, refused)
			refused++
			d.skip(value)
			continue
		}
		if key.Line != open.Line {
			d.keyLines[item.section] = append(d.keyLines[item.section], keyLine{key.Text, int32(item.index), key.Line})
		}
		seen |= 1 << i
		read(key.Text, value)
	}
	for i, key := range s.keys[:s.required] {
		if seen&(1<<i) == 0 {
			d.at = item.with(key)
			d.failf("%s is missing", key)
		}
	}
	return seen
}

// mostPerItem bounds the mistakes that one item's keys and lists can add.
const mostPerItem = 20

// refuseKey reports a key that is unknown or repeated.
func (d *decoder) refuseKey(s *shape, key token, refused int) {
	if refused >= mostPerItem {
		return
	}
	// The place must differ from the key's first use, and from the whole item.
	d.at.key += "#" + strconv.Itoa(refused)
	d.keyLines[d.at.section] = append(d.keyLines[d.at.section], keyLine{d.at.key, int32(d.at.index), key.Line})
	switch _, err := strconv.Atoi(key.Text); {
	case slices.Contains(s.keys, key.Text):
		d.failf("%s is given twice", key.Text)
	case err == nil:
		d.failf("unknown key %s; write numbers with a decimal point and no commas", key)
	case d.problems.Full():
		d.failf("unknown key")
	default:
		d.failf("unknown key %s%s", key, choices(key.Text, s.keys))
	}
}

// choices suggests the nearest of a few words, or else lists them all.
func choices(word string, words []string) string {
	if hint := (textfile.Suggestion{Word: word, Names: slices.Values(words)}).String(); hint != "" {
		return hint
	}
	return "; use " + textfile.Alternatives(words)
}

// each hands the items of a list to read.
func (d *decoder) each(open token, want string, read func(token)) {
	if open.Kind != list {
		d.wrong(open, want)
		return
	}
	for t := d.in.Next(); t.Kind != end; t = d.in.Next() {
		read(t)
	}
}

// eachUpTo is each for a list that has a limit.
func (d *decoder) eachUpTo(open token, want string, limit int, read func(token)) {
	n := 0
	d.each(open, want, func(t token) {
		if n++; n <= limit {
			read(t)
			return
		}
		d.failf("%s has a list that is longer than the limit of %d", d.at.key, limit)
		d.skip(t)
	})
}

func (d *decoder) text(t token) string {
	if t.Kind != scalar || t.Text == "" {
		d.wrong(t, "a name")
		return ""
	}
	return t.Text
}

func (d *decoder) number(t token) float64 {
	v, err := strconv.ParseFloat(t.Text, 64)
	switch {
	case err == nil && !math.IsNaN(v) && !math.IsInf(v, 0):
		return v
	case err == nil, errors.Is(err, strconv.ErrRange), slices.Contains([]string{".nan", ".inf", "-.inf"}, strings.ToLower(t.Text)):
		d.wrong(t, "a finite number")
	case strings.Contains(t.Text, ","):
		d.wrong(t, "a number with a decimal point and no commas")
	default:
		d.wrong(t, "a number")
	}
	return 0
}

// positive checks what was read from a token, where the Go value takes zero to mean the default.
func (d *decoder) positive(t token, v float64) float64 {
	if v <= 0 {
		d.failf("%s must be above 0, not %s", d.at.key, t.Text)
	}
	return v
}

func (d *decoder) whole(t token, least int, want string) int {
	v, err := strconv.ParseFloat(t.Text, 64)
	if err != nil || v != math.Trunc(v) || v < float64(least) || v > math.MaxInt32 {
		d.wrong(t, want)
		return 0
	}
	return int(v)
}

func (d *decoder) count(t token) int { return d.whole(t, 1, "a whole number from 1") }

func (d *decoder) boolean(t token) bool {
	switch strings.ToLower(t.Text) {
	case "true", "yes":
		return true
	case "false", "no":
	default:
		d.wrong(t, "true or false")
	}
	return false
}

func (d *decoder) duration(t token) time.Duration {
	v, err := time.ParseDuration(strings.ReplaceAll(t.Text, " ", ""))
	if err != nil {
		d.wrong(t, "a duration with a unit, such as 20ms")
	}
	return v
}
