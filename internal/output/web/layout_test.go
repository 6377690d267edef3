package web

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func routers(n int, links ...[2]int) *scenario.Scenario {
	sc := &scenario.Scenario{Version: 1}
	for i := range n {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: fmt.Sprint("r", i), Kind: scenario.Router})
	}
	for _, ends := range links {
		sc.Links = append(sc.Links, scenario.Link{From: sc.Nodes[ends[0]].ID, To: sc.Nodes[ends[1]].ID, Capacity: 1})
	}
	return sc
}

func TestLayoutKeepsCoordinatesAndFindsRoomForRouters(t *testing.T) {
	sc := must(generate.RAN(generate.DefaultRAN()))
	places, metres := layout(network.New(sc))
	if !metres {
		t.Error("the layout is not in metres")
	}
	for i, node := range sc.Nodes {
		if p := node.Position; p != nil && places[i] != complex(p.X, p.Y) {
			t.Errorf("%s moved from %v to %v", node.ID, *p, places[i])
		}
		for j, other := range places {
			if node.Position == nil && i != j && cmplx.Abs(other-places[i]) < 50 {
				t.Errorf("%s is within 50 m of %s", node.ID, sc.Nodes[j].ID)
			}
		}
	}
}

// The larger grid has too many pairs of nodes to tie them all.
func TestLayoutUnfoldsAGrid(t *testing.T) {
	for _, size := range [][2]int{{8, 4}, {50, 25}} {
		var links [][2]int
		width, n := size[0], size[0]*size[1]
		for i := range n {
			if i%width > 0 {
				links = append(links, [2]int{i - 1, i})
			}
			if i >= width {
				links = append(links, [2]int{i - width, i})
			}
		}
		places, _ := layout(network.New(routers(n, links...)))
		for _, ends := range links {
			if length := cmplx.Abs(places[ends[0]] - places[ends[1]]); length < 0.6 || length > 1.6 {
				t.Fatalf("grid %v: link %v is %g long", size, ends, length)
			}
		}
		if side := places[width-1] - places[0]; math.Abs(real(side)) < 0.9*float64(width-1) {
			t.Errorf("grid %v: the long side spans %v", size, side)
		}
	}
}

func TestLayoutGivesEveryNodeItsOwnPlace(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		n := rapid.IntRange(1, 25).Draw(r, "nodes")
		node, coordinate := rapid.IntRange(0, n-1), rapid.IntRange(0, 2)
		sc := routers(n, rapid.SliceOf(rapid.Custom(func(r *rapid.T) [2]int {
			return [2]int{node.Draw(r, "from"), node.Draw(r, "to")}
		})).Draw(r, "links")...)
		for _, i := range rapid.SliceOf(node).Draw(r, "placed") {
			sc.Nodes[i].Position = &scenario.Position{X: float64(coordinate.Draw(r, "x")), Y: float64(coordinate.Draw(r, "y"))}
		}
		places, _ := layout(network.New(sc))
		if again, _ := layout(network.New(sc)); !slices.Equal(places, again) {
			r.Fatalf("two layouts: %v and %v", places, again)
		}
		for i, place := range places {
			if cmplx.IsInf(place) || slices.Index(places, place) != i {
				r.Fatalf("node %d is at %v among %v", i, place, places)
			}
		}
	})
}
