package export

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// After the event, 9 units reach t. The floor takes 1, so weights of 1 and 3 get a min rate of 2.
const diamond = `
version: 1
nodes: [{id: "=s", kind: router}, {id: 'a<&">\', kind: router}, {id: "b, é", kind: router}, {id: t, kind: router}]
links:
  - {from: "=s", to: 'a<&">\', capacity: 20}
  - {from: "=s", to: "b, é", capacity: 2}
  - {from: 'a<&">\', to: "b, é", capacity: 20, directed: true}
  - {from: 'a<&">\', to: t, capacity: 4}
  - {id: thin, from: "b, é", to: t, capacity: 50}
commodities:
  - {id: "@one", from: "=s", to: t}
  - {id: three, from: "=s", to: t, weight: 3}
  - {id: fixed, from: "b, é", to: t, floor: 1}
events: [{at: 0, action: capacity, link: thin, value: 5}]
`

func ok[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func solved(t *testing.T, sc *scenario.Scenario) *record.Outcome {
	t.Helper()
	return ok(ok(coordinator.New(sc, coordinator.Config{Fabric: driver.NewMemory(1)})).Run(t.Context()))
}

func outcomes(t *testing.T) []*record.Outcome {
	t.Helper()
	return []*record.Outcome{solved(t, ok(scenario.Parse("diamond", []byte(diamond)))), solved(t, ok(scenario.Load("../../../examples/campus.yaml")))}
}

// rows reads a table by its headers, and fails if a spreadsheet would run a cell.
func rows(t *testing.T, data []byte) (table []map[string]string) {
	t.Helper()
	lines := ok(csv.NewReader(bytes.NewReader(data)).ReadAll())
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range line {
			if row[lines[0][i]] = sheet.Unguard(cell); strings.IndexAny(cell, "=@") == 0 {
				t.Errorf("the cell %q is a formula", cell)
			}
		}
		table = append(table, row)
	}
	return table
}

func number(text string) float64 { return ok(strconv.ParseFloat(text, 64)) }

func wantLoads(t *testing.T, o *record.Outcome, loads map[[2]string]float64) {
	t.Helper()
	for _, l := range o.Links {
		if got := loads[[2]string{l.ID, l.From}]; math.Abs(got-l.Load) > 1e-6*(1+l.Load) {
			t.Errorf("%s out of %s carries %v, want %v", l.ID, l.From, got, l.Load)
		}
	}
}

func TestPathsAddUpToTheLoads(t *testing.T) {
	for _, o := range outcomes(t) {
		loads := map[[2]string]float64{}
		for _, row := range rows(t, ok(Paths(o))) {
			loads[[2]string{row["link"], row["from"]}] += number(row["rate"])
		}
		wantLoads(t, o, loads)
	}
}

func TestForwardingBySplitRatiosGivesTheLoads(t *testing.T) {
	for _, o := range outcomes(t) {
		table, loads := rows(t, ok(Forwarding(o))), map[[2]string]float64{}
		var forward func(commodity, node string, rate float64)
		forward = func(commodity, node string, rate float64) {
			for _, row := range table {
				if row["commodity"] == commodity && row["node"] == node {
					part := rate * number(row["split"])
					loads[[2]string{row["link"], node}] += part
					forward(commodity, row["next_hop"], part)
				}
			}
		}
		for m, c := range o.Scenario.Commodities {
			forward(c.ID, c.From, o.Result.Commodities[m].Rate)
		}
		wantLoads(t, o, loads)
	}
}

func TestPowersAreTheResults(t *testing.T) {
	o := outcomes(t)[1]
	table := rows(t, ok(Powers(o)))
	if !slices.EqualFunc(table, o.Result.Powers, func(row map[string]string, p record.Power) bool {
		return row["bs"] == p.Station && row["user"] == p.User && int(number(row["tone"])) == p.Tone && number(row["power"]) == p.Power
	}) || len(table) == 0 {
		t.Errorf("got %v, want %v", table, o.Result.Powers)
	}
	o.Result.TimeSharing = true
	if _, err := Powers(o); !errors.Is(err, ErrNoPlan) {
		t.Errorf("a bound was exported as a plan: %v", err)
	}
}

