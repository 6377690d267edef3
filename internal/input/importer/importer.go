// Package importer turns other tools' topologies, demands, radio data and site lists into scenarios.
// It drops and assumes nothing without a note.
package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/arrayfile"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Options settles what the files leave open. The zero value is the default. Errors name options as flags.
type Options struct {
	// DefaultCapacity is for links that have none: a number in the scenario's unit, or such as "10 Gbit/s".
	DefaultCapacity string
	// CapacityRule picks an SNDlib link's capacity; see CapacityRules.
	CapacityRule string
	// Demands is "uniform", "gravity" or "random:N", to make demands up.
	Demands string
	Seed    uint64
	// Unit is the scenario's unit, and that of every number that states none.
	// The default is the topology's own unit, else Mbit/s.
	Unit scenario.Unit
	// Directed makes links one-way in the formats that do not say: SNDlib and CSV.
	Directed bool
	// PairArcs joins opposite one-way links of equal capacity, so that a fault takes both down.
	PairArcs bool
	// Decimal is the decimal mark in tables.
	Decimal textfile.Decimal
	Radio   RadioOptions
}

// Result is an imported scenario with an account of the import.
type Result struct {
	Scenario *scenario.Scenario
	// Notes say what was read, skipped and assumed, a line each.
	Notes []string
}

// Import reads a topology, radio data or both, and any number of files of demands, in any order.
// It tells formats from content.
func Import(paths []string, o Options) (*Result, error) {
	parts := make([]*part, len(paths))
	for i, path := range paths {
		data, err := textfile.ReadBytes(path)
		if err != nil {
			return nil, err
		}
		if arrayfile.Is(path, data) {
			parts[i] = &part{file: &textfile.File{Name: path}, array: data}
			continue
		}
		file, err := textfile.Adopt(path, data)
		if err != nil {
			return nil, err
		}
		parts[i] = &part{file: file}
	}
	return importParts(parts, o)
}

func importParts(parts []*part, o Options) (*Result, error) {
	b, err := newBuilder(o)
	if err != nil {
		return nil, err
	}
	errs := make([]error, len(parts))
	for i, p := range parts {
		if slices.ContainsFunc(parts[:i], func(other *part) bool { return other.file.Name == p.file.Name }) {
			return nil, p.file.Errorf(0, "the file is given twice")
		}
		p.options, p.alone = &o, len(parts) == 1
		errs[i] = p.read()
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	radio, wired, errRadio := takeOnly(parts, "radio data", func(p *part) bool { return p.radio != nil })
	stations, wired, errStations := takeOnly(wired, "stations", func(p *part) bool { return p.stations != nil })
	if err := cmp.Or(errRadio, errStations); err != nil {
		return nil, err
	}
	if radio == nil && o.Radio.given() {
		return nil, errors.New("some flags are for radio data, but no file holds radio data: a list has the columns bs, user and gain_db, and a matrix needs --axes")
	}
	topology, demandFiles, err := sortParts(wired)
	if err != nil {
		return nil, err
	}
	for _, p := range parts {
		b.notef("read %s as %s", p.file.Name, p.format)
		b.notes = append(b.notes, encodingNote(p.file)...)
		b.notes = append(b.notes, p.notes...)
	}
	switch {
	case radio != nil:
		return b.buildRadio(radio, stations, topology, demandFiles)
	case topology == nil:
		return nil, errors.New("the files hold demands but no links; add the topology (a table of links has the columns from, to and capacity)")
	}
	return b.build(topology, demandFiles)
}

// takeOnly takes out the part of a kind of which there may be one. It is nil if there is none.
func takeOnly(parts []*part, what string, is func(*part) bool) (only *part, rest []*part, err error) {
	for _, p := range parts {
		switch {
		case !is(p):
			rest = append(rest, p)
		case only != nil:
			return nil, nil, fmt.Errorf("%s and %s both hold %s; give one such file", only.file.Name, p.file.Name, what)
		default:
			only = p
		}
	}
	return only, rest, nil
}

func encodingNote(file *textfile.File) []string {
	if !file.Guessed {
		return nil
	}
	return []string{fmt.Sprintf("assumed Windows-1252 for %s, which is not UTF-8", file.Name)}
}

// read picks the reader by how the text begins.
func (p *part) read() error {
	var err error
	switch first := firstWords(p.file.Text); {
	case p.array != nil:
		err = p.readArray(p.array)
	case len(first) == 0:
		err = p.file.Errorf(0, "the file holds only comments")
	case first[0][0] == '<':
		err = p.readXML()
	case first[0][0] == '{', textfile.IsJSONComment(first[0]) && !isDOT(p.file.Text):
		err = p.readNodeLink()
	case isSNDlib(first):
		err = p.readSNDlib()
	case isRepetita(first):
		p.readRepetita()
	case isDOT(p.file.Text):
		err = p.readDOT()
	case isGML(p.file):
		err = p.readGML()
	case len(first) > 2 && first[2][0] == '{':
		p.readAttributedEdges()
	default:
		err = p.readTable()
	}
	if err != nil && !p.stopped() {
		return err
	}
	return p.err()
}

// firstWords splits the start of the first line that is neither blank nor a comment.
func firstWords(text string) []string {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			return strings.Fields(line[:min(len(line), 200)])
		}
	}
	return nil
}

// sortParts finds the one topology, if any. A file that could hold either is the topology if there is no other, and else holds demands.
func sortParts(parts []*part) (topology *part, demandFiles []*part, err error) {
	var topologies, undecided []*part
	for _, p := range parts {
		switch {
		case p.either != nil:
			undecided = append(undecided, p)
		case len(p.links) > 0:
			topologies = append(topologies, p)
		case len(p.demands) == 0:
			return nil, nil, p.file.Errorf(0, "the file has neither links nor demands")
		}
	}
	if len(topologies) == 0 && len(undecided) > 0 {
		likely := slices.DeleteFunc(slices.Clone(undecided), func(p *part) bool { return p.either.ratherDemands })
		if len(likely) == 0 {
			likely = undecided
		}
		if len(likely) > 1 {
			return nil, nil, fmt.Errorf("cannot tell whether %s or %s holds the links; give one a header such as from,to,capacity or from,to,demand",
				likely[0].file.Name, likely[1].file.Name)
		}
		topologies = likely[:1]
	}
	for _, p := range undecided {
		if p == topologies[0] {
			p.either.asLinks()
		} else {
			p.either.asDemands()
		}
		if err := p.err(); err != nil {
			return nil, nil, err
		}
	}
	switch len(topologies) {
	case 0:
		return nil, parts, nil
	case 1:
		return topologies[0], slices.DeleteFunc(slices.Clone(parts), func(p *part) bool { return p == topologies[0] }), nil
	}
	return nil, nil, fmt.Errorf("%s and %s both hold links; give one topology (a table of demands has the columns from, to and demand)",
		topologies[0].file.Name, topologies[1].file.Name)
}
