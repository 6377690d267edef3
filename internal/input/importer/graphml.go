package importer

import (
	"cmp"
	"maps"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

type graphML struct {
	graph
	// keys maps a key's id, which differs between files, to its name.
	keys map[string]string
	// defaults holds those of "node" and "edge".
	defaults         map[string]attributes
	directed         bool
	graphs, keyCount int
}

func (g *graphML) open(e *element) {
	switch e.Name.Local {
	case "graph":
		if g.graphs++; g.graphs > 1 {
			g.failf(e.line, "a second or nested graph; save one flat graph")
		}
		g.directed = e.attribute("edgedefault") == "directed"
	case "hyperedge":
		g.failf(e.line, "a hyperedge cannot be a link")
	}
}

func (g *graphML) take(e, parent *element) bool {
	switch e.Name.Local {
	case "key":
		const mostKeys = 100_000
		g.keyCount++
		g.within(e.line, g.keyCount, mostKeys, "keys")
		name := textfile.Fold(cmp.Or(e.attribute("attr.name"), e.attribute("id")))
		g.keys[e.attribute("id")] = name
		for kind, defaults := range g.defaults {
			if scope := e.attribute("for"); scope == kind || scope == "all" || scope == "" {
				defaults.set(name, e.child("default").value())
			}
		}
	case "node":
		g.addVertex(e.line, e.attribute("id"), g.attributes(e))
	case "edge":
		directed := g.directed
		if own := e.attribute("directed"); own != "" {
			directed = own == "true" || own == "1"
		}
		g.addEdge(link{from: e.attribute("source"), to: e.attribute("target"), directed: directed, line: e.line}, g.attributes(e))
	case "data":
		if name := g.keys[e.attribute("key")]; parent.Name.Local == "graph" && (name == "label" || name == "name") {
			g.name = e.value()
		}
		return false
	default:
		return false
	}
	return true
}

func (g *graphML) attributes(e *element) attributes {
	a := maps.Clone(g.defaults[e.Name.Local])
	for _, data := range e.children {
		if key := data.attribute("key"); data.Name.Local == "data" {
			a.set(cmp.Or(g.keys[key], key), data.value())
		}
	}
	return a
}
