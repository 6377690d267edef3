package export

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"strings"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

// Unsolved is a scenario after its events as an outcome without a result, for GraphML, DOT and MPS.
// Its loads, and its radio links' capacities, are NaN.
func Unsolved(sc *scenario.Scenario) *record.Outcome {
	state := network.Final(sc)
	o := &record.Outcome{Scenario: sc}
	for i, node := range state.Scenario.Nodes {
		o.Nodes = append(o.Nodes, record.Node{ID: node.ID, Kind: node.Kind, Up: !state.NodeDown[i], Budget: node.Power})
	}
	for id, arc := range state.Arcs {
		link := record.Link{
			ID: arc.Name, From: sc.Nodes[arc.Tail].ID, To: sc.Nodes[arc.Head].ID, Tone: int(arc.Tone),
			Up: state.Up(int32(id)), Capacity: math.NaN(), Load: math.NaN(), Price: math.NaN(),
		}
		if !arc.Radio() {
			link.Capacity = state.Installed(int32(id))
		}
		o.Links = append(o.Links, link)
	}
	return o
}

// graphMLKeys declares the attributes. A key's id is its name after g_, n_ or e_.
var graphMLKeys = [][3]string{
	{"graph", "rate_unit", "string"},
	{"node", "label", "string"}, {"node", "kind", "string"}, {"node", "up", "boolean"}, {"node", "x", "double"}, {"node", "y", "double"},
	{"node", "budget", "double"}, {"node", "power", "double"},
	{"edge", "link", "string"}, {"edge", "up", "boolean"}, {"edge", "tone", "int"}, {"edge", "capacity", "double"},
	{"edge", "load", "double"}, {"edge", "utilisation", "double"}, {"edge", "price", "double"}, {"edge", "power", "double"},
}

// GraphML is a directed graph with an edge for each direction of a wired link and for each radio link.
// A node's label is its id in the scenario.
func GraphML(o *record.Outcome) ([]byte, error) {
	var b bytes.Buffer
	data := func(key string, value any) {
		if x, ok := value.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			return
		} else if ok {
			value = string(sheet.AppendFloat(nil, x))
		}
		fmt.Fprintf(&b, `<data key="%s">%s</data>`, key, escapeXML(fmt.Sprint(value)))
	}
	b.WriteString(xml.Header + `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">` + "\n")
	for _, key := range graphMLKeys {
		fmt.Fprintf(&b, `<key id="%.1s_%[2]s" for="%[1]s" attr.name="%s" attr.type="%s"/>`+"\n", key[0], key[1], key[2])
	}
	b.WriteString(`<graph edgedefault="directed">`)
	data("g_rate_unit", o.Scenario.Unit())
	tokens, final := nameTokens(o.Nodes), o.Scenario.Final()
	for i, node := range o.Nodes {
		fmt.Fprintf(&b, "\n"+`<node id="%s">`, tokens[node.ID])
		data("n_label", node.ID)
		data("n_kind", node.Kind)
		data("n_up", node.Up)
		if at := final.Nodes[i].Position; at != nil {
			data("n_x", at.X)
			data("n_y", at.Y)
		}
		if node.Budget > 0 {
			data("n_budget", node.Budget)
		}
		if node.Budget > 0 && o.Result != nil {
			data("n_power", node.Power)
		}
		b.WriteString("</node>")
	}
	for _, l := range o.Links {
		fmt.Fprintf(&b, "\n"+`<edge source="%s" target="%s">`, tokens[l.From], tokens[l.To])
		data("e_link", l.ID)
		data("e_up", l.Up)
		if l.Tone >= 0 {
			data("e_tone", l.Tone)
		}
		data("e_capacity", l.Capacity)
		data("e_load", l.Load)
		data("e_utilisation", l.Load/l.Capacity)
		data("e_price", l.Price)
		if l.Power > 0 {
			data("e_power", l.Power)
		}
		b.WriteString("</edge>")
	}
	b.WriteString("\n</graph>\n</graphml>\n")
	return b.Bytes(), nil
}

func escapeXML(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text))
	return b.String()
}

// full is the utilisation from which a link is drawn as full.
const full = 0.99

// DOT is a drawing for Graphviz. It has a line for each wired link and an arrow for each direction with a load.
// Radio links are dashed, and left out of a plan in which they carry nothing.
func DOT(o *record.Outcome) ([]byte, error) {
	var b bytes.Buffer
	fmt.Fprintf(&b, "digraph %s {\n  label=%s;\n  rankdir=LR;\n  edge [fontsize=9];\n",
		quoteDOT(cmp.Or(o.Scenario.Name, "ranflow")), labelDOT("Rates in "+string(o.Scenario.Unit())))
	shapes := map[scenario.Kind]string{scenario.Router: "box", scenario.Station: "house", scenario.User: "ellipse"}
	for _, node := range o.Nodes {
		fmt.Fprintf(&b, "  %s [label=%s, shape=%s", quoteDOT(node.ID), labelDOT(node.ID), cmp.Or(shapes[node.Kind], "box"))
		if !node.Up {
			b.WriteString(", style=dotted, fontcolor=gray")
		}
		b.WriteString("];\n")
	}
	directions, drawn := map[string]int{}, map[string]bool{}
	for _, l := range o.Links {
		directions[l.ID]++
		drawn[l.ID] = drawn[l.ID] || l.Load > 0
	}
	for _, l := range o.Links {
		if !(l.Load > 0) && (drawn[l.ID] || l.Tone >= 0 && o.Result != nil) {
			continue
		}
		drawn[l.ID] = true
		fmt.Fprintf(&b, "  %s -> %s [tooltip=%s, %s];\n", quoteDOT(l.From), quoteDOT(l.To), labelDOT(l.ID), edgeStyle(l, directions[l.ID] > 1))
	}
	b.WriteString("}\n")
	return b.Bytes(), nil
}

func edgeStyle(l record.Link, twoWay bool) string {
	label, style, colour, width, arrows := display.Number(l.Capacity), "solid", "gray50", 1.0, "forward"
	if l.Tone >= 0 {
		style = "dashed"
	}
	switch utilisation := l.Load / l.Capacity; {
	case !l.Up:
		label, style = "down", "dotted"
	case math.IsNaN(l.Capacity):
		label = fmt.Sprint("tone ", l.Tone)
	case l.Load > 0:
		label, colour, width = display.Number(l.Load)+" / "+label, "black", 1+2*min(1, utilisation)
		if utilisation >= full {
			colour = "red3"
		}
	}
	if twoWay && !(l.Load > 0) {
		arrows = "none"
	}
	return fmt.Sprintf("label=%s, style=%s, color=%s, penwidth=%.2g, dir=%s", labelDOT(label), style, colour, width, arrows)
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func quoteDOT(text string) string { return `"` + dotEscapes.Replace(text) + `"` }

// labelDOT also escapes ampersands, since Graphviz reads entities in labels.
func labelDOT(text string) string { return quoteDOT(strings.ReplaceAll(text, "&", "&amp;")) }
