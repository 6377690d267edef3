package importer

import (
	"cmp"
	"maps"
	"strings"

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
		name := cmp.Or(e.attribute("attr.name"), e.attribute("id"))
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
		l := link{from: e.attribute("source"), to: e.attribute("target"), directed: directed, line: e.line}
		// yEd calls every graph directed.
		if arrows := e.find("Arrows"); arrows != nil {
			l = g.drawn(l, isArrow(arrows.attribute("source")), isArrow(arrows.attribute("target")))
		}
		g.addEdge(l, g.attributes(e))
	case "data":
		if name := textfile.Fold(g.keys[e.attribute("key")]); parent.Name.Local == "graph" && (name == "label" || name == "name") {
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
	g.addDrawing(e, a)
	return a
}

func isArrow(style string) bool { return style != "" && style != "none" }

// addDrawing takes the label and the position that yEd shows, where the data give none.
func (g *graphML) addDrawing(e *element, a attributes) {
	var labels []string
	for d := range e.descendants {
		switch d.Name.Local {
		case "NodeLabel", "EdgeLabel", "Label.Text":
			if label := strings.Join(strings.Fields(d.value()), " "); label != "" {
				labels = append(labels, label)
			}
		case "Geometry":
			if a["x"]+a["lon"]+a["longitude"] == "" {
				g.plane = true
				a.set("x", d.attribute("x"))
				a.set("y", upward(d.attribute("y")))
			}
		}
	}
	if speed, _, ok := firstSpeed(labels...); ok && e.Name.Local == "edge" {
		labels[0] = speed
	}
	if len(labels) > 0 && a["label"]+a["name"] == "" {
		a.set("label", labels[0])
	}
}

// upward turns a screen's y, which grows downward, into a map's.
func upward(y string) string {
	if positive, negative := strings.CutPrefix(y, "-"); negative || strings.Trim(y, "0.") == "" {
		return positive
	}
	return "-" + y
}
