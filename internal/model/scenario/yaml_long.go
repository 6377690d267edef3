package scenario

import (
	"iter"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// mostYAMLValues bounds the values in a document from above: each but the first follows one of a few marks.
func mostYAMLValues(text string) int {
	n := 1
	for _, mark := range [...]string{",", ":", "[", "{", "?", "- ", "-\n", "-\t", "-\u00a0"} {
		n += strings.Count(text, mark)
	}
	return n
}

// decodeLongYAML reads a file that is too long for the YAML library, which has no way to stream.
func decodeLongYAML(file *textfile.File) (*Scenario, error) {
	y := newLongYAML(file)
	defer y.close()
	s, err := decode(file.Name, y)
	if y.err != nil && y.over {
		return nil, y.err
	}
	return s, err
}

// longYAML streams the YAML that programs write: block and flow collections, scalars on one line, comments, anchors,
// aliases and merge keys. It refuses all else. The scanner runs as a coroutine, a batch of tokens ahead.
type longYAML struct {
	yamlScanner
	pull  func() ([]token, bool)
	close func()
	ready []token
	// over says that the reader has taken every token.
	over bool

	yield func([]token) bool
	batch []token
	depth int
	// keys holds those of the open mappings, which win over merged ones.
	keys []string
	// tape holds the tokens of anchored values. It is written while taping, the number of open ones, is not 0.
	tape            []token
	taping, aliased int
	anchors         map[string][2]int
}

func newLongYAML(file *textfile.File) *longYAML {
	y := &longYAML{yamlScanner: newYAMLScanner(file), anchors: map[string][2]int{}}
	y.pull, y.close = iter.Pull(func(yield func([]token) bool) {
		y.yield = yield
		if y.document(); !y.stopped {
			yield(y.batch)
		}
	})
	return y
}

func (y *longYAML) Next() token {
	for len(y.ready) == 0 {
		var more bool
		if y.ready, more = y.pull(); !more {
			y.over = true
			return token{}
		}
	}
	t := y.ready[0]
	y.ready = y.ready[1:]
	return t
}

func (y *longYAML) emit(t token) {
	const batchSize = 1024
	if len(y.batch) == batchSize && !y.stopped {
		y.stopped, y.batch = !y.yield(y.batch), y.batch[:0]
	}
	switch {
	case y.stopped:
		return
	case t.Kind == end:
		y.depth--
	case t.Opens():
		if y.depth++; y.depth > maxDepth {
			y.fail(tooDeep, maxDepth)
		}
	}
	if y.taping > 0 && len(y.tape) <= 2*maxAliasValues {
		y.tape = append(y.tape, t)
	}
	y.batch = append(y.batch, t)
}

func (y *longYAML) document() {
	if y.skipBlank(); y.atMarker("---") {
		y.at += len("---")
		y.endLine()
	}
	if y.column() < 0 {
		y.fail("the file holds no scenario")
	}
	y.block(-1, false)
	for y.atMarker("---") || y.atMarker("...") {
		y.at += len("---")
		if y.endLine(); y.column() >= 0 {
			y.fail(secondDocument)
		}
	}
	if y.column() >= 0 {
		y.refuse()
	}
}

// block reads the value of a key or a dash whose column is parent, and moves on to the next line with content.
func (y *longYAML) block(parent int, ofKey bool) {
	line := y.line
	y.skipSpaces()
	anchor := y.anchor()
	defer y.record(anchor)()
	sameLine := !y.atLineEnd()
	if !sameLine {
		y.endLine()
		if column := y.column(); column < parent || column == parent && (!ofKey || !y.atDash()) {
			y.emit(token{Line: line, Kind: null})
			return
		}
	}
	mayNest := !sameLine || !ofKey && anchor == ""
	switch {
	case mayNest && y.atDash():
		y.blockList()
	case mayNest && y.atKey():
		y.blockMapping()
	default:
		y.inline(false)
		y.endLine()
	}
}

func (y *longYAML) blockList() {
	y.emit(token{Line: y.line, Kind: list})
	column := y.column()
	for y.column() == column && y.atDash() {
		y.at++
		y.block(column, false)
	}
	if y.column() > column {
		y.refuse()
	}
	y.emit(token{})
}

func (y *longYAML) blockMapping() {
	m := y.openMapping()
	column := y.column()
	for !y.stopped && y.column() == column {
		if y.key(&m, false) {
			y.block(column, true)
		} else {
			y.endLine()
		}
	}
	if y.column() > column {
		y.refuse()
	}
	y.closeMapping(m)
}

// inline reads an alias, a scalar or a flow collection.
func (y *longYAML) inline(inFlow bool) {
	switch y.peek() {
	case '*':
		y.replay(y.alias())
	case '[':
		y.emit(token{Line: y.line, Kind: list})
		y.flowItems(']', y.flowValue)
		y.emit(token{})
	case '{':
		m := y.openMapping()
		y.flowItems('}', func() {
			if y.key(&m, true) {
				y.flowValue()
			}
		})
		y.closeMapping(m)
	default:
		y.emit(y.scalar(inFlow))
	}
}

func (y *longYAML) flowValue() {
	if y.skipBlank(); y.peek() == '&' {
		defer y.record(y.anchor())()
	}
	y.inline(true)
}

func (y *longYAML) flowItems(closer byte, read func()) {
	y.at++
	for y.skipBlank(); !y.stopped && !y.take(closer); y.skipBlank() {
		read()
		if y.skipBlank(); !y.take(',') && y.peek() != closer {
			y.refuse()
		}
	}
}

// mostKeys is more than any mapping of a scenario has, so further keys need not be remembered.
const mostKeys = 64

// openYAMLMapping is where a mapping's keys begin in longYAML.keys, and the mappings that it merges.
type openYAMLMapping struct {
	firstKey int
	merged   [][]token
}

func (y *longYAML) openMapping() openYAMLMapping {
	y.emit(token{Line: y.line, Kind: mapping})
	return openYAMLMapping{firstKey: len(y.keys)}
}

// key reads a key and its colon. It returns false for "<<", whose value it has read too.
func (y *longYAML) key(m *openYAMLMapping, inFlow bool) bool {
	quoted := y.atQuote()
	key := y.scalar(inFlow)
	if !y.takeColon(inFlow && quoted) {
		y.refuse()
	}
	if quoted || key.Text != "<<" {
		if len(y.keys)-m.firstKey < mostKeys {
			y.keys = append(y.keys, key.Text)
		}
		y.emit(key)
		return true
	}
	merge := func() {
		source := y.alias()
		if len(source) == 0 || source[0].Kind != mapping {
			y.fail(badMerge)
			return
		}
		m.merged = append(m.merged, source[1:len(source)-1])
	}
	if y.skipSpaces(); y.peek() == '[' {
		y.flowItems(']', merge)
	} else {
		merge()
	}
	return false
}

func (y *longYAML) closeMapping(m openYAMLMapping) {
	for _, pairs := range m.merged {
		for taken := len(y.keys); len(pairs) > 0; {
			n := 1 + valueLength(pairs[1:])
			if !slices.Contains(y.keys[m.firstKey:min(taken, m.firstKey+mostKeys)], pairs[0].Text) {
				y.keys = append(y.keys, pairs[0].Text)
				y.replay(pairs[:n])
			}
			pairs = pairs[n:]
		}
	}
	y.keys = y.keys[:m.firstKey]
	y.emit(token{})
}

// valueLength counts the tokens of the first value.
func valueLength(tokens []token) int {
	n := 0
	for depth := 0; n == 0 || depth > 0; n++ {
		if tokens[n].Opens() {
			depth++
		} else if tokens[n].Kind == end {
			depth--
		}
	}
	return n
}

// record keeps the tokens that are emitted until its result is called, if the anchor has a name.
func (y *longYAML) record(anchor string) func() {
	if anchor == "" {
		return func() {}
	}
	start := len(y.tape)
	y.taping++
	delete(y.anchors, anchor)
	return func() {
		if y.taping--; len(y.tape) > 2*maxAliasValues {
			y.fail("anchors hold more than the limit of %d values", maxAliasValues)
		}
		y.anchors[anchor] = [2]int{start, len(y.tape)}
	}
}

// alias reads an alias, and returns the tokens that it stands for.
func (y *longYAML) alias() []token {
	if !y.take('*') {
		y.refuse()
	}
	name := y.name()
	span, known := y.anchors[name]
	if !known {
		y.fail("not valid YAML: unknown anchor %s", textfile.Quote(name))
	}
	for _, t := range y.tape[span[0]:span[1]] {
		if t.Kind != end {
			y.aliased++
		}
	}
	if y.aliased > maxAliasValues {
		y.fail(tooManyAliased, maxAliasValues)
	}
	if y.stopped {
		return nil
	}
	return y.tape[span[0]:span[1]]
}

func (y *longYAML) replay(tokens []token) {
	for _, t := range tokens {
		y.emit(t)
	}
}
