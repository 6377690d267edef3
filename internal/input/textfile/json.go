package textfile

import (
	"encoding/json"
	"strings"
	"unicode/utf8"
)

// JSON reads JSON in one pass without allocating. The standard decoder's token stream allocates
// for every value, and its Unmarshal knows no lines.
type JSON struct {
	file *File
	text string
	at   int
	line int32
	open []container
	// begun says that the outermost value has been met.
	begun bool
	err   error
}

type container struct {
	closer byte
	// read counts keys and values.
	read int
}

// NewJSON begins to read a file that holds one JSON value.
func NewJSON(file *File) *JSON {
	return &JSON{file: file, text: file.Text, line: 1}
}

// Err is the mistake that ended the reading, if any.
func (j *JSON) Err() error { return j.err }

// Failf ends the reading with a mistake that its caller has found, unless it has ended already.
func (j *JSON) Failf(line int32, format string, args ...any) {
	if j.err == nil {
		j.err = j.file.Errorf(int(line), format, args...)
	}
}

// Skip reads to the end of the value that a token begins.
func (j *JSON) Skip(open Token) {
	for depth := len(j.open); open.Opens() && len(j.open) >= depth && j.err == nil; {
		j.Next()
	}
}

// Items yields the values of the list that has just been opened. The caller reads or skips each.
func (j *JSON) Items(yield func(Token) bool) {
	for t := j.Next(); t.Kind != End && yield(t); {
		t = j.Next()
	}
}

// Members yields the keys and values of the mapping that has just been opened. The caller reads or skips each value.
func (j *JSON) Members(yield func(string, Token) bool) {
	for key := j.Next(); key.Kind != End && yield(key.Text, j.Next()); {
		key = j.Next()
	}
}

// IsJSONComment says that text begins with a comment as JavaScript has them.
func IsJSONComment(text string) bool {
	return strings.HasPrefix(text, "//") || strings.HasPrefix(text, "/*")
}

// Next returns End for ever once the value is over or broken.
func (j *JSON) Next() Token {
	if j.err != nil {
		return Token{}
	}
	c := j.peek()
	if len(j.open) == 0 {
		if j.begun {
			return Token{}
		}
		j.begun = true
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
func (j *JSON) peek() byte {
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

func (j *JSON) value(c byte) Token {
	switch c {
	case '{':
		return j.enter(Mapping, '}')
	case '[':
		return j.enter(List, ']')
	case '"':
		return j.quoted()
	}
	stop := j.at
	for stop < len(j.text) && inLiteral(j.text[stop]) {
		stop++
	}
	t := Token{Text: j.text[j.at:stop], Line: j.line, Kind: Scalar}
	switch t.Text {
	case "null":
		t.Kind = Null
	case "true", "false":
	case "NaN", "Infinity", "-Infinity": // Python writes these, and the decoder can say which key has one.
	default:
		if !isJSONNumber(t.Text) {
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

func (j *JSON) quoted() Token {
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
			return Token{j.text[start+1 : at], j.line, Scalar, true}
		}
	}
	j.at = len(j.text)
	return j.expected("a closing quote")
}

func (j *JSON) unescape(quoted string) Token {
	var text string
	if err := json.Unmarshal([]byte(quoted), &text); err != nil {
		return j.fail("%v", err)
	}
	return Token{text, j.line, Scalar, true}
}

func (j *JSON) enter(kind TokenKind, closer byte) Token {
	if len(j.open) == MaxDepth {
		return j.fail("nested deeper than the limit of %d levels", MaxDepth)
	}
	j.at++
	j.open = append(j.open, container{closer: closer})
	return Token{Line: j.line, Kind: kind}
}

func (j *JSON) leave() Token {
	j.at++
	j.open = j.open[:len(j.open)-1]
	if len(j.open) == 0 && j.peek() != 0 {
		return j.expected("the end of the file")
	}
	return Token{}
}

func (j *JSON) expected(what string) Token {
	if j.at >= len(j.text) {
		return j.fail("expected %s, but the file ends; is it truncated?", what)
	}
	found, _ := utf8.DecodeRuneInString(j.text[j.at:])
	rest, _, _ := strings.Cut(j.text[j.at:], "\n")
	if IsJSONComment(rest) || found == '#' {
		return j.fail("JSON allows no comments; remove %s", Quote(rest))
	}
	if len(rest) > 1 {
		return j.fail("expected %s at %s", what, Quote(rest))
	}
	return j.fail("expected %s, not %q", what, found)
}

func (j *JSON) fail(format string, args ...any) Token {
	j.Failf(j.line, format, args...)
	return Token{}
}
