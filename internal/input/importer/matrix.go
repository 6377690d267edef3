package importer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// isPairMatrix tells a matrix between nodes from other tables of numbers, such as an edge list of numbered nodes.
func isPairMatrix(shape textfile.MatrixShape) bool {
	if shape.NamedRows {
		return shape.Header != nil && (shape.Header[0] == "" || slices.ContainsFunc(shape.Rows, func(row []string) bool {
			return slices.ContainsFunc(shape.Header[1:], func(name string) bool { return strings.EqualFold(name, row[0]) })
		}))
	}
	width := shape.Width
	for i, row := range shape.Rows {
		if i >= width || width <= 3 && i < len(row) && !textfile.IsMissing(row[i]) && strings.Trim(row[i], "0.,e+") != "" {
			return false
		}
	}
	return width > 3 || len(shape.Rows) == width
}

// matrixEntries yields the cells that are not 0. It leaves out totals.
func (p *part) matrixEntries(m *textfile.Matrix, yield func(demand)) {
	if m.RowNames == nil && len(m.Lines) != m.Width {
		p.failf(m.HeaderLine, "a matrix whose rows have no names must be square, and this has %s and %s", plural(len(m.Lines), "row"), plural(m.Width, "column"))
		return
	}
	columns := slices.Clone(m.ColumnNames)
	for i := len(columns); i < m.Width; i++ {
		columns = append(columns, strconv.Itoa(i))
	}
	rows := columns
	if m.RowNames != nil {
		rows = m.RowNames
		spellAsRows(columns, rows)
	}
	if isTotal(rows, len(rows)-1) || isTotal(columns, len(columns)-1) {
		p.notef("skipped the totals in %s", p.file.Name)
	}
	unit := cornerUnit(m.Corner)
	for row, line := range m.Lines {
		for column := 0; column < m.Width && !p.stopped(); column++ {
			if cell := m.Cell(row, column); cell == "0" || textfile.IsMissing(cell) || isTotal(rows, row) || isTotal(columns, column) {
				continue
			}
			if amount := p.tableRate(m.Table, row, column, unit); amount.value > 0 {
				yield(demand{wholeID(rows[row]), wholeID(columns[column]), amount, line})
			}
		}
	}
}

func isTotal(names []string, i int) bool {
	return i >= 0 && i == len(names)-1 && slices.Contains([]string{"total", "sum", "grandtotal"}, textfile.Fold(names[i]))
}

// spellAsRows undoes a header's change of letter case.
func spellAsRows(columns, rows []string) {
	spelling := map[string]string{}
	for _, name := range rows {
		spelling[strings.ToLower(name)] = name
	}
	for _, name := range rows {
		spelling[name] = name
	}
	for i, name := range columns {
		columns[i] = cmp.Or(spelling[name], spelling[strings.ToLower(name)], name)
	}
}

// cornerUnit finds the unit in a corner such as "Gbit/s" or "from/to (Mbps)".
func cornerUnit(corner string) string {
	for _, word := range strings.FieldsFunc(corner, func(r rune) bool { return strings.ContainsRune(" _()[]", r) }) {
		if _, ok := textfile.RateUnitBits(word); ok && len(word) > 2 {
			return word
		}
	}
	return ""
}

func (p *part) matrixOfDemands(m *textfile.Matrix) {
	p.format, p.byLabel = "a matrix of demands, whose rows are the sources", true
	if m.ColumnNames == nil {
		p.matrixSize = m.Width
	}
	p.matrixEntries(m, p.addDemand)
}

// matrixOfLinks reads capacities. A symmetric matrix has two-way links.
func (p *part) matrixOfLinks(m *textfile.Matrix) {
	p.format = "a matrix of capacities, whose rows are the sources"
	if bits, ok := textfile.RateUnitBits(cornerUnit(m.Corner)); ok {
		p.unit = scenario.UnitOfSize(bits)
	}
	p.matrixEntries(m, func(e demand) {
		p.addLink(link{from: e.from, to: e.to, capacity: new(e.amount), directed: true, line: e.line})
	})
	if p.stopped() {
		return
	}
	capacities := make(map[[2]string]rate, len(p.links))
	for _, l := range p.links {
		capacities[[2]string{l.from, l.to}] = *l.capacity
	}
	p.addEnds()
	symmetric := !slices.ContainsFunc(p.links, func(l link) bool { return capacities[[2]string{l.to, l.from}] != *l.capacity })
	if !symmetric || p.options.Directed {
		return
	}
	p.links = slices.DeleteFunc(p.links, func(l link) bool {
		_, first := capacities[[2]string{l.from, l.to}]
		delete(capacities, [2]string{l.to, l.from})
		return !first
	})
	for i := range p.links {
		p.links[i].directed = false
	}
	p.noteDirections()
}

// nameMatrixRows gives the demands of a matrix without names those of the nodes: by number if the nodes
// are numbered from 0 or 1, and otherwise in the topology's order.
func (b *builder) nameMatrixRows(p *part) {
	if p.matrixSize != len(b.s.Nodes) {
		b.problems.Addf(p.file.Name, 0, "the matrix has %s and no names, but the topology has %s", plural(p.matrixSize, "row"), plural(len(b.s.Nodes), "node"))
		p.demands = nil
		return
	}
	var order []string
	for first := 0; first <= 1 && len(order) < p.matrixSize; first++ {
		order = order[:0]
		for number := first; number < first+p.matrixSize; number++ {
			if i, ok := b.byKey[strconv.Itoa(number)]; ok {
				order = append(order, b.s.Nodes[i].ID)
			}
		}
	}
	if len(order) < p.matrixSize {
		order = order[:0]
		for _, n := range b.s.Nodes {
			order = append(order, n.ID)
		}
	}
	var names tally
	for _, name := range order {
		names.add(func() string { return name })
	}
	b.notef("assumed that the rows and columns of %s are, in this order: %v", p.file.Name, names)
	for i := range p.demands {
		d := &p.demands[i]
		from, _ := strconv.Atoi(d.from)
		to, _ := strconv.Atoi(d.to)
		d.from, d.to = order[from], order[to]
	}
}
