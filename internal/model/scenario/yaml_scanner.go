package scenario

import (
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// yamlScanner reads the white space and marks of a long YAML file.
type yamlScanner struct {
	yamlPlace
	file *textfile.File
	text string
	// stopped says that there was a mistake, or that no more is wanted. The text then seems to end.
	stopped bool
	err     error
}

type yamlPlace struct {
	at, lineStart int
	line          int32
}

func newYAMLScanner(file *textfile.File) yamlScanner {
	return yamlScanner{file: file, text: file.Text, yamlPlace: yamlPlace{line: 1}}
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
		s.fail("not valid YAML at %s", textfile.Quote(rest))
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

// atMark finds a dash, a question mark or a colon that stands alone.
func (s *yamlScanner) atMark(c byte) bool { return s.peek() == c && isBlank(s.ahead(1)) }

func (s *yamlScanner) takeMark(c byte) bool { return s.atMark(c) && s.take(c) }

func (s *yamlScanner) atComment() bool {
	return s.peek() == '#' && (s.at == 0 || isBlank(s.text[s.at-1]))
}

func (s *yamlScanner) atLineEnd() bool { return s.peek() == '\n' || s.peek() == 0 || s.atComment() }

// atKey looks ahead for a question mark, or for a scalar and a colon.
func (s *yamlScanner) atKey() bool {
	if s.atMark('?') {
		return true
	}
	ahead := *s
	for ahead.peek() == '&' || ahead.peek() == '!' {
		ahead.word()
		ahead.skipSpaces()
	}
	switch {
	case ahead.atLineEnd() || strings.IndexByte("[{|>", ahead.peek()) >= 0:
		return false
	case ahead.take('*'):
		ahead.name()
	default:
		ahead.scalar(oneLine, false)
	}
	ahead.skipSpaces()
	return ahead.atMark(':')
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
		case s.takeLineEnd():
		case s.atComment():
			s.restOfLine()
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
	s.nextLine()
}

// nextLine is skipBlank in block style, where a tab may not indent.
func (s *yamlScanner) nextLine() {
	if s.skipBlank(); s.peek() != 0 && strings.Contains(s.text[s.lineStart:s.at], "\t") {
		s.refuse()
	}
}

func (s *yamlScanner) takeLineEnd() bool {
	if !s.take('\n') {
		return false
	}
	s.line, s.lineStart = s.line+1, s.at
	return true
}

func (s *yamlScanner) restOfLine() string {
	rest, _, _ := strings.Cut(s.text[s.at:], "\n")
	s.at += len(rest)
	return rest
}

func (s *yamlScanner) word() string { return s.upTo("") }

// upTo reads until white space or one of the marks.
func (s *yamlScanner) upTo(marks string) string {
	start := s.at
	for !isBlank(s.peek()) && strings.IndexByte(marks, s.peek()) < 0 {
		s.at++
	}
	return s.text[start:s.at]
}

func (s *yamlScanner) tag() string {
	if s.ahead(1) == '<' {
		return s.word()
	}
	return s.upTo(",[]{}")
}

// name reads that of an anchor or an alias.
func (s *yamlScanner) name() string {
	name := s.upTo(",[]{}")
	if strings.HasSuffix(name, ":") { // the colon after a key
		name, s.at = name[:len(name)-1], s.at-1
	}
	if name == "" || strings.Contains(name+":", "::") || strings.ContainsFunc(name, func(r rune) bool { return r > '~' }) {
		s.refuse()
	}
	return name
}
