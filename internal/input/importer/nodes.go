package importer

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// addNodes names each node by its label, with its key added where labels repeat.
func (b *builder) addNodes(p *part) {
	b.byKey = make(map[string]int, len(p.nodes))
	uses := map[string]int{}
	ids := make([]string, len(p.nodes))
	for i, n := range p.nodes {
		if first, used := b.byKey[n.key]; used {
			b.problems.Addf(p.file.Name, n.line, "the node id %s is already used on line %d", textfile.Quote(n.key), p.nodes[first].line)
		} else if n.key == "" {
			b.problems.Addf(p.file.Name, n.line, "a node has no id")
		}
		b.byKey[n.key] = i
		ids[i] = cmp.Or(printable(n.label), printable(n.key))
		uses[ids[i]]++
	}
	var renamed tally
	for i, n := range p.nodes {
		if uses[ids[i]] > 1 {
			ids[i] = printable(ids[i] + "_" + n.key)
			renamed.add(func() string { return ids[i] })
		}
	}
	b.noteTally(renamed, "node", "added the file's id to %s whose label repeats: %v")
	b.byName = make(map[string]int, len(ids))
	for i, id := range distinct(ids) {
		b.byName[id] = i
		b.s.Nodes = append(b.s.Nodes, scenario.Node{ID: id, Kind: scenario.Router})
	}
	b.addPositions(p)
}

// printable makes a label fit to be an id, with room left for a suffix.
func printable(label string) string {
	label = textfile.CleanName(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, label))
	const longest = scenario.MaxNameBytes/2 - 16 // a link's id holds two
	return strings.ToValidUTF8(label[:min(len(label), longest)], "")
}

// distinct numbers the later uses of a name: a, a~2, a~3.
func distinct(names []string) []string {
	out := slices.Clone(names)
	uses := make(map[string]int, len(names))
	for i, name := range names {
		for uses[out[i]] > 0 {
			uses[name]++
			out[i] = name + "~" + strconv.Itoa(uses[name])
		}
		uses[out[i]] = 1
	}
	return out
}

// findNode resolves a link's or a demand's end, and reports one that is unknown.
func (b *builder) findNode(p *part, line int, name string, keysShadowed bool) (int, bool) {
	if i, ok := b.byName[name]; ok && p.byLabel {
		return i, true
	}
	if i, ok := b.byKey[name]; ok && !keysShadowed {
		return i, true
	}
	known := func(yield func(string) bool) {
		for i := range b.s.Nodes {
			if !p.byLabel || !yield(b.s.Nodes[i].ID) {
				return
			}
		}
	}
	if name == "" {
		b.problems.Addf(p.file.Name, line, "an end is missing")
	} else {
		b.problems.Addf(p.file.Name, line, "the topology has no node %s%v", textfile.Quote(name), textfile.Suggestion{Word: name, Names: known})
	}
	return 0, false
}

// keysShadowed says that some node's label is another node's key, so that a table cannot be allowed to use both.
func (b *builder) keysShadowed() bool {
	for i, n := range b.s.Nodes {
		if k, ok := b.byKey[n.ID]; ok && k != i {
			return true
		}
	}
	return false
}

func (b *builder) addPositions(p *part) {
	var positions []scenario.Position
	for _, n := range p.nodes {
		if n.position != nil {
			positions = append(positions, *n.position)
		}
	}
	if !slices.ContainsFunc(positions, func(q scenario.Position) bool { return q != positions[0] }) {
		return // none, or a placeholder
	}
	if !p.plane && !slices.ContainsFunc(positions, notDegrees) {
		b.notef("assumed that coordinates are longitude and latitude; they serve only for drawing")
		positions = newProjection(positions).all(positions)
	}
	for i, n := range p.nodes {
		if n.position != nil {
			b.s.Nodes[i].Position, positions = &positions[0], positions[1:]
		}
	}
}

func notDegrees(p scenario.Position) bool { return math.Abs(p.X) > 180 || math.Abs(p.Y) > 90 }
