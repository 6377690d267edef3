package importer

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// repetitaColumns are a section's columns where the file has no line of them.
func repetitaColumns(section string) []string {
	switch strings.ToUpper(section) {
	case "NODES":
		return []string{"label", "x", "y"}
	case "EDGES":
		return []string{"label", "src", "dest", "weight", "bw", "delay"}
	case "DEMANDS":
		return []string{"label", "src", "dest", "bw"}
	}
	return nil
}

// isRepetita recognises a section's first line: its name, and perhaps a count.
func isRepetita(words []string) bool {
	if len(words) == 2 {
		if _, err := strconv.ParseUint(words[1], 10, 31); err != nil {
			return false
		}
	}
	return len(words) <= 2 && repetitaColumns(words[0]) != nil
}

type repetitaSection struct {
	name    string
	line    int
	columns []string
	// announced is -1 if the section gives no count.
	announced, rows int
}

// readRepetita reads a .graph or a .demands file. Ends are positions in the list of nodes, and rates are in kbit/s.
func (p *part) readRepetita() {
	p.format, p.unit, p.unitBits = "REPETITA", scenario.KilobitPerSecond, 1e3
	var section repetitaSection
	var words []string
	line := 0
	for text := range strings.Lines(p.file.Text) {
		if line++; p.stopped() || !p.within(line, len(text), maxLineBytes, "bytes in a line") {
			return
		}
		words = slices.AppendSeq(words[:0], strings.FieldsSeq(text))
		switch {
		case len(words) == 0 || words[0][0] == '#':
		case isRepetita(words):
			p.checkRepetitaCount(section)
			section = repetitaSection{name: strings.ToUpper(words[0]), line: line, columns: repetitaColumns(words[0]), announced: -1}
			if len(words) == 2 {
				section.announced, _ = strconv.Atoi(words[1])
			}
			if section.name == "DEMANDS" {
				const shortestRow = len("d 0 1 1\n") // bounds the room that a false count can claim
				p.demands = slices.Grow(p.demands, min(max(section.announced, 0), len(p.file.Text)/shortestRow, scenario.MaxCommodities))
			}
		case section.rows == 0 && slices.Contains(strings.Fields(strings.ToLower(text)), "label") && !strings.ContainsAny(text, "0123456789"):
			section.columns = strings.Fields(strings.ToLower(text))
		case len(words) != len(section.columns):
			section.rows++
			p.failf(line, "%s where %s has %d: %s", plural(len(words), "value"), section.name, len(section.columns), strings.Join(section.columns, " "))
		default:
			section.rows++
			p.repetitaRow(&section, line, words)
		}
	}
	p.checkRepetitaCount(section)
	if len(p.links) > 0 {
		p.notef("skipped the arcs' IGP weights and delays: any path may be used")
	}
}

func (p *part) checkRepetitaCount(s repetitaSection) {
	switch {
	case s.rows < s.announced:
		p.failf(s.line, "%s announces %d rows but has %d; is the file truncated?", s.name, s.announced, s.rows)
	case s.rows > s.announced && s.announced >= 0:
		p.failf(s.line, "%s announces %d rows but has %d", s.name, s.announced, s.rows)
	}
}

func (p *part) repetitaRow(s *repetitaSection, line int, words []string) {
	cell := func(column string) string {
		if i := slices.Index(s.columns, column); i >= 0 {
			return words[i]
		}
		return ""
	}
	if s.name == "NODES" {
		p.addNode(node{strconv.Itoa(len(p.nodes)), cell("label"), p.position(line, cell("x"), cell("y")), line})
		return
	}
	from, to := cell("src"), cell("dest")
	if strings.Trim(from, "0123456789") != "" || strings.Trim(to, "0123456789") != "" {
		p.failf(line, "src and dest must be positions in the list of nodes, from 0, not %s and %s", textfile.Quote(from), textfile.Quote(to))
	}
	amount := p.rate(line, "bw", cell("bw"))
	if s.name == "EDGES" {
		p.addLink(link{from: from, to: to, capacity: new(amount), directed: true, line: line})
	} else {
		p.addDemand(demand{from, to, amount, line})
	}
}