func TestGraphsParseAndKeepNames(t *testing.T) {
	all := outcomes(t)
	for _, o := range append(all, Unsolved(all[1].Scenario)) {
		var file graphMLFile
		data := ok(GraphML(o))
		if err := xml.Unmarshal(data, &file); err != nil || len(file.Edges) != len(o.Links) || bytes.Contains(data, []byte("NaN")) {
			t.Fatalf("%d edges for %d links, error %v:\n%s", len(file.Edges), len(o.Links), err, data)
		}
		loads, labels := map[[2]string]float64{}, file.labels()
		for _, edge := range file.Edges {
			loads[[2]string{edge.value("e_link"), labels[edge.Source]}] = number(cmp.Or(edge.value("e_load"), "0"))
		}
		wantLoads(t, o, loads)

		if statements := len(ok(dot.ParseBytes(ok(DOT(o)))).Graphs[0].Stmts); statements < len(o.Nodes)+len(o.Scenario.Links) {
			t.Errorf("the drawing has only %d statements", statements)
		}
	}
}

// optimum solves a free MPS file with gonum's simplex method, giving each inequality a slack column.
func optimum(mps []byte) float64 {
	rowAt, columnAt := map[string]int{}, map[string]int{}
	entries, rhs := map[[2]string]float64{}, map[string]float64{}
	enter := func(row, column string, value float64) {
		if _, known := columnAt[column]; !known {
			columnAt[column] = len(columnAt)
		}
		entries[[2]string{row, column}] += value
	}
	section := ""
	for line := range strings.Lines(string(mps)) {
		switch f := strings.Fields(line); {
		case line[0] != ' ':
			section = f[0]
		case section == "ROWS" && f[0] != "N":
			if rowAt[f[1]] = len(rowAt); f[0] == "L" {
				enter(f[1], "slack "+f[1], 1)
			}
		case section == "COLUMNS":
			for i := 1; i < len(f); i += 2 {
				enter(f[i], f[0], number(f[i+1]))
			}
		case section == "RHS":
			rhs[f[1]] = number(f[2])
		}
	}
	a, b, cost := mat.NewDense(len(rowAt), len(columnAt), nil), make([]float64, len(rowAt)), make([]float64, len(columnAt))
	for at, value := range entries {
		if row, constraint := rowAt[at[0]]; constraint {
			a.Set(row, columnAt[at[1]], value)
			b[row] = rhs[at[0]]
		} else {
			cost[columnAt[at[1]]] = value
		}
	}
	least, _, err := lp.Simplex(cost, a, b, 1e-9, nil)
	return ok(least, err)
}

func TestMPSHasTheSameOptimum(t *testing.T) {
	wired := Unsolved(ok(scenario.Parse("diamond", []byte(diamond))))
	for _, perCommodity := range []bool{false, true} {
		if got := optimum(ok(MPS(wired, Form{PerCommodity: perCommodity}))); math.Abs(got+2) > 1e-9 {
			t.Errorf("per commodity %v: the optimum is %v, want -2", perCommodity, got)
		}
	}
}

func TestMPSScalesLargeWeightsAndKeepsTheOptimum(t *testing.T) {
	heavy := Unsolved(ok(scenario.Parse("diamond", []byte(strings.Replace(diamond, "weight: 3", "weight: 399999", 1)))))
	for form, capacity := range map[Form]string{{}: " rhs a0 0.2\n", {Unscaled: true}: " rhs a0 20\n"} {
		mps := ok(MPS(heavy, form))
		if got := optimum(mps); math.Abs(got/2e-5+1) > 1e-6 {
			t.Errorf("%+v: the optimum is %v, want -8 / 400,000", form, got)
		}
		if !bytes.Contains(mps, []byte(capacity)) || bytes.Contains(mps, []byte("units of 100 Mbit/s")) == form.Unscaled {
			t.Errorf("%+v: want %q and its unit in\n%s", form, capacity, mps)
		}
	}
}

func TestMPSTakesRadioCapacitiesFromARun(t *testing.T) {
	sc := ok(scenario.Parse("cell", []byte(`
version: 1
nodes: [{id: r, kind: router}, {id: b, kind: bs, power: 7}, {id: u, kind: user}]
links: [{from: r, to: b, capacity: 10}]
channels: [{bs: b, user: u, gain: [1]}]
commodities: [{id: c, from: r, to: u}]`)))
	if _, err := MPS(Unsolved(sc), Form{}); err == nil {
		t.Error("a radio scenario was taken for a linear program")
	}
	if got := optimum(ok(MPS(solved(t, sc), Form{}))); math.Abs(got+3) > 0.01 {
		t.Errorf("the optimum is %v, want -log2(1 + 7)", got)
	}
}
