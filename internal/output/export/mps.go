package export

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

// program is the routing problem: maximise r, where each flow delivers fixed + r × elastic to each node.
type program struct {
	state *network.State
	// capacities is indexed by arc, and 0 for one that carries nothing.
	capacities []float64
	flows      []flow
	// unit is the rate, in the scenario's unit, for which the flow columns and the rows count 1.
	unit float64
}

// flow is the traffic of one source or of one commodity. Its source has no row, since the others imply it.
type flow struct {
	name           string
	source         int32
	fixed, elastic map[int32]float64
}

// Form says how a linear program is written.
type Form struct {
	// PerCommodity asks for the published form, in place of flows that are merged by source.
	PerCommodity bool
	// Unscaled keeps the flows in the scenario's unit, however large the weights are.
	Unscaled bool
}

// MPS is the routing problem as a linear program in free MPS format, whose optimum is minus the best min_rate.
//
// Radio links take the capacities that the outcome's powers give them. Floors are hard constraints,
// but a commodity that the outcome leaves below its floor is held only to the rate that it got.
func MPS(o *record.Outcome, form Form) ([]byte, error) {
	p, err := newProgram(o, form.PerCommodity)
	if err != nil {
		return nil, err
	}
	if !form.Unscaled {
		p.unit = flowUnit(p.state.Scenario)
	}
	out := p.legend()
	out = append(out, "NAME ranflow FREE\nROWS\n N objective\n"...)
	for arc, capacity := range p.capacities {
		if capacity > 0 {
			out = fmt.Appendf(out, " L a%d\n", arc)
		}
	}
	p.eachRow(func(f int, node int32) { out = fmt.Appendf(out, " E f%d_n%d\n", f, node) })

	out = append(out, "COLUMNS\n r objective -1\n"...)
	entry := func(column, row string, value float64) {
		if value != 0 {
			out = append(sheet.AppendFloat(fmt.Appendf(out, " %s %s ", column, row), value/p.unit), '\n')
		}
	}
	row := func(f int, node int32) string { return "f" + strconv.Itoa(f) + "_n" + strconv.Itoa(int(node)) }
	p.eachRow(func(f int, node int32) { entry("r", row(f, node), -p.flows[f].elastic[node]) })
	for f, flow := range p.flows {
		for id, arc := range p.state.Arcs {
			if !(p.capacities[id] > 0) || arc.Head == flow.source {
				continue
			}
			out = fmt.Appendf(out, " f%d_a%d a%[2]d 1 f%[1]d_n%[3]d 1\n", f, id, arc.Head)
			if arc.Tail != flow.source {
				out = fmt.Appendf(out, " f%d_a%d f%[1]d_n%[3]d -1\n", f, id, arc.Tail)
			}
		}
	}

	out = append(out, "RHS\n"...)
	for arc, capacity := range p.capacities {
		entry("rhs", "a"+strconv.Itoa(arc), capacity)
	}
	p.eachRow(func(f int, node int32) { entry("rhs", row(f, node), p.flows[f].fixed[node]) })
	if !slices.ContainsFunc(p.flows, func(f flow) bool { return len(f.elastic) > 0 }) {
		out = append(out, "BOUNDS\n FX bound r 0\n"...)
	}
	return append(out, "ENDATA\n"...), nil
}

func newProgram(o *record.Outcome, perCommodity bool) (*program, error) {
	p := &program{state: network.Final(o.Scenario), unit: 1}
	sc := p.state.Scenario
	switch {
	case len(o.Links) != len(p.state.Arcs):
		return nil, fmt.Errorf("%s and %s are not of the same run", record.LinksFile, record.ScenarioFile)
	case o.Result != nil && o.Result.TimeSharing:
		return nil, ErrNoPlan
	}
	p.capacities = make([]float64, len(o.Links))
	for id, l := range o.Links {
		if l.Up && math.IsNaN(l.Capacity) {
			return nil, errors.New("with radio links the problem is not linear; solve it, and export the run folder for the routing under its powers")
		} else if l.Up {
			p.capacities[id] = l.Capacity
		}
	}
	ofSource := map[int32]int{}
	for m, ends := range p.state.Commodities {
		if !p.state.Reachable[m] {
			continue
		}
		c := &sc.Commodities[m]
		f, known := ofSource[ends.From]
		if !known || perCommodity {
			name := "source " + legendName(c.From)
			if perCommodity {
				name = "commodity " + legendName(c.ID)
			}
			f, p.flows = len(p.flows), append(p.flows, flow{name, ends.From, map[int32]float64{}, map[int32]float64{}})
			ofSource[ends.From] = f
		}
		switch {
		case c.Floor == nil:
			p.flows[f].elastic[ends.To] += c.Share()
		case o.Result != nil:
			p.flows[f].fixed[ends.To] += min(*c.Floor, o.Result.Commodities[m].Rate)
		default:
			p.flows[f].fixed[ends.To] += *c.Floor
		}
	}
	if columns := len(p.flows) * len(p.capacities); columns > maxColumns {
		return nil, fmt.Errorf("the program would have %d columns, over the limit of %d", columns, maxColumns)
	}
	return p, nil
}

// flowUnit is the least power of ten, from 1, in which the weights add up to under 10,000. A price is about the inverse
// of that sum, and a first-order solver takes prices far below its tolerance for 0 and stops at once.
func flowUnit(sc *scenario.Scenario) float64 {
	total := 0.0
	for m := range sc.Commodities {
		if c := &sc.Commodities[m]; c.Floor == nil {
			total += c.Share()
		}
	}
	return math.Pow10(int(math.Log10(max(1, total/1000))))
}

// maxColumns keeps the file, which is built in memory, to about a gigabyte.
const maxColumns = 20_000_000

func (p *program) eachRow(visit func(f int, node int32)) {
	for f, flow := range p.flows {
		for node := range int32(len(p.state.In)) {
			if node != flow.source {
				visit(f, node)
			}
		}
	}
}

// legend says in comments what the numbered names stand for, since MPS names cannot hold users' text.
func (p *program) legend() []byte {
	sc := p.state.Scenario
	out := fmt.Appendf(nil, "* Minimises -r, where r is min_rate. Rates are in %s.\n", sc.Unit())
	if p.unit != 1 {
		out = fmt.Appendf(nil, "* Minimises -r, where r is min_rate. Flows and capacities are in units of %.0f %s.\n", p.unit, sc.Unit())
	}
	out = append(out, "* Column fI_aJ is flow I on arc J. Row aJ is its capacity, and row fI_nK what flow I delivers to node K.\n"...)
	for i, node := range sc.Nodes {
		out = fmt.Appendf(out, "* n%d %s\n", i, legendName(node.ID))
	}
	for id, arc := range p.state.Arcs {
		if p.capacities[id] > 0 {
			out = fmt.Appendf(out, "* a%d %s n%d n%d\n", id, legendName(arc.Name), arc.Tail, arc.Head)
		}
	}
	for f, flow := range p.flows {
		out = fmt.Appendf(out, "* f%d %s\n", f, flow.name)
	}
	return out
}

// legendName keeps a line in ASCII, and short enough for readers with a fixed buffer.
func legendName(name string) string { return fmt.Sprintf("%+.64q", name) }
