package importer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// builder assembles a scenario from the parts.
type builder struct {
	options         Options
	defaultCapacity *rate
	model           demandModel
	s               scenario.Scenario
	// byKey and byName find a node by what its file calls it, and by its id in the scenario.
	byKey, byName map[string]int
	// arcs are the ends of each of s.Links.
	arcs     [][2]int
	notes    []string
	problems textfile.Problems
}

func newBuilder(o Options) (*builder, error) {
	b := &builder{options: o}
	if o.DefaultCapacity != "" {
		r, ok := parseRate(o.DefaultCapacity)
		if !ok {
			return nil, fmt.Errorf("--default-capacity must be a number from 0, or such as 10Gbit/s, not %s", textfile.Quote(o.DefaultCapacity))
		}
		b.defaultCapacity = &r
	}
	if o.Unit != "" && o.Unit.Bits() == 0 {
		return nil, fmt.Errorf("--unit must be bit/s, kbit/s, Mbit/s, Gbit/s or Mnat/s, not %s", textfile.Quote(string(o.Unit)))
	}
	if o.CapacityRule != "" && !slices.Contains(CapacityRules(), o.CapacityRule) {
		return nil, fmt.Errorf("--capacity-rule must be %s, not %s", textfile.Alternatives(CapacityRules()), textfile.Quote(o.CapacityRule))
	}
	var err error
	b.model, err = parseDemandModel(o.Demands)
	return b, cmp.Or(err, o.Radio.check())
}

func (b *builder) notef(format string, args ...any) {
	b.notes = append(b.notes, fmt.Sprintf(format, args...))
}

// noteTally notes a tally that is not empty. The format takes the counted noun, then the first names.
func (b *builder) noteTally(t tally, noun, format string) {
	if t.count > 0 {
		b.notef(format, plural(t.count, noun), t)
	}
}

func (b *builder) build(topology *part, demandFiles []*part) (*Result, error) {
	b.begin(topology, topology)
	b.addNodes(topology)
	b.addLinks(topology)
	b.addDemands(topology, demandFiles)
	b.noteIslands()
	return b.finish(topology)
}

// begin names the scenario after a file, and settles its unit. The topology may be nil.
func (b *builder) begin(main, topology *part) {
	stem, _ := textfile.SplitName(main.file.Name)
	b.s.Version = scenario.Version
	b.s.Name = printable(cmp.Or(main.name, stem))
	b.s.RateUnit = cmp.Or(b.options.Unit, cmp.Or(topology, main).unit, scenario.MegabitPerSecond)
}

func (b *builder) finish(main *part) (*Result, error) {
	if err := b.problems.Err(); err != nil {
		return nil, err
	}
	if err := b.s.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", main.file.Name, err)
	}
	return &Result{&b.s, b.notes}, nil
}

