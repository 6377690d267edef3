package importer

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// readHeaderless reads a table without a header of from and to: a matrix, or a list of pairs.
func (p *part) readHeaderless() error {
	if radio := &p.options.Radio; radio.Axes != "" || radio.given() && p.alone {
		m, err := textfile.ReadMatrix(p.file, func(textfile.MatrixShape) bool { return true }, p.options.Decimal)
		if err != nil {
			return err
		}
		if m != nil {
			return p.readRadioMatrix(m)
		}
	}
	if m, err := textfile.ReadMatrix(p.file, isPairMatrix, p.options.Decimal); m != nil || err != nil {
		p.either = &either{func() { p.matrixOfLinks(m) }, func() { p.matrixOfDemands(m) }, true}
		return err
	}
	start, width := findEdgeList(p.file)
	if width == 0 {
		return p.file.Errorf(1, "unknown format: not REPETITA, SNDlib, GraphML, GML, DOT, node-link JSON, an edge list or a matrix, "+
			"nor a table with a header such as from,to,capacity or from,to,demand or bs,user,gain_db")
	}
	read := func(third string, as func(*textfile.Table)) func() {
		return func() {
			t, err := start.ReadUnder([]string{"from", "to", third}[:width], pairColumns(), p.options.Decimal)
			if p.fatal = err; err != nil {
				return
			}
			p.notef("assumed that the columns of %s, from line %d on, are %s", p.file.Name, start.Line, strings.Join([]string{"from", "to", third}[:width], ", "))
			as(t)
			p.format = "an edge list"
		}
	}
	p.either = &either{asLinks: read("capacity", p.tableOfLinks), asDemands: read("demand", p.tableOfDemands)}
	return nil
}

// findEdgeList finds where rows of two names and perhaps a rate begin. The width is 0 if they never do.
func findEdgeList(file *textfile.File) (start textfile.TableStart, width int) {
	// above holds the last line that was passed over, as each delimiter splits it.
	above := map[rune][]string{}
	for start := range file.TableStarts {
		if strings.HasPrefix(start.Cells[0], "#") || strings.HasPrefix(start.Cells[0], "%") {
			continue
		}
		width := edgeListWidth(start)
		if width == 0 {
			above[start.Delimiter] = start.Cells
			continue
		}
		// A line of the same width is a header, and says that the columns are something else. Between spaces, a title has capitals.
		header := strings.Join(above[start.Delimiter], "")
		if len(above[start.Delimiter]) == width && (start.Delimiter != ' ' || header == strings.ToLower(header)) {
			break
		}
		return start, width
	}
	return start, 0
}

// edgeListWidth is 0 unless a row is an edge, and most of those below it are too.
func edgeListWidth(start textfile.TableStart) int {
	if !isEdge(start.Cells) {
		return 0
	}
	sample, width := start.Sample(), len(start.Cells)
	// Two words above rows of three are a title, unless they name nodes: then the first edge has no rate.
	for _, row := range sample {
		if len(row) == 3 && isEdge(row) && (slices.Contains(start.Cells, row[0]) || slices.Contains(start.Cells, row[1])) {
			width = 3
		}
	}
	if !textfile.Mostly(sample, func(row []string) bool { return isEdge(row) && len(row) <= width }) {
		return 0
	}
	return width
}

func isEdge(cells []string) bool {
	isName := func(cell string) bool {
		return cell != "" && !strings.ContainsAny(cell, ";|\t") && !strings.ContainsAny(cell[len(cell)-1:], ",.:!?")
	}
	if len(cells) < 2 || len(cells) > 3 || !isName(cells[0]) || !isName(cells[1]) {
		return false
	}
	if len(cells) == 2 {
		// With a space inside, this is rather "a b 2,5" split at its decimal comma.
		return strings.Count(cells[0], " ") < 2 || !textfile.IsQuantity(cells[1])
	}
	_, isLabel := labelSpeed(cells[2])
	return isLabel || textfile.IsQuantity(cells[2]) || textfile.IsMissing(cells[2])
}

// readAttributedEdges reads the edge list that NetworkX writes by default: a b {'capacity': 10}.
func (p *part) readAttributedEdges() {
	p.format = "an edge list"
	g, a := graph{part: p}, attributes{}
	entry := regexp.MustCompile(`['"]([^'"]+)['"]\s*:\s*(?:['"]([^'"]*)['"]|(?:np\.\w+\()?([^,})]*))`)
	if !p.withinLinks("}\n") {
		return
	}
	line := 0
	for text := range strings.Lines(p.file.Text) {
		if line++; p.stopped() || !p.within(line, len(text), maxLineBytes, "bytes in a line") {
			return
		}
		text = strings.TrimSpace(text)
		names, dictionary, _ := strings.Cut(text, "{")
		switch ends := strings.Fields(names); {
		case text == "" || text[0] == '#':
		case len(ends) != 2 || !strings.HasSuffix(dictionary, "}"):
			p.failf(line, "an edge must read: FROM TO {'capacity': 10}")
		default:
			clear(a)
			for _, m := range entry.FindAllStringSubmatch(dictionary, -1) {
				a.set(m[1], m[2]+m[3])
			}
			g.addEdge(link{from: ends[0], to: ends[1], directed: p.options.Directed, line: line}, a)
		}
	}
	p.addEnds()
	p.noteDirections()
	g.addNotes()
}
