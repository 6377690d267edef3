package importer

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	maxDepth = 64
	tooDeep  = "nested deeper than the limit of %d levels"

	maxHeldElements = 200_000
	maxAttributes   = 100_000
)

// element is an XML element that has been read to its end.
type element struct {
	xml.StartElement
	line     int
	text     []byte
	children []*element
	// heldBefore is how many elements were in memory when this one began.
	heldBefore int
}

// xmlFormat is told of each element twice. It keeps memory small by taking elements out of the tree.
type xmlFormat interface {
	open(e *element)
	// take returns true if the parent need not keep the element.
	take(e, parent *element) bool
	addNotes()
}

// readXML reads SNDlib's XML or GraphML. It expands no entity but the standard ones, and fetches nothing.
func (p *part) readXML() error {
	if p.countXML(); p.stopped() {
		return p.err()
	}
	d := xml.NewDecoder(strings.NewReader(strings.TrimLeft(p.file.Text, " \t")))
	d.Entity = xml.HTMLEntity
	// The text is decoded already, whatever it declares.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var format xmlFormat
	open := []*element{{}}
	held := 0
	for !p.stopped() {
		line, _ := d.InputPos()
		token, err := d.Token()
		if errors.Is(err, io.EOF) && format != nil {
			format.addNotes()
			return nil
		}
		if err != nil {
			return p.xmlError(line, err)
		}
		switch e := open[len(open)-1]; token := token.(type) {
		case xml.StartElement:
			if len(open) > maxDepth {
				return p.file.Errorf(line, tooDeep, maxDepth)
			}
			if format == nil {
				if format = p.xmlFormat(token.Name.Local); format == nil {
					return p.file.Errorf(line, "the XML starts with <%s>, not with <graphml> or SNDlib's <network>", token.Name.Local)
				}
			}
			open = append(open, &element{StartElement: token, line: line, heldBefore: held})
			held++
			p.within(line, held, maxHeldElements, "XML elements in one node or link, or outside all")
			format.open(open[len(open)-1])
		case xml.CharData:
			if len(e.text) > 0 || len(bytes.TrimSpace(token)) > 0 {
				e.text = append(e.text, token...)
			}
		case xml.EndElement:
			open = open[:len(open)-1]
			if parent := open[len(open)-1]; !format.take(e, parent) {
				parent.children = append(parent.children, e)
			} else {
				held = e.heldBefore
			}
		}
	}
	return p.err()
}

// countXML applies the limits before parsing, which is some fifty times slower than counting.
func (p *part) countXML() {
	count := func(name string) int {
		return strings.Count(p.file.Text, "<"+name+" ") + strings.Count(p.file.Text, "<"+name+">")
	}
	p.within(0, count("node"), scenario.MaxNodes, "nodes")
	p.withinLinks("<edge ", "<link ", "<link>")
	for tag := range strings.SplitSeq(p.file.Text, "<") {
		if len(tag) > maxAttributes && !p.within(0, strings.Count(tag, `"`)+strings.Count(tag, "'"), 2*maxAttributes, "quotes in one XML element") {
			return
		}
	}
}

func (p *part) xmlFormat(root string) xmlFormat {
	switch root {
	case "network":
		p.format = "SNDlib XML"
		return &sndlib{part: p}
	case "graphml":
		p.format = "GraphML"
		return &graphML{graph: graph{part: p}, keys: map[string]string{}, defaults: map[string]attributes{"node": {}, "edge": {}}}
	}
	return nil
}

func (p *part) xmlError(line int, err error) error {
	switch syntax, ok := errors.AsType[*xml.SyntaxError](err); {
	case errors.Is(err, io.EOF), ok && strings.Contains(syntax.Msg, "EOF"):
		return p.file.Errorf(line, "the XML ends early; is the file truncated?")
	case ok:
		return p.file.Errorf(syntax.Line, "not valid XML: %s", syntax.Msg)
	}
	return p.file.Errorf(line, "not valid XML: %v", err)
}

func (e *element) attribute(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// child is an empty element if there is none of that name.
func (e *element) child(name string) *element {
	for _, c := range e.children {
		if c.Name.Local == name {
			return c
		}
	}
	return &element{}
}

func (e *element) descendants(yield func(*element) bool) { e.walk(yield) }

func (e *element) walk(yield func(*element) bool) bool {
	return !slices.ContainsFunc(e.children, func(c *element) bool { return !yield(c) || !c.walk(yield) })
}

// find is the first descendant of that name, or nil.
func (e *element) find(name string) *element {
	for d := range e.descendants {
		if d.Name.Local == name {
			return d
		}
	}
	return nil
}

func (e *element) value() string { return strings.TrimSpace(string(e.text)) }

func (s *sndlib) open(e *element) {
	s.plane = s.plane || e.attribute("coordinatesType") == "pixel"
}

func (s *sndlib) take(e, _ *element) bool {
	switch e.Name.Local {
	case "unit":
		s.setUnit(e.value())
	case "node":
		at := e.child("coordinates")
		s.addNode(node{key: e.attribute("id"), position: s.position(e.line, at.child("x").value(), at.child("y").value()), line: e.line})
	case "link":
		var modules []string
		for _, module := range e.child("additionalModules").children {
			modules = append(modules, module.child("capacity").value())
		}
		l := link{id: e.attribute("id"), from: e.child("source").value(), to: e.child("target").value(), line: e.line}
		s.addLinkOf(l, e.child("preInstalledModule").child("capacity").value(), modules)
	case "demand":
		s.addDemandOf(e.line, e.child("source").value(), e.child("target").value(), e.child("demandValue").value(), e.child("maxPathLength").value())
	case "admissiblePath":
		s.paths = true
	default:
		return false
	}
	return true
}
