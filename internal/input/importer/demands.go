package importer

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// demandModel is the value of --demands. Its name is empty if demands come from files.
type demandModel struct {
	name  string
	pairs int
}

func parseDemandModel(text string) (demandModel, error) {
	if text == "" || text == "uniform" || text == "gravity" {
		return demandModel{name: text}, nil
	}
	count, isRandom := strings.CutPrefix(text, "random:")
	if n, err := strconv.Atoi(count); isRandom && err == nil && n > 0 {
		return demandModel{"random", n}, nil
	}
	return demandModel{}, fmt.Errorf("--demands must be uniform, gravity or random:N, not %s; give a file of demands as one more argument", textfile.Quote(text))
}

// addDemands takes demands from the model, else from the files of demands, else from the topology.
func (b *builder) addDemands(topology *part, files []*part) {
	if len(topology.demands) > 0 && (b.model.name != "" || len(files) > 0) {
		b.notef("skipped the %s in %s, for those given separately", plural(len(topology.demands), "demand"), topology.file.Name)
	}
	switch {
	case b.model.name != "" && len(files) > 0:
		b.problems.Addf(files[0].file.Name, 0, "the file holds demands, and --demands makes them up; give one or the other")
	case b.model.name != "":
		b.inventDemands(topology)
	case len(files) > 0:
		b.sumDemands(files)
	case len(topology.demands) > 0:
		b.sumDemands([]*part{topology})
	default:
		b.problems.Addf(topology.file.Name, 0, "no demands; add a file of them (a CSV has the columns from, to and demand), or use --demands uniform, gravity or random:N")
	}
}

func (b *builder) addCommodity(from, to int, weight float64) {
	b.s.Commodities = append(b.s.Commodities, scenario.Commodity{
		ID: "c" + strconv.Itoa(len(b.s.Commodities)+1), From: b.s.Nodes[from].ID, To: b.s.Nodes[to].ID, Weight: weight,
	})
}

func (b *builder) sumDemands(files []*part) {
	total := 0
	for _, p := range files {
		if p.matrixSize > 0 {
			b.nameMatrixRows(p)
		}
		total += len(p.demands)
	}
	room := min(total, len(b.s.Nodes)*len(b.s.Nodes), scenario.MaxCommodities)
	b.s.Commodities = make([]scenario.Commodity, 0, room)
	commodity := make(map[[2]int32]int32, room)
	var zero, loops, repeated tally
	for _, p := range files {
		shadowed, unitless := p.byLabel && b.keysShadowed(), false
		for _, d := range p.demands {
			from, okFrom := b.findNode(p, d.line, d.from, shadowed)
			to, okTo := b.findNode(p, d.line, d.to, shadowed)
			where := func() string { return "line " + strconv.Itoa(d.line) }
			pair := [2]int32{int32(from), int32(to)}
			unitless = unitless || d.amount.unitBits == 0
			switch m, seen := commodity[pair]; {
			case b.problems.Hopeless():
				return
			case !okFrom || !okTo:
			case from == to:
				loops.add(where)
			case d.amount.value == 0:
				zero.add(where)
			case seen:
				repeated.add(where)
				b.s.Commodities[m].Weight += d.amount.in(b.s.RateUnit)
			case len(commodity) == scenario.MaxCommodities:
				b.problems.Addf(p.file.Name, d.line, "more than the limit of %d commodities", scenario.MaxCommodities)
				return
			default:
				commodity[pair] = int32(len(commodity))
				b.addCommodity(from, to, d.amount.in(b.s.RateUnit))
			}
		}
		if shadowed {
			b.notef("assumed that %s calls nodes by label, as some labels are other nodes' ids", p.file.Name)
		}
		if unitless && b.options.Unit == "" {
			b.notef("assumed that the demands in %s are in %s; --unit says otherwise", p.file.Name, b.s.RateUnit)
		}
	}
	b.noteTally(loops, "demand", "skipped %s from a node to itself: %v")
	b.noteTally(zero, "demand", "skipped %s of 0: %v")
	b.noteTally(repeated, "repeated demand", "added %s to the first of the same pair: %v")
	if loops.count+zero.count == total && b.problems.Err() == nil {
		b.problems.Addf(files[0].file.Name, 0, "every demand is 0 or from a node to itself")
	}
}

func (b *builder) inventDemands(topology *part) {
	n := len(b.s.Nodes)
	pairs := n * (n - 1)
	// ends numbers the ordered pairs of different nodes.
	ends := func(k int) (from, to int) {
		if from, to = k/(n-1), k%(n-1); to >= from {
			to++
		}
		return from, to
	}
	switch most := min(pairs, scenario.MaxCommodities); {
	case b.model.pairs > most, b.model.pairs == 0 && pairs > most:
		b.problems.Addf(topology.file.Name, 0, "%s allow at most %d demands; use --demands random:N with no more", plural(n, "node"), most)
	case b.model.name == "random":
		// Floyd's sampling needs no list of all pairs.
		rng, taken := rand.New(rand.NewPCG(b.options.Seed, 0)), map[int]bool{}
		for last := pairs - b.model.pairs; last < pairs; last++ {
			k := rng.IntN(last + 1)
			if taken[k] {
				k = last
			}
			taken[k] = true
			from, to := ends(k)
			b.addCommodity(from, to, 0)
		}
		b.notef("assumed a demand of 1 %s for %s of nodes, drawn with seed %d", b.s.RateUnit, plural(b.model.pairs, "pair"), b.options.Seed)
	case b.model.name == "uniform":
		for k := range pairs {
			from, to := ends(k)
			b.addCommodity(from, to, 0)
		}
		b.notef("assumed a demand of 1 %s from every node to every other", b.s.RateUnit)
	default:
		b.addGravityDemands()
	}
}

// addGravityDemands makes each demand proportional to the capacity out of its source times that into its sink.
func (b *builder) addGravityDemands() {
	out, in := make([]float64, len(b.s.Nodes)), make([]float64, len(b.s.Nodes))
	for i, l := range b.s.Links {
		from, to := b.arcs[i][0], b.arcs[i][1]
		out[from] += l.Capacity
		in[to] += l.Capacity
		if !l.Directed {
			out[to] += l.Capacity
			in[from] += l.Capacity
		}
	}
	sum := 0.0
	for from := range out {
		for to := range in {
			if mass := out[from] * in[to]; from != to && mass > 0 {
				b.addCommodity(from, to, mass)
				sum += mass
			}
		}
	}
	for m := range b.s.Commodities {
		b.s.Commodities[m].Weight /= sum / float64(len(b.s.Commodities))
	}
	b.notef("assumed gravity demands with a mean of 1 %s: the capacity out of the source times that into the sink", b.s.RateUnit)
	if left := len(out)*(len(out)-1) - len(b.s.Commodities); left > 0 {
		b.notef("skipped %s with no capacity at one end", plural(left, "pair"))
	}
}
