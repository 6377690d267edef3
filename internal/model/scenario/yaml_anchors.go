package scenario

import (
	"sort"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// yamlAnchors holds only where each anchored value begins. The first alias to one reads it again.
type yamlAnchors struct {
	// anchors holds each name's definitions in order, since a name may be used again.
	anchors map[string][]yamlAnchor
	// values holds the tokens of the anchors that have had an alias, by their place. They are nil while being read.
	values map[int][]token
	// captured takes the tokens in the reader's place unless it is nil, and kept counts all that it has taken.
	captured      []token
	kept, aliased int
}

// yamlAnchor is what it takes to read a value again.
type yamlAnchor struct {
	yamlPlace
	parent               int32
	ofKey, inFlow, isKey bool
}

// property reads the anchor or the tag of the value at start, if one is next.
func (y *longYAML) property(start yamlAnchor, tag *string) bool {
	switch {
	case y.peek() == '!':
		*tag = y.tag()
	case y.take('&'):
		if y.anchors == nil {
			y.anchors, y.values = map[string][]yamlAnchor{}, map[int][]token{}
		}
		name := y.name()
		if known := y.anchors[name]; len(known) == 0 || known[len(known)-1].at < start.at {
			y.anchors[name] = append(known, start)
		}
	default:
		return false
	}
	return true
}

// properties moves on to the content of a key, or of a value in flow style.
func (y *longYAML) properties(start yamlAnchor) (tag string) {
	start.yamlPlace = y.yamlPlace
	for y.skipBlank(); y.property(start, &tag); {
		y.skipBlank()
	}
	return tag
}

// tagged applies a tag, which can only tell null from text: the key decides what type a value has.
func tagged(t token, tag string) token {
	switch tag {
	case "":
	case "!!null", "!<tag:yaml.org,2002:null>":
		t.Kind = null
	default:
		t.Kind = scalar
	}
	return t
}

// alias reads an alias, and returns the tokens that it stands for.
func (y *longYAML) alias() []token {
	y.at++
	name := y.name()
	known := y.anchors[name]
	before := sort.Search(len(known), func(i int) bool { return known[i].at >= y.at })
	if before == 0 {
		y.fail("not valid YAML: unknown anchor %s", textfile.Quote(name))
		return nil
	}
	value := y.anchored(known[before-1])
	for _, t := range value {
		if t.Kind != end {
			y.aliased++
		}
	}
	if y.aliased > maxAliasValues {
		y.fail(tooManyAliased, maxAliasValues)
	}
	return value
}

func (y *longYAML) anchored(a yamlAnchor) []token {
	if value, begun := y.values[a.at]; begun {
		if value == nil { // the value holds its own alias
			y.fail(tooDeep, maxDepth)
		}
		return value
	}
	place, aliased := y.yamlPlace, y.aliased
	y.yamlPlace, y.values[a.at] = a.yamlPlace, nil
	value := y.capture(func() {
		switch {
		case a.isKey:
			key, _ := y.key(a.inFlow)
			y.emit(key)
		case a.inFlow:
			y.flowValue()
		default:
			y.block(int(a.parent), a.ofKey)
		}
	})
	y.yamlPlace, y.aliased, y.values[a.at] = place, aliased, value
	return value
}

// capture returns what read emits, or nil after a mistake.
func (y *longYAML) capture(read func()) []token {
	outer := y.captured
	y.captured = []token{}
	read()
	value := y.captured
	if y.captured = outer; y.stopped {
		return nil
	}
	return value
}

func (y *longYAML) keep(t token) {
	// A value has up to two tokens, and may be kept for its anchor and again for a merge.
	if y.kept++; y.kept > 4*maxAliasValues {
		y.fail(tooManyAliased, maxAliasValues)
	}
	y.captured = append(y.captured, t)
}

func (y *longYAML) replay(tokens []token) {
	for _, t := range tokens {
		y.emit(t)
	}
}
