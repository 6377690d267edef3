package scenario

import (
	"encoding/json"
	"strings"
	"unicode/utf8"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// jsonTokens reads JSON in one pass without allocating. The standard decoder's token stream allocates
// for every value, and its Unmarshal knows no lines.
type jsonTokens struct {
	file *textfile.File
	text string
	at   int
	line int32
	open []container
	err  error
}

type container struct {
	closer byte
	// read counts keys and values.
	read int
}

func newJSONTokens(file *textfile.File) *jsonTokens {
	return &jsonTokens{file: file, text: file.Text, line: 1}
}

func (j *jsonTokens) next() token {
	if j.err != nil {
		return token{}
	}
	c := j.peek()
	if len(j.open) == 0 {
		return j.value(c)
	}
	in := &j.open[len(j.open)-1]
	isKey := in.closer == '}' && in.read%2 == 0
	switch {
	case in.closer == '}' && !isKey:
		if c != ':' {
			return j.expected("a colon")
		}
		j.at++
		c = j.peek()
	case c == in.closer:
		return j.leave()
	case in.read > 0:
		if c != ',' {
			return j.expected("a comma or " + string(in.closer))
		}
		j.at++
		if c = j.peek(); c == in.closer {
			return j.fail("JSON allows no comma before %c", c)
		}
	}
	if isKey && c != '"' {
		return j.expected("a key in double quotes")
	}
	in.read++
	return j.value(c)
}

// peek skips white space and returns the next byte, or 0 at the end.
func (j *jsonTokens) peek() byte {
	for ; j.at < len(j.text); j.at++ {
		switch c := j.text[j.at]; c {
		case '\n':
			j.line++
		case ' ', '\t':
		default:
			return c
		}
	}
	return 0
}

func (j *jsonTokens) value(c byte) token {
	switch c {
	case '{':
		return j.enter(mapping, '}')
	case '[':
		return j.enter(list, ']')
	case '"':
		return j.quoted()
	}
	stop := j.at
	for stop < len(j.text) && inLiteral(j.text[stop]) {
		stop++
	}
	t := token{j.text[j.at:stop], j.line, scalar}
	switch t.text {
	case "null":
		t.kind = null
	case "true", "false":
	case "NaN", "Infinity", "-Infinity": // Python writes these, and the decoder can say which key has one.
	default:
		if !isJSONNumber(t.text) {
			return j.expected("a value")
		}
	}
	j.at = stop
	return t
}

func inLiteral(c byte) bool {
	return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '.' || c == '-' || c == '+'
}

func isJSONNumber(text string) bool {
	digits := func() bool {
		n := 0
		for n < len(text) && '0' <= text[n] && text[n] <= '9' {
			n++
		}
		text = text[n:]
		return n > 0
	}
	skip := func(a, b byte) bool {
		if text == "" || text[0] != a && text[0] != b {
			return false
		}
		text = text[1:]
		return true
	}
	skip('-', '-')
	if !skip('0', '0') && !digits() || skip('.', '.') && !digits() {
		return false
	}
	if skip('e', 'E') {
		skip('+', '-')
		return digits() && text == ""
	}
	return text == ""
}

func (j *jsonTokens) quoted() token {
	start, escaped := j.at, false
	for at := start + 1; at < len(j.text); at++ {
		switch c := j.text[at]; {
		case c == '\\':
			escaped = true
			at++
		case c < ' ':
			return j.fail("a string has no closing quote, or holds a control character")
		case c == '"':
			j.at = at + 1
			if escaped {
				return j.unescape(j.text[start:j.at])
			}
			return token{j.text[start+1 : at], j.line, scalar}
		}
	}
	j.at = len(j.text)
	return j.expected("a closing quote")
}

func (j *jsonTokens) unescape(quoted string) token {
	var text string
	if err := json.Unmarshal([]byte(quoted), &text); err != nil {
		return j.fail("%v", err)
	}
	return token{text, j.line, scalar}
}

func (j *jsonTokens) enter(kind tokenKind, closer byte) token {
	if len(j.open) == maxDepth {
		return j.fail("nested deeper than the limit of %d levels", maxDepth)
	}
	j.at++
	j.open = append(j.open, container{closer: closer})
	return token{line: j.line, kind: kind}
}

func (j *jsonTokens) leave() token {
	j.at++
	j.open = j.open[:len(j.open)-1]
	if len(j.open) == 0 && j.peek() != 0 {
		return j.expected("the end of the file")
	}
	return token{}
}

func (j *jsonTokens) expected(what string) token {
	if j.at >= len(j.text) {
		return j.fail("expected %s, but the file ends; is it truncated?", what)
	}
	found, _ := utf8.DecodeRuneInString(j.text[j.at:])
	if rest, _, _ := strings.Cut(j.text[j.at:], "\n"); len(rest) > 1 {
		return j.fail("expected %s at %s", what, textfile.Quote(rest))
	}
	return j.fail("expected %s, not %q", what, found)
}

func (j *jsonTokens) fail(format string, args ...any) token {
	j.err = j.file.Errorf(int(j.line), format, args...)
	return token{}
}
