package scenario

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// oneLine is the parent column of a key: no line is indented enough to continue it.
const oneLine = math.MaxInt

// scalar reads plain or quoted text. Plain text goes on over the lines that are indented beyond parent.
func (s *yamlScanner) scalar(parent int, inFlow bool) token {
	t := token{Line: s.line, Kind: scalar}
	switch c := s.peek(); c {
	case '"', '\'':
		t.Text, t.Quoted = s.quoted(), true
		return t
	case 0, '\n', ',', '[', ']', '{', '}', '#', '&', '*', '!', '|', '>', '%', '@', '`':
		s.refuse()
	case '-', '?', ':':
		if s.atMark(c) {
			s.refuse()
		}
	}
	if t.Text = s.plainLine(inFlow); t.Text == "" {
		s.refuse()
	}
	var folded []byte
	for s.peek() == '\n' {
		lineEnd := s.yamlPlace
		gap := s.fold()
		if s.column() <= parent || s.endsPlain(inFlow) {
			s.yamlPlace = lineEnd
			break
		}
		folded = append(append(folded, gap...), s.plainLine(inFlow)...)
	}
	if t.Text += string(folded); t.Text == "null" || t.Text == "~" || t.Text == "Null" || t.Text == "NULL" {
		t.Kind = null
	}
	return t
}

func (s *yamlScanner) plainLine(inFlow bool) string {
	start, stop := s.at, s.at
	for ; s.at < len(s.text) && !s.endsPlain(inFlow); s.at++ {
		if !isBlank(s.text[s.at]) {
			stop = s.at + 1
		}
	}
	return s.text[start:stop]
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

// fold passes over line ends and indentation, and gives what they stand for inside a text.
func (s *yamlScanner) fold() string {
	first := s.line
	for s.takeLineEnd() {
		s.skipSpaces()
	}
	return foldedGap(int(s.line - first))
}

func foldedGap(lineEnds int) string {
	if lineEnds <= 1 {
		return " "
	}
	return strings.Repeat("\n", lineEnds-1)
}

func (s *yamlScanner) quoted() string {
	quote := s.peek()
	s.at++
	// text holds what comes before from, if that differs from the file's own.
	var text []byte
	for from := s.at; s.peek() != 0; {
		run := s.text[from:s.at]
		switch c := s.peek(); {
		case c == '\n':
			text = append(append(text, strings.TrimRight(run, " \t")...), s.fold()...)
		case c == '\\' && quote == '"':
			text = s.appendEscape(append(text, run...))
		case c != quote:
			s.at++
			continue
		case quote == '\'' && s.ahead(1) == quote:
			text, s.at = append(append(text, run...), quote), s.at+2
		default:
			s.at++
			return string(text) + run
		}
		from = s.at
	}
	s.refuse()
	return ""
}

// appendEscape reads a backslash and what belongs to it.
func (s *yamlScanner) appendEscape(text []byte) []byte {
	const letters = "0abt\tnvfre \"'/\\N_LP"
	meanings := [len(letters)]rune{0, '\a', '\b', '\t', '\t', '\n', '\v', '\f', '\r', 0x1b, ' ', '"', '\'', '/', '\\', 0x85, 0xa0, 0x2028, 0x2029}
	s.at++
	if s.peek() == '\n' {
		return append(text, strings.TrimPrefix(s.fold(), " ")...)
	}
	if i := strings.IndexByte(letters, s.peek()); i >= 0 {
		s.at++
		return utf8.AppendRune(text, meanings[i])
	}
	if i := strings.IndexByte("xuU", s.peek()); i >= 0 {
		stop := min(s.at+1+2<<i, len(s.text))
		if code, err := strconv.ParseUint(s.text[s.at+1:stop], 16, 31); err == nil && utf8.ValidRune(rune(code)) {
			s.at = stop
			return utf8.AppendRune(text, rune(code))
		}
	}
	s.refuse()
	return text
}

// blockScalar reads the indented text below | or >. The second folds its lines.
func (s *yamlScanner) blockScalar(parent int) token {
	line, header := s.line, s.word()
	if s.skipSpaces(); len(header) > len("|+2") || strings.Trim(header[1:], "+-123456789") != "" || !s.atLineEnd() {
		s.refuse()
	}
	s.restOfLine()
	// Unless the header tells the indentation, the lines up to the first with text do.
	indent, widest := -1, parent+1
	if at := strings.IndexAny(header, "123456789"); at >= 0 {
		indent = max(parent, 0) + int(header[at]-'0')
	}
	var text []byte
	// lineEnds counts those since the last line of text.
	lineEnds, foldable := -1, false
	for s.takeLineEnd() {
		for lineEnds++; (indent < 0 || s.at-s.lineStart < indent) && s.peek() == ' '; {
			s.at++
		}
		if widest = max(widest, s.at-s.lineStart); s.peek() == '\n' || s.peek() == 0 {
			continue
		}
		if indent < 0 {
			indent = widest
		}
		if s.column() < indent {
			break
		}
		folds := header[0] == '>' && !isBlank(s.peek())
		if folds && foldable {
			text = append(text, foldedGap(lineEnds)...)
		} else {
			text = append(text, strings.Repeat("\n", lineEnds)...)
		}
		text, lineEnds, foldable = append(text, s.restOfLine()...), 0, folds
	}
	switch {
	case strings.Contains(header, "+"):
	case strings.Contains(header, "-") || text == nil:
		lineEnds = 0
	default:
		lineEnds = min(lineEnds, 1)
	}
	return token{Text: string(text) + strings.Repeat("\n", max(lineEnds, 0)), Line: line, Kind: scalar}
}
