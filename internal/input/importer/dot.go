package importer

import (
	"maps"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// maxDOTBytes is lower than other formats' limit, since the parser builds a whole tree.
const maxDOTBytes = 4 << 20

// dotOpening matches comments, and then how a graph begins.
const dotOpening = `^((?:\s|//.*\n|#.*\n|/\*(?s:.*?)\*/)*)((?i:(?:strict\s+)?(?:di)?graph))(?:\s+(?:"[^"]*"|[^\s{\[]+))?\s*\{`

func isDOT(text string) bool {
	return regexp.MustCompile(dotOpening).MatchString(text[:min(len(text), 1<<16)])
}

// dotGraph reads Graphviz's language.
type dotGraph struct {
	graph
	directed, strict bool
	// order lists the nodes as they first appear, and known holds their attributes.
	order []string
	known map[string]attributes
	// joined finds the edges of a strict graph, which has no parallel ones.
	joined map[[2]string]int
}

// dotScope is the defaults in force.
type dotScope struct {
	node, edge attributes
	depth      int
}

func (p *part) readDOT() error {
	p.format = "DOT"
	if len(p.file.Text) > maxDOTBytes {
		return p.file.Errorf(0, "the file is larger than DOT's limit of %d MiB; save it as GML or GraphML", maxDOTBytes>>20)
	}
	if !p.withinLinks("--", "->") {
		return p.err()
	}
	if farTooDeep(p.file.Text) {
		return p.file.Errorf(0, tooDeep, maxDepth)
	}
	file, err := dot.ParseString(strings.ReplaceAll(p.file.Text, "\u00a0", " ") + "\n")
	if err != nil {
		return p.dotError(err)
	}
	if len(file.Graphs) > 1 {
		return p.file.Errorf(0, "a second graph; save one graph in a file")
	}
	root := file.Graphs[0]
	p.name = unquoteDOT(root.ID)
	g := &dotGraph{graph: graph{part: p}, directed: root.Directed, strict: root.Strict, known: map[string]attributes{}, joined: map[[2]string]int{}}
	g.statements(root.Stmts, dotScope{attributes{}, attributes{}, 0})
	for _, id := range g.order {
		g.addVertex(0, id, g.known[id])
	}
	g.addNotes()
	return nil
}

// farTooDeep counts braces before the parser builds its tree. It leaves room for unmatched ones in labels.
func farTooDeep(text string) bool {
	const mostOpen = 100_000
	open := 0
	for i := 0; i < len(text) && open <= mostOpen; i++ {
		switch text[i] {
		case '{':
			open++
		case '}':
			open = max(open-1, 0)
		}
	}
	return open > mostOpen
}

// dotError rewords the parser's message, which lists its tokens.
func (p *part) dotError(err error) error {
	place := regexp.MustCompile(`line=(\d+)|^(\d+):\d+`).FindStringSubmatch(err.Error())
	if place == nil {
		return p.file.Errorf(0, "not valid DOT: %.200v", err.Error())
	}
	line, _ := strconv.Atoi(place[1] + place[2])
	lines := strings.Split(p.file.Text, "\n")
	if line < 1 || line > len(lines) || strings.TrimSpace(lines[line-1]) == "" {
		return p.file.Errorf(len(lines), "the DOT ends early; is the file truncated?")
	}
	return p.file.Errorf(line, "not valid DOT: %s", textfile.Quote(strings.TrimSpace(lines[line-1])))
}

// statements returns the nodes that the statements name, each once.
func (g *dotGraph) statements(list []ast.Stmt, outer dotScope) (named []string) {
	if outer.depth > maxDepth {
		g.fatal = g.file.Errorf(0, tooDeep, maxDepth)
	}
	scope, seen := dotScope{maps.Clone(outer.node), maps.Clone(outer.edge), outer.depth + 1}, map[string]bool{}
	visit := func(v ast.Vertex) []string {
		ids := g.vertex(v, scope)
		for _, id := range ids {
			if !seen[id] {
				seen[id], named = true, append(named, id)
			}
		}
		return ids
	}
	for i := 0; i < len(list) && !g.stopped(); i++ {
		switch s := list[i].(type) {
		case *ast.AttrStmt:
			switch s.Kind {
			case ast.NodeKind:
				setDOT(scope.node, s.Attrs)
			case ast.EdgeKind:
				setDOT(scope.edge, s.Attrs)
			default:
			}
		case *ast.NodeStmt:
			setDOT(g.known[visit(s.Node)[0]], s.Attrs)
		case *ast.Subgraph:
			visit(s)
		case *ast.EdgeStmt:
			a, own := maps.Clone(scope.edge), attributes{}
			setDOT(a, s.Attrs)
			setDOT(own, s.Attrs)
			for tails, next := visit(s.From), s.To; next != nil && !g.stopped(); next = next.To {
				heads := visit(next.Vertex)
				g.join(tails, heads, a, own)
				tails = heads
			}
		}
	}
	return named
}

func (g *dotGraph) vertex(v ast.Vertex, scope dotScope) []string {
	if subgraph, ok := v.(*ast.Subgraph); ok {
		return g.statements(subgraph.Stmts, scope)
	}
	id := textfile.CleanName(unquoteDOT(v.(*ast.Node).ID))
	if g.known[id] == nil {
		g.order, g.known[id] = append(g.order, id), maps.Clone(scope.node)
		g.within(0, len(g.order), scenario.MaxNodes, "nodes")
	}
	return []string{id}
}

// join adds edges with the attributes a, which are own and the defaults.
func (g *dotGraph) join(tails, heads []string, a, own attributes) {
	if !g.within(0, len(g.links)+len(tails)*len(heads), scenario.MaxLinks, "links") {
		return
	}
	for _, from := range tails {
		for _, to := range heads {
			l := link{from: from, to: to, directed: g.directed}
			if g.strict && g.amend(l, own) {
				continue
			}
			if dir := strings.ToLower(a["dir"]); dir != "" {
				l = g.drawn(l, dir == "back" || dir == "both", dir == "forward" || dir == "both")
			}
			g.addEdge(l, a)
		}
	}
}

// amend says whether a strict graph has the edge already, and then gives it the capacity stated this time.
func (g *dotGraph) amend(l link, own attributes) bool {
	ends := [2]string{l.from, l.to}
	if !g.directed && l.from > l.to {
		ends = [2]string{l.to, l.from}
	}
	i, known := g.joined[ends]
	if !known {
		g.joined[ends] = len(g.links)
	} else if capacity := g.capacity(l, own); capacity != nil {
		g.links[i].capacity = capacity
	}
	return known
}

func setDOT(a attributes, list []*ast.Attr) {
	for _, attr := range list {
		switch key, value := unquoteDOT(attr.Key), unquoteDOT(attr.Val); {
		case key == "pos":
			x, y, _ := strings.Cut(strings.TrimSuffix(value, "!"), ",")
			a.set("x", x)
			a.set("y", y)
		case value == `\N`, strings.HasPrefix(attr.Val, "<"): // the node's own id, and HTML
		default:
			a.set(key, strings.ReplaceAll(value, `\n`, " "))
		}
	}
}

func unquoteDOT(id string) string {
	if len(id) < 2 || id[0] != '"' {
		return id
	}
	return strings.ReplaceAll(strings.ReplaceAll(id[1:len(id)-1], "\\\n", ""), `\"`, `"`)
}
