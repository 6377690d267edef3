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
	s, broken, err := streamYAML(file)
	if broken && strings.ContainsAny(file.Text, "\t\u00a0") {
		// As in a short file, tabs and no-break spaces are kept unless they break the syntax.
		s, _, err = streamYAML(&textfile.File{Name: file.Name, Text: plainSpaces(file.Text)})
	}
	return s, err
}

func streamYAML(file *textfile.File) (s *Scenario, broken bool, err error) {
	y := newLongYAML(file)
	defer y.close()
	s, err = decode(file.Name, y)
	if y.err != nil && y.over {
		return nil, true, y.err
	}
	return s, false, err
}

// longYAML streams a YAML document as tokens. The scanner runs as a coroutine, a batch of tokens ahead.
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
	yamlAnchors
}

func newLongYAML(file *textfile.File) *longYAML {
	y := &longYAML{yamlScanner: newYAMLScanner(file)}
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
	if y.captured != nil {
		y.keep(t)
	} else {
		y.batch = append(y.batch, t)
	}
}

func (y *longYAML) document() {
	if y.skipMarkers(); y.column() < 0 {
		y.fail("the file holds no scenario")
	}
	if y.block(-1, false); y.column() >= 0 {
		y.refuse()
	}
	if y.skipMarkers(); y.column() >= 0 {
		y.fail(secondDocument)
	}
}

// skipMarkers passes over what stands between documents.
func (y *longYAML) skipMarkers() {
	for y.skipBlank(); ; y.skipBlank() {
		switch {
		case y.atMarker("---") || y.atMarker("..."):
			y.word()
		case y.column() == 0 && y.peek() == '%':
			y.restOfLine()
		default:
			return
		}
	}
}

// block reads the value of a key or a dash whose column is parent, and moves on to the next line with content.
func (y *longYAML) block(parent int, ofKey bool) {
	start, tag := yamlAnchor{yamlPlace: y.yamlPlace, parent: int32(parent), ofKey: ofKey}, ""
	for mayNest := !ofKey; ; mayNest = false {
		if y.skipSpaces(); y.atLineEnd() {
			y.nextLine()
			if column := y.column(); column < parent || column == parent && (!ofKey || !y.atMark('-')) {
				y.emit(tagged(token{Line: start.line, Kind: null}, tag))
				return
			}
			mayNest = true
		}
		switch {
		case mayNest && y.atMark('-'):
			y.blockList()
		case mayNest && y.atKey():
			y.blockMapping()
		case y.property(start, &tag):
			continue
		case y.peek() == '|' || y.peek() == '>':
			y.emit(tagged(y.blockScalar(parent), tag))
			y.nextLine()
		default:
			y.inline(parent, false, tag)
			y.endLine()
		}
		return
	}
}

func (y *longYAML) blockList() {
	y.emit(token{Line: y.line, Kind: list})
	column := y.column()
	for y.column() == column && y.takeMark('-') {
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
		explicit := y.takeMark('?')
		key, merges := y.key(false)
		if y.skipSpaces(); explicit {
			y.endLine()
		}
		y.pair(&m, key, merges, func() {
			switch {
			case explicit && (y.column() != column || !y.atMark(':')):
				y.emit(token{Line: key.Line, Kind: null})
			case y.takeMark(':'):
				y.block(column, !explicit)
			default:
				y.refuse()
			}
		})
	}
	if y.column() > column {
		y.refuse()
	}
	y.closeMapping(m)
}

// inline reads an alias, a scalar or a flow collection.
func (y *longYAML) inline(parent int, inFlow bool, tag string) {
	switch y.peek() {
	case '*':
		y.replay(y.alias())
	case '[':
		y.emit(token{Line: y.line, Kind: list})
		y.flowItems(']', y.flowValue)
		y.emit(token{})
	case '{':
		y.flowMapping()
	default:
		y.emit(tagged(y.scalar(parent, inFlow), tag))
	}
}

func (y *longYAML) flowMapping() {
	m := y.openMapping()
	y.flowItems('}', func() {
		y.takeMark('?')
		key, merges := y.key(true)
		y.pair(&m, key, merges, func() {
			if y.skipBlank(); y.take(':') {
				y.flowValue()
			} else {
				y.emit(token{Line: key.Line, Kind: null})
			}
		})
	})
	y.closeMapping(m)
}

func (y *longYAML) flowValue() {
	line := y.line
	if tag := y.properties(yamlAnchor{inFlow: true}); strings.IndexByte(",]}", y.peek()) >= 0 {
		y.emit(tagged(token{Line: line, Kind: null}, tag))
	} else {
		y.inline(-1, true, tag)
	}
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

// openYAMLMapping is where a mapping's keys begin in longYAML.keys, and the pairs of the mappings that it merges.
type openYAMLMapping struct {
	firstKey int
	merged   [][]token
}

func (y *longYAML) openMapping() openYAMLMapping {
	y.emit(token{Line: y.line, Kind: mapping})
	return openYAMLMapping{firstKey: len(y.keys)}
}

// key reads a key up to its colon. No key of a scenario is a collection, or has several lines.
func (y *longYAML) key(inFlow bool) (key token, merges bool) {
	tag := y.properties(yamlAnchor{inFlow: inFlow, isKey: true})
	if y.peek() != '*' {
		key = y.scalar(oneLine, inFlow)
		return tagged(key, tag), key.Text == "<<" && (tag == "!!merge" || !key.Quoted && (tag == "" || tag == "!"))
	}
	if value := y.alias(); len(value) == 1 {
		return value[0], false
	}
	y.fail("a key must be a word")
	return key, false
}

// pair emits a key and its value, or keeps the value for the end of the mapping if it is to be merged.
func (y *longYAML) pair(m *openYAMLMapping, key token, merges bool, readValue func()) {
	if !merges {
		if len(y.keys)-m.firstKey < mostKeys {
			y.keys = append(y.keys, key.Text)
		}
		y.emit(key)
		readValue()
		return
	}
	sources := y.capture(readValue)
	if len(sources) > 0 && sources[0].Kind == list {
		sources = sources[1 : len(sources)-1]
	}
	for len(sources) > 0 {
		if sources[0].Kind != mapping {
			y.fail(badMerge)
			return
		}
		n := valueLength(sources)
		m.merged, sources = append(m.merged, sources[1:n-1]), sources[n:]
	}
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
