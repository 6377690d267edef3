package importer

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// The columns of a table of links or demands.
const (
	fromColumn = iota
	toColumn
	capacityColumn
	demandColumn
	idColumn
	directedColumn
	unitColumn
)

func pairColumns() []textfile.Column {
	return []textfile.Column{
		fromColumn:     {Names: strings.Fields("from source src origin fromnode sourcenode node1 nodea aend")},
		toColumn:       {Names: strings.Fields("to target dst dest destination sink tonode targetnode node2 nodeb nodez bend zend")},
		capacityColumn: {Names: strings.Fields("capacity cap linkcapacity bandwidth bw speed linkspeed"), Numeric: true},
		demandColumn:   {Names: strings.Fields("demand traffic volume amount rate value weight"), Numeric: true},
		idColumn:       {Names: strings.Fields("id linkid")},
		directedColumn: {Names: strings.Fields("directed oneway")},
		unitColumn:     {Names: strings.Fields("capacityunit capacityunits bandwidthunit bwunit speedunit demandunit demandunits trafficunit rateunit unit units uom")},
	}
}

func (p *part) readTable() error {
	hasEnds := func(t *textfile.Table) bool { return t.Has(fromColumn) && t.Has(toColumn) }
	t, err := textfile.ReadLongTable(p.file, pairColumns(), hasEnds, p.options.Decimal, p.admitDemands)
	switch {
	case err != nil:
		return err
	case t == nil:
		if isRadio, err := p.readRadioTable(); isRadio || err != nil {
			return err
		}
		return p.readHeaderless()
	case t.Has(capacityColumn):
		p.tableOfLinks(t)
	case t.Has(demandColumn):
		p.tableOfDemands(t)
	default:
		p.either = &either{asLinks: func() { p.tableOfLinks(t) }, asDemands: func() { p.tableOfDemands(t) }}
	}
	return nil
}

func (p *part) tableOfLinks(t *textfile.Table) {
	p.format = "a table of links"
	if bits, ok := textfile.RateUnitBits(t.Unit(capacityColumn)); ok {
		p.unit = scenario.UnitOfSize(bits)
	}
	if !p.within(t.Lines[len(t.Lines)-1], len(t.Lines), scenario.MaxLinks, "links") {
		return
	}
	for row, line := range t.Lines {
		if p.stopped() {
			return
		}
		l := link{id: t.Cell(row, idColumn), directed: p.tableDirected(t, row), line: line}
		l.from, l.to = p.tableEnds(t, row)
		if !textfile.IsMissing(t.Cell(row, capacityColumn)) {
			l.capacity = new(p.tableRate(t, row, capacityColumn, t.Cell(row, unitColumn)))
		}
		p.addLink(l)
	}
	p.addEnds()
	if !t.Has(directedColumn) {
		p.noteDirections()
	}
	p.noteIgnored(t, demandColumn)
}

// addEnds makes a node of each name that the links use.
func (p *part) addEnds() {
	known, lookalikes := map[string]bool{}, map[string]string{}
	var confusable tally
	for _, l := range p.links {
		for _, name := range [...]string{l.from, l.to} {
			if known[name] || p.stopped() {
				continue
			}
			known[name] = true
			p.addNode(node{key: name, line: l.line})
			folded := strings.TrimLeft(strings.ToLower(name), "0")
			if other, ok := lookalikes[folded]; ok {
				confusable.add(func() string { return fmt.Sprintf("%q and %q", other, name) })
			}
			lookalikes[folded] = name
		}
	}
	if confusable.count > 0 {
		p.notef("kept nodes apart whose names differ only in case or leading zeros: %v", confusable)
	}
}

func (p *part) tableOfDemands(t *textfile.Table) {
	p.format, p.byLabel = "a table of demands", true
	if !p.withinPairs(t, scenario.MaxCommodities, "commodities", (*pairCount).addDemandRow) {
		return
	}
	p.demands = make([]demand, len(t.Lines))
	for row, line := range t.Lines {
		if p.stopped() {
			return
		}
		d := demand{amount: rate{value: 1}, line: line}
		if d.from, d.to = p.tableEnds(t, row); t.Has(demandColumn) {
			d.amount = p.tableRate(t, row, demandColumn, t.Cell(row, unitColumn))
		}
		p.demands[row] = d
	}
	if !t.Has(demandColumn) {
		if len(t.Ignored) > 0 {
			p.failf(t.HeaderLine, "no column is called demand; if %s holds the demands, rename it, and otherwise remove it", textfile.Quote(t.Ignored[0]))
		}
		p.notef("assumed a demand of 1 for each row of %s, which has no column called demand", p.file.Name)
	}
	p.noteIgnored(t, idColumn, directedColumn)
}

func (p *part) noteIgnored(t *textfile.Table, unused ...int) {
	headers := t.Ignored
	for _, column := range unused {
		if t.Has(column) {
			headers = append(headers, t.Header(column))
		}
	}
	var ignored tally
	for _, header := range headers {
		ignored.add(func() string { return textfile.Quote(header) })
	}
	if ignored.count > 0 {
		p.notef("skipped %s of %s: %v", plural(ignored.count, "column"), p.file.Name, ignored)
	}
}

func (p *part) tableEnds(t *textfile.Table, row int) (from, to string) {
	for _, column := range [...]int{fromColumn, toColumn} {
		if t.Cell(row, column) == "" {
			p.failf(t.Lines[row], "%s is empty", textfile.Quote(t.Header(column)))
		}
	}
	return wholeID(t.Cell(row, fromColumn)), wholeID(t.Cell(row, toColumn))
}

// wholeID undoes what data frames do to a column of whole numbers: 7.0 is node 7.
func wholeID(id string) string {
	if whole, found := strings.CutSuffix(id, ".0"); found && whole != "" && strings.Trim(whole, "0123456789") == "" {
		return whole
	}
	return id
}

// tableRate reads a rate. rowUnit is the unit that another cell gives it, if any.
func (p *part) tableRate(t *textfile.Table, row, column int, rowUnit string) rate {
	value, unit, err := t.Quantity(row, column)
	bits, known := textfile.RateUnitBits(cmp.Or(unit, rowUnit))
	if err != nil || unit != "" && !known {
		// A decimal comma is the table's to judge.
		if r, ok := labelSpeed(t.Cell(row, column)); ok && !textfile.IsQuantity(t.Cell(row, column)) {
			return r
		}
	}
	rowBits, _ := textfile.RateUnitBits(rowUnit)
	switch line := t.Lines[row]; {
	case err != nil:
		p.failf(line, "%v", err)
	case unit+rowUnit != "" && !known:
		p.failf(line, "%s has the unknown unit %s; use bit/s, kbit/s, Mbit/s or Gbit/s", t.Header(column), textfile.Quote(cmp.Or(unit, rowUnit)))
	case rowBits != 0 && rowBits != bits:
		p.failf(line, "%s has two units, %s and %s", t.Header(column), textfile.Quote(unit), textfile.Quote(rowUnit))
	case value < 0:
		p.failf(line, "%s must not be negative, but is %g", t.Header(column), value)
	}
	return rate{value, bits}
}

func (p *part) tableDirected(t *textfile.Table, row int) bool {
	switch cell := t.Cell(row, directedColumn); strings.ToLower(cell) {
	case "":
		return p.options.Directed
	case "true", "yes", "y", "1":
		return true
	case "false", "no", "n", "0":
	default:
		p.failf(t.Lines[row], "%s must be true or false, not %s", t.Header(directedColumn), textfile.Quote(cell))
	}
	return false
}
