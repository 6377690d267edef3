package importer

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// nodeLink reads the JSON forms of a graph: NetworkX's node-link and adjacency data, and D3's.
type nodeLink struct {
	graph
	jsonReader
	directed bool
	// adjacency counts the lists of neighbours.
	adjacency int
}

func (p *part) readNodeLink() error {
	p.format = "node-link JSON"
	// Nodes and nested attributes may have a "source" too.
	if strings.Count(p.file.Text, `"target":`) > scenario.MaxLinks && !p.withinLinks(`"source":`) {
		return p.err()
	}
	r := &nodeLink{graph: graph{part: p}, jsonReader: jsonReader{textfile.NewJSON(p.file), p.format}}
	r.members(r.Next(), r.member)
	if err := r.Err(); err != nil {
		return err
	}
	r.resolvePositions()
	for i := range p.links {
		p.links[i].directed = r.directed
	}
	r.addNotes()
	return nil
}

func (r *nodeLink) member(key string, value textfile.Token) {
	switch strings.ToLower(key) {
	case "directed":
		r.directed = r.boolean(value)
	case "graph":
		r.readGraph(value)
	case "nodes":
		r.records(value, func(line int, a attributes) { r.addVertex(line, a["id"], a) })
	case "links", "edges":
		r.records(value, func(line int, a attributes) { r.addEdge(link{from: a["source"], to: a["target"], line: line}, a) })
	case "adjacency":
		r.items(value, func(neighbours textfile.Token) {
			from := strconv.Itoa(r.adjacency)
			r.adjacency++
			r.haltUnless(r.within(int(neighbours.Line), r.adjacency, scenario.MaxNodes, "nodes"))
			r.records(neighbours, func(line int, a attributes) { r.addEdge(link{from: from, to: a["id"], line: line}, a) })
		})
	case "commodities":
		r.Failf(value.Line, "this is a ranflow scenario already, and needs no import")
	case "features":
		r.Failf(value.Line, "this is GeoJSON; give its points to generate as --sites")
	default:
		r.Skip(value)
	}
}

// haltUnless ends the reading. The part knows why.
func (r *nodeLink) haltUnless(ok bool) {
	if !ok {
		r.Failf(0, "stopped")
	}
}

// records reads a list of nodes or edges.
func (r *nodeLink) records(open textfile.Token, add func(line int, a attributes)) {
	a := attributes{}
	r.items(open, func(item textfile.Token) {
		clear(a)
		r.members(item, func(key string, value textfile.Token) {
			if key != "pos" || value.Kind != textfile.List {
				a.set(key, r.text(value))
			} else if position := r.texts(value); len(position) >= 2 {
				a.set("x", position[0])
				a.set("y", position[1])
			}
		})
		add(int(item.Line), a)
		r.haltUnless(!r.stopped())
	})
}

// readGraph reads the graph's attributes. Demands are {source: {target: amount}}, as TopoHub has them.
func (r *nodeLink) readGraph(open textfile.Token) {
	if open.Kind == textfile.List {
		r.Skip(open) // NetworkX 1 wrote a list
		return
	}
	r.members(open, func(key string, value textfile.Token) {
		switch key {
		case "name":
			r.name = r.text(value)
		case "demands":
			r.members(value, func(from string, targets textfile.Token) {
				r.members(targets, func(to string, amount textfile.Token) {
					line := int(amount.Line)
					r.addDemand(demand{from, to, r.rate(line, "the demand", r.text(amount)), line})
					r.haltUnless(!r.stopped())
				})
			})
		default:
			r.Skip(value)
		}
	})
}

// resolvePositions turns the ends that are positions in the list of nodes into the nodes' keys.
func (r *nodeLink) resolvePositions() {
	if !slices.ContainsFunc(r.nodes, func(n node) bool { return n.key != "" }) {
		r.nameNodes()
	}
	if r.adjacency > 0 {
		r.resolveAdjacency()
		return
	}
	isKey := make(map[string]bool, len(r.nodes))
	for _, n := range r.nodes {
		isKey[n.key] = true
	}
	// NetworkX 1 gave its nodes ids, and yet wrote positions.
	if r.everyEnd(func(end string) bool { return isKey[end] }) || !r.everyEnd(r.isPosition) ||
		slices.ContainsFunc(r.nodes, func(n node) bool { return r.isPosition(n.key) }) {
		return
	}
	for i := range r.links {
		l := &r.links[i]
		l.from, l.to = r.keyAt(l.from), r.keyAt(l.to)
	}
	r.notef("assumed that the ends of links are positions in the list of nodes, from 0")
}

// nameNodes gives keys to nodes without ids: their positions if links use those, as in D3, and else their labels.
func (r *nodeLink) nameNodes() {
	byPosition := r.everyEnd(r.isPosition)
	for i := range r.nodes {
		if r.nodes[i].key = r.nodes[i].label; byPosition {
			r.nodes[i].key = strconv.Itoa(i)
		}
	}
	if byPosition && len(r.links) > 0 {
		r.notef("assumed that the ends of links are positions in the list of nodes, from 0")
	}
}

// resolveAdjacency names each link's source. An undirected link is listed at both its ends, and is kept once.
func (r *nodeLink) resolveAdjacency() {
	r.format = "adjacency JSON"
	if r.adjacency != len(r.nodes) {
		r.failf(0, "adjacency has %s for %s", plural(r.adjacency, "list"), plural(len(r.nodes), "node"))
		return
	}
	awaited := map[[2]string]int{}
	kept := r.links[:0]
	for _, l := range r.links {
		l.from = r.keyAt(l.from)
		if ends := [2]string{l.from, l.to}; !r.directed && awaited[ends] > 0 {
			awaited[ends]--
			continue
		}
		awaited[[2]string{l.to, l.from}]++
		kept = append(kept, l)
	}
	r.links = kept
}

func (r *nodeLink) everyEnd(holds func(end string) bool) bool {
	return !slices.ContainsFunc(r.links, func(l link) bool { return !holds(l.from) || !holds(l.to) })
}

func (r *nodeLink) isPosition(end string) bool {
	i, err := strconv.Atoi(end)
	return err == nil && 0 <= i && i < len(r.nodes) && strconv.Itoa(i) == end
}

// keyAt is the key of the node at a position. It leaves other text as it is.
func (r *nodeLink) keyAt(position string) string {
	if !r.isPosition(position) {
		return position
	}
	i, _ := strconv.Atoi(position)
	return r.nodes[i].key
}
