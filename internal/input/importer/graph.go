package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// attributes are a node's or an edge's values, by folded name.
type attributes map[string]string

// set keeps only what addVertex and addEdge read.
func (a attributes) set(name, value string) {
	name = textfile.Fold(name)
	switch name {
	case "id", "source", "target", "label", "name", "x", "y", "longitude", "latitude", "lon", "lat",
		"capacity", "bandwidth", "bw", "speed", "linkspeedraw", "linkspeed", "linkspeedunits", "linklabel", "linktype":
		if value = strings.TrimSpace(value); value != "" {
			a[name] = value
		}
	}
}

// graph reads the attributes that GraphML, GML and node-link JSON share.
type graph struct {
	*part
	// readings are the different labels that were read as speeds.
	readings   []string
	fromLabels int
}

func (g *graph) addVertex(line int, id string, a attributes) {
	n := node{key: id, label: cmp.Or(a["label"], a["name"]), line: line}
	// A position only serves for drawing, so one that is not a pair of numbers is left out.
	x, okX := textfile.Number(cmp.Or(a["longitude"], a["lon"], a["x"]))
	y, okY := textfile.Number(cmp.Or(a["latitude"], a["lat"], a["y"]))
	if okX && okY {
		n.position = &scenario.Position{X: x, Y: y}
	}
	g.addNode(n)
}

func (g *graph) addEdge(l link, a attributes) {
	l.capacity = g.capacity(l.line, a)
	g.addLink(l)
}

func (g *graph) capacity(line int, a attributes) *rate {
	if text := cmp.Or(a["capacity"], a["bandwidth"], a["bw"], a["speed"]); text != "" {
		return new(g.rate(line, "the capacity", text))
	}
	if text := a["linkspeedraw"]; text != "" {
		return &rate{g.rate(line, "LinkSpeedRaw", text).value, 1}
	}
	if r, ok := parseRate(a["linkspeed"] + a["linkspeedunits"]); ok && r.unitBits > 0 {
		return &r
	}
	for _, label := range []string{a["linklabel"], a["linktype"], a["label"]} {
		if r, ok := labelSpeed(label); ok {
			g.fromLabels++
			reading := fmt.Sprintf("%s as %g Mbit/s", textfile.Quote(label), r.in(scenario.MegabitPerSecond))
			if len(g.readings) < 4*namesShown && !slices.Contains(g.readings, reading) {
				g.readings = append(g.readings, reading)
			}
			return &r
		}
	}
	return nil
}

func (g *graph) addNotes() {
	if g.fromLabels > 0 {
		g.notef("assumed the speed in the label of %s: %s", plural(g.fromLabels, "link"), strings.Join(g.readings, ", "))
	}
}

// labelSpeed reads a label that is one speed and nothing else: "OC-192c", "STM-16", "T3", "10GE", "2 x 10 Gbps".
// A range or a bound such as "<10 Gbps" is no speed.
func labelSpeed(label string) (rate, bool) {
	count := 1
	if before, after, found := strings.Cut(strings.ToLower(label), "x"); found {
		n, err := strconv.Atoi(strings.TrimSpace(before))
		if err != nil || n < 1 {
			return rate{}, false
		}
		count, label = n, label[max(0, len(label)-len(after)):]
	}
	r, ok := parseRate(label)
	if !ok || r.unitBits == 0 {
		r = rate{carrierKilobits(strings.NewReplacer(" ", "", "-", "").Replace(strings.ToLower(label))), 1e3}
	}
	r.value *= float64(count)
	return r, r.value > 0
}

// carrierKilobits is the line rate of a standard carrier in kbit/s, or 0.
func carrierKilobits(name string) float64 {
	const opticalCarrier, gigabit = 51_840, 1e6
	switch name {
	case "t1", "ds1":
		return 1544
	case "e1":
		return 2048
	case "e3":
		return 34_368
	case "t3", "ds3":
		return 44_736
	case "ge", "gbe", "gige":
		return gigabit
	}
	for _, family := range []struct {
		prefix, suffix string
		kilobits       float64
	}{
		{"oc", "", opticalCarrier}, {"oc", "c", opticalCarrier}, {"stm", "", 3 * opticalCarrier}, {"stm", "c", 3 * opticalCarrier},
		{"", "ge", gigabit}, {"", "gbe", gigabit}, {"", "gige", gigabit},
	} {
		rest, hasPrefix := strings.CutPrefix(name, family.prefix)
		rest, hasSuffix := strings.CutSuffix(rest, family.suffix)
		if n, err := strconv.ParseUint(rest, 10, 16); hasPrefix && hasSuffix && err == nil {
			return float64(n) * family.kilobits
		}
	}
	return 0
}
