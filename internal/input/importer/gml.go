package importer

import (
	"html"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// gmlScanner reads GML: keys, each followed by a number, a string or a list of more keys in brackets.
type gmlScanner struct {
	file *textfile.File
	rest string
	line int
	err  error
}

func newGMLScanner(file *textfile.File) *gmlScanner {
	return &gmlScanner{file: file, rest: strings.ReplaceAll(file.Text, "\u00a0", " "), line: 1}
}

// next returns a bracket, a word or a string with its quotes, and "" at the end or after an error.
func (s *gmlScanner) next() string {
	for s.err == nil && s.rest != "" {
		n := 1
		switch s.rest[0] {
		case ' ', '\t', '\n':
			s.take(1)
			continue
		case '#':
			comment, _, _ := strings.Cut(s.rest, "\n")
			s.take(len(comment))
			continue
		case '[', ']':
		case '"':
			if n = strings.IndexByte(s.rest[1:], '"') + 2; n == 1 {
				s.fail(s.line, "a string has no closing quote; is the file truncated?")
				return ""
			}
		default:
			if n = strings.IndexAny(s.rest, " \t\n[]\""); n < 0 {
				n = len(s.rest)
			}
		}
		return s.take(n)
	}
	return ""
}

func (s *gmlScanner) take(n int) string {
	taken := s.rest[:n]
	s.rest, s.line = s.rest[n:], s.line+strings.Count(taken, "\n")
	return taken
}

func (s *gmlScanner) fail(line int, format string, args ...any) {
	if s.err == nil {
		s.err = s.file.Errorf(line, format, args...)
	}
}

// list reads pairs up to the closing bracket, or at depth 0 to the end. For a nested list it calls nested, which
// must read that list.
func (s *gmlScanner) list(depth int, scalar func(key, value string), nested func(key string)) {
	opened := s.line
	if depth > maxDepth {
		s.fail(opened, tooDeep, maxDepth)
	}
	for s.err == nil {
		key := strings.ToLower(s.next())
		if key == "]" && depth > 0 || key == "" && depth == 0 {
			return
		}
		line, value := s.line, s.next()
		switch {
		case key == "" || value == "" && depth > 0:
			s.fail(opened, "this list has no closing bracket; is the file truncated?")
			return
		case key[0] != '_' && (key[0] < 'a' || key[0] > 'z'):
			s.fail(line, "expected a key, not %s", textfile.Quote(key))
		case value == "]" || value == "":
			s.fail(line, "%s has no value", textfile.Quote(key))
		case value == "[":
			nested(key)
		default:
			scalar(key, html.UnescapeString(strings.Trim(value, `"`)))
		}
	}
}

func (s *gmlScanner) skip(depth int) {
	s.list(depth, func(_, _ string) {}, func(string) { s.skip(depth + 1) })
}

// attributes reads a node or an edge. Of its nested lists it keeps the position and the arrows in "graphics".
func (s *gmlScanner) attributes() attributes {
	a := attributes{}
	s.list(2, a.set, func(list string) {
		s.list(3, func(key, value string) {
			switch {
			case list != "graphics":
			case key == "x", key == "y":
				a.set(key, value)
			case key == "sourcearrow", key == "targetarrow", key == "arrow":
				a[key] = value
			}
		}, func(string) { s.skip(4) })
	})
	return a
}

// isGML looks for "graph [" among the first few words.
func isGML(file *textfile.File) bool {
	s := newGMLScanner(file)
	for range 32 {
		if strings.EqualFold(s.next(), "graph") {
			return s.next() == "["
		}
	}
	return false
}

func (p *part) readGML() error {
	p.format = "GML"
	if !p.withinLinks("edge [", "edge[", "edge\n") {
		return p.err()
	}
	s, g := newGMLScanner(p.file), graph{part: p}
	directed, byYEd, graphs := false, false, 0
	setting := func(key, value string) {
		switch key {
		case "directed":
			directed = value == "1"
		case "label", "name":
			p.name = value
		}
	}
	item := func(key string) {
		switch line := s.line; key {
		case "node":
			a := s.attributes()
			if byYEd {
				p.plane = true
				a.set("y", upward(a["y"]))
			}
			g.addVertex(line, a["id"], a)
		case "edge":
			a := s.attributes()
			l := link{from: a["source"], to: a["target"], directed: byYEd, line: line}
			if both := a["arrow"] == "both"; byYEd {
				l = g.drawn(l, both || a["arrow"] == "first" || isArrow(a["sourcearrow"]), both || a["arrow"] == "last" || isArrow(a["targetarrow"]))
			}
			g.addEdge(l, a)
		default:
			s.skip(2)
		}
		if p.stopped() {
			s.err = p.err()
		}
	}
	s.list(0, func(key, value string) { byYEd = byYEd || key == "creator" && value == "yFiles" }, func(key string) {
		if key != "graph" {
			s.skip(1)
			return
		}
		if graphs++; graphs > 1 {
			s.fail(s.line, "a second graph; save one graph in a file")
		}
		s.list(1, setting, item)
	})
	for i := range p.links {
		p.links[i].directed = p.links[i].directed || directed && !byYEd
	}
	g.addNotes()
	return s.err
}