func (b *builder) addLinks(p *part) {
	var loops, missing, zero tally
	missingLine, unitless := 0, false
	usedOn := map[string]int{}
	for _, l := range p.links {
		if b.problems.Hopeless() {
			return
		}
		from, okFrom := b.findNode(p, l.line, l.from, false)
		to, okTo := b.findNode(p, l.line, l.to, false)
		if !okFrom || !okTo {
			continue
		}
		out := scenario.Link{ID: printable(l.id), From: b.s.Nodes[from].ID, To: b.s.Nodes[to].ID, Directed: l.directed}
		name := func() string { return cmp.Or(out.ID, out.From+"-"+out.To) }
		if line, used := usedOn[out.ID]; used && out.ID != "" {
			b.problems.Addf(p.file.Name, l.line, "the link id %s is already used on line %d", textfile.Quote(out.ID), line)
		}
		usedOn[out.ID] = l.line
		switch {
		case from == to:
			loops.add(name)
			continue
		case l.capacity != nil:
			out.Capacity = l.capacity.in(b.s.RateUnit)
			unitless = unitless || l.capacity.unitBits == 0
			if out.Capacity == 0 {
				zero.add(name)
			}
		default:
			missing.add(name)
			missingLine = cmp.Or(missingLine, l.line)
			if b.defaultCapacity != nil {
				out.Capacity = b.defaultCapacity.in(b.s.RateUnit)
			}
		}
		b.s.Links, b.arcs = append(b.s.Links, out), append(b.arcs, [2]int{from, to})
	}
	if unitless && b.options.Unit == "" {
		b.notef("assumed that capacities are in %s; --unit says otherwise", b.s.RateUnit)
	}
	b.noteTally(loops, "link", "skipped %s from a node to itself: %v")
	b.noteTally(zero, "link", "kept %s of capacity 0: %v")
	switch {
	case missing.count == 0:
	case b.defaultCapacity == nil:
		b.problems.Addf(p.file.Name, missingLine, "no capacity for %s: %v; give one with --default-capacity, in %s",
			plural(missing.count, "link"), missing, b.s.RateUnit)
	default:
		b.notef("assumed %g %s for %s with no capacity: %v", b.defaultCapacity.in(b.s.RateUnit), b.s.RateUnit, plural(missing.count, "link"), missing)
	}
	if b.options.PairArcs {
		b.pairArcs()
	}
	b.noteParallelLinks()
	b.separateLinkIDs()
}

// pairArcs keeps the first of two opposite one-way links of equal capacity, and makes it two-way.
func (b *builder) pairArcs() {
	type arc struct {
		from, to int
		capacity float64
	}
	unpaired := map[arc][]int{}
	kept := 0
	for i, l := range b.s.Links {
		this := arc{b.arcs[i][0], b.arcs[i][1], l.Capacity}
		if back := (arc{this.to, this.from, this.capacity}); l.Directed && len(unpaired[back]) > 0 {
			b.s.Links[unpaired[back][0]].Directed = false
			unpaired[back] = unpaired[back][1:]
			continue
		}
		if l.Directed {
			unpaired[this] = append(unpaired[this], kept)
		}
		b.s.Links[kept], b.arcs[kept] = l, b.arcs[i]
		kept++
	}
	b.notef("joined %s of opposite one-way links", plural(len(b.s.Links)-kept, "pair"))
	b.s.Links, b.arcs = b.s.Links[:kept], b.arcs[:kept]
}

func (b *builder) noteParallelLinks() {
	var parallel, opposite tally
	seen := make(map[[2]int]bool, len(b.arcs))
	for i, ends := range b.arcs {
		l := &b.s.Links[i]
		name := func() string { return l.From + "-" + l.To }
		switch {
		case seen[ends]:
			parallel.add(name)
		case !l.Directed && seen[[2]int{ends[1], ends[0]}]:
			opposite.add(name)
		}
		seen[ends] = true
	}
	b.noteTally(parallel, "parallel link", "kept %s separate: %v")
	b.noteTally(opposite, "link", "kept %s listed again in the opposite direction as parallel two-way links (in SNDlib and CSV, --directed makes each one-way): %v")
}

// separateLinkIDs spells out every id if two would be the same, as for a second link from a to b and one from a to b#2.
func (b *builder) separateLinkIDs() {
	ids := b.s.LinkIDs()
	if !slices.Equal(ids, distinct(ids)) {
		for i, id := range distinct(ids) {
			b.s.Links[i].ID = id
		}
		b.notef("numbered the links whose ids would have been the same")
	}
}

// noteIslands warns of a network in pieces.
func (b *builder) noteIslands() {
	leader := make([]int, len(b.s.Nodes))
	for i := range leader {
		leader[i] = i
	}
	find := func(i int) int {
		for ; leader[i] != i; i = leader[i] {
			leader[i] = leader[leader[i]]
		}
		return i
	}
	islands := len(leader)
	for _, ends := range b.arcs {
		if x, y := find(ends[0]), find(ends[1]); x != y {
			leader[x] = y
			islands--
		}
	}
	if islands > 1 {
		b.notef("kept a network in %d unconnected parts; demands between them will be unreachable", islands)
	}
}
