package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// maxLineBytes is for the formats that have an item on each line.
const maxLineBytes = 1 << 20

// part is what one file holds, before its names are resolved.
type part struct {
	file *textfile.File
	// array holds a binary file, which has no text.
	array   []byte
	options *Options
	format  string
	name    string
	// unitBits is the size of the unit that the file states for its numbers, if any. unit is set if a scenario can have it.
	unitBits float64
	unit     scenario.Unit
	nodes    []node
	links    []link
	demands  []demand
	// pairs is filled once the demands are more than the limit on commodities.
	pairs *pairCount
	// radio is set for a file of channels, and stations for a table of the stations' positions and powers.
	radio    *radioData
	stations *textfile.Table
	// alone says that no other file is imported.
	alone bool
	// plane says that coordinates are known not to be degrees.
	plane bool
	// byLabel says that demands may call nodes by label as well as by key.
	byLabel bool
	// matrixSize is set for a matrix of demands without names, which calls nodes by their position from 0.
	matrixSize int
	// either is set for a file that could hold links or demands, and reads it as one or the other.
	either *either

	notes    []string
	problems textfile.Problems
	// fatal is a mistake that is reported alone.
	fatal error
}

type either struct {
	asLinks, asDemands func()
	// ratherDemands says that the file more likely holds demands.
	ratherDemands bool
}

type node struct {
	// key is what the file's links call the node.
	key, label string
	position   *scenario.Position
	line       int
}

type link struct {
	id, from, to string
	// capacity is nil where the file gives none.
	capacity *rate
	directed bool
	line     int
}

type demand struct {
	from, to string
	amount   rate
	line     int
}

// rate is a number and the size of its unit in bit/s, which is 0 where none is stated.
type rate struct{ value, unitBits float64 }

func (r rate) in(unit scenario.Unit) float64 {
	if r.unitBits == 0 {
		return r.value
	}
	return units.ConvertRate(r.value, r.unitBits, unit.Bits())
}

// parseRate reads "2500" or "2.5 Gbit/s".
func parseRate(text string) (rate, bool) {
	value, bits, err := units.ParseRate(text)
	return rate{value, bits}, err == nil && value >= 0
}

func (p *part) failf(line int, format string, args ...any) {
	p.problems.Addf(p.file.Name, line, format, args...)
}

func (p *part) notef(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

// rate reads a capacity or a demand, in the file's unit unless it states its own.
func (p *part) rate(line int, what, text string) rate {
	r, ok := parseRate(text)
	if !ok {
		p.failf(line, "%s must be a number from 0, not %s", what, textfile.Quote(text))
	}
	if r.unitBits == 0 {
		r.unitBits = p.unitBits
	}
	return r
}

// position is nil if both coordinates are empty.
func (p *part) position(line int, x, y string) *scenario.Position {
	if x == "" && y == "" {
		return nil
	}
	px, okX := textfile.Number(x)
	py, okY := textfile.Number(y)
	if !okX || !okY {
		p.failf(line, "coordinates must be two numbers, not %s and %s", textfile.Quote(x), textfile.Quote(y))
		return nil
	}
	return &scenario.Position{X: px, Y: py}
}

// stopped says that reading on is useless: the file is over a limit, or full of mistakes.
func (p *part) stopped() bool { return p.fatal != nil || p.problems.Hopeless() }

// err is what is wrong with the file so far.
func (p *part) err() error { return cmp.Or(p.fatal, p.problems.Err()) }

// within says whether a count is within its limit, and otherwise stops the reading.
func (p *part) within(line, count, limit int, what string) bool {
	if count > limit && p.fatal == nil {
		p.fatal = p.file.Errorf(line, "more than the limit of %d %s", limit, what)
	}
	return count <= limit
}

// withinLinks refuses, unread, a file in which the marks that each link has one of are too many.
func (p *part) withinLinks(marks ...string) bool {
	count := 0
	for _, mark := range marks {
		count += strings.Count(p.file.Text, mark)
	}
	return p.within(0, count, scenario.MaxLinks, "links")
}

func (p *part) addNode(n node) {
	if p.within(n.line, len(p.nodes)+1, scenario.MaxNodes, "nodes") {
		p.nodes = appendDoubling(p.nodes, n)
	}
}

func (p *part) addLink(l link) {
	if p.within(l.line, len(p.links)+1, scenario.MaxLinks, "links") {
		p.links = appendDoubling(p.links, l)
	}
}

func (p *part) addDemand(d demand) {
	if len(p.demands) == scenario.MaxCommodities && p.pairs == nil {
		p.pairs = newPairCount(scenario.MaxCommodities)
		for _, earlier := range p.demands {
			p.pairs.addDemand(earlier)
		}
	}
	if p.pairs == nil || p.within(d.line, p.pairs.addDemand(d), scenario.MaxCommodities, "commodities") {
		p.demands = appendDoubling(p.demands, d)
	}
}

// appendDoubling copies a third as much as append's own growth.
func appendDoubling[T any](items []T, item T) []T {
	if len(items) == cap(items) {
		items = slices.Grow(items, len(items))
	}
	return append(items, item)
}

// tally counts things of one kind, and keeps the first few for a message.
type tally struct {
	count int
	first []string
}

const namesShown = 5

func (t *tally) add(name func() string) {
	if t.count++; t.count <= namesShown {
		t.first = append(t.first, name())
	}
}

func (t tally) String() string {
	if more := t.count - len(t.first); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(t.first, ", "), more)
	}
	return strings.Join(t.first, ", ")
}

// plural is "1 link" or "2 links".
func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
