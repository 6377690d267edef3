package scenario

import (
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// yamlScanner reads the white space, marks and scalars of a long YAML file.
type yamlScanner struct {
	file          *textfile.File
	text          string
	at, lineStart int
	line          int32
	// stopped says that there was a mistake, or that no more is wanted. The text then seems to end.
	stopped bool
	err     error
}

func newYAMLScanner(file *textfile.File) yamlScanner {
	s := yamlScanner{file: file, text: file.Text, line: 1}
	if strings.Contains(s.text, "\n\t") || strings.Contains(s.text, "\n\u00a0") {
		s.text = plainSpaces(s.text)
	}
	return s
}

func (s *yamlScanner) fail(format string, args ...any) {
	if !s.stopped {
		s.stopped, s.err = true, s.file.Errorf(int(s.line), format, args...)
	}
}

func (s *yamlScanner) refuse() {
	if s.at == len(s.text) {
		s.fail("not valid YAML: the file ends early; is it truncated?")
	} else if !s.stopped {
		rest, _, _ := strings.Cut(s.text[s.at:], "\n")
		s.fail("not valid YAML at %s, or too intricate for a file of over %d values, which may have no tags, no ? and no text over several lines",
			textfile.Quote(rest), maxTreeValues)
	}
}

// peek is 0 at the end.
func (s *yamlScanner) peek() byte { return s.ahead(0) }

func (s *yamlScanner) ahead(n int) byte {
	if s.stopped || s.at+n >= len(s.text) {
		return 0
	}
	return s.text[s.at+n]
}

func (s *yamlScanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func isBlank(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == 0 }

// column is -1 where the document ends.
func (s *yamlScanner) column() int {
	if s.peek() == 0 || s.atMarker("---") || s.atMarker("...") {
		return -1
	}
	return s.at - s.lineStart
}

func (s *yamlScanner) atMarker(marker string) bool {
	return s.at == s.lineStart && !s.stopped && strings.HasPrefix(s.text[s.at:], marker) && isBlank(s.ahead(len(marker)))
}

func (s *yamlScanner) atDash() bool  { return s.peek() == '-' && isBlank(s.ahead(1)) }
func (s *yamlScanner) atQuote() bool { return s.peek() == '"' || s.peek() == '\'' }

func (s *yamlScanner) atComment() bool {
	return s.peek() == '#' && (s.at == 0 || isBlank(s.text[s.at-1]))
}

func (s *yamlScanner) atLineEnd() bool { return s.peek() == '\n' || s.peek() == 0 || s.atComment() }

// atKey looks ahead for a scalar and a colon.
func (s *yamlScanner) atKey() bool {
	if strings.IndexByte("[{*&", s.peek()) >= 0 {
		return false
	}
	ahead := *s
	ahead.scalar(false)
	return ahead.takeColon(false)
}

// takeColon reads the colon after a key. Only in JSON's manner may a value follow it at once.
func (s *yamlScanner) takeColon(likeJSON bool) bool {
	s.skipSpaces()
	return (likeJSON || isBlank(s.ahead(1))) && s.take(':')
}

func (s *yamlScanner) skipSpaces() {
	for s.peek() == ' ' || s.peek() == '\t' {
		s.at++
	}
}

// skipBlank passes over spaces, line ends and comments.
func (s *yamlScanner) skipBlank() {
	for {
		switch s.skipSpaces(); {
		case s.take('\n'):
			s.line, s.lineStart = s.line+1, s.at
		case s.atComment():
			comment, _, _ := strings.Cut(s.text[s.at:], "\n")
			s.at += len(comment)
		default:
			return
		}
	}
}

// endLine moves on to the next line with content, and refuses any that is left on this one.
func (s *yamlScanner) endLine() {
	if s.skipSpaces(); !s.atLineEnd() {
		s.refuse()
	}
	s.skipBlank()
}

// anchor is "" if there is none.
func (s *yamlScanner) anchor() string {
	if !s.take('&') {
		return ""
	}
	name := s.name()
	if !isBlank(s.peek()) {
		s.refuse()
	}
	s.skipSpaces()
	return name
}

func (s *yamlScanner) name() string {
	start := s.at
	for c := s.peek(); '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '-' || c == '_'; c = s.peek() {
		s.at++
	}
	if s.at == start {
		s.refuse()
	}
	return s.text[start:s.at]
}

func (s *yamlScanner) scalar(inFlow bool) token {
	switch s.peek() {
	case '"', '\'':
		return token{Text: s.quoted(), Line: s.line, Kind: scalar}
	case 0, '\n', '?', ':', ',', '[', ']', '{', '}', '#', '&', '*', '!', '|', '>', '%', '@', '`':
		s.refuse()
	case '-':
		if s.atDash() {
			s.refuse()
		}
	}
	start, stop := s.at, s.at
	for ; s.at < len(s.text) && !s.endsPlain(inFlow); s.at++ {
		if !isBlank(s.text[s.at]) {
			stop = s.at + 1
		}
	}
	t := token{Text: s.text[start:stop], Line: s.line, Kind: scalar}
	if t.Text == "null" || t.Text == "~" || t.Text == "Null" || t.Text == "NULL" {
		t.Kind = null
	}
	return t
}

func (s *yamlScanner) endsPlain(inFlow bool) bool {
	switch s.text[s.at] {
	case '\n':
		return true
	case ':':
		return isBlank(s.ahead(1)) || inFlow && strings.IndexByte(",[]{}", s.ahead(1)) >= 0
	case '#':
		return s.atComment()
	case ',', '[', ']', '{', '}':
		return inFlow
	}
	return false
}

func (s *yamlScanner) quoted() string {
	start, quote, escaped := s.at, s.peek(), false
	for s.at++; s.peek() != 0 && s.peek() != '\n'; s.at++ {
		switch c := s.peek(); {
		case c == '\\' && quote == '"' && s.ahead(1) != '\n' && s.ahead(1) != 0, c == quote && quote == '\'' && s.ahead(1) == quote:
			s.at++
			escaped = true
		case c == quote:
			s.at++
			if escaped {
				return s.unescape(s.text[start:s.at])
			}
			return s.text[start+1 : s.at-1]
		}
	}
	s.refuse()
	return ""
}

func (s *yamlScanner) unescape(quoted string) string {
	if quoted[0] == '\'' {
		return strings.ReplaceAll(quoted[1:len(quoted)-1], "''", "'")
	}
	text, err := strconv.Unquote(quoted)
	// Go's escapes are YAML's, but that \x and octal digits stand for a byte there.
	if err != nil || strings.Contains(quoted, `\x`) || strings.Contains(quoted, `\0`) {
		if err := yaml.Unmarshal([]byte(quoted), &text); err != nil {
			s.refuse()
		}
	}
	return text
}
