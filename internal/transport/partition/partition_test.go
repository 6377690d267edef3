package partition

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// shuffled is a network of routers, listed in an order that says nothing of its shape.
func shuffled(nodes int, linked func(a, b int) bool) *scenario.Scenario {
	sc := &scenario.Scenario{Version: 1}
	for _, a := range rand.New(rand.NewPCG(3, 4)).Perm(nodes) {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: fmt.Sprint(a), Kind: scenario.Router})
		for b := range a {
			if linked(a, b) {
				sc.Links = append(sc.Links, scenario.Link{From: fmt.Sprint(a), To: fmt.Sprint(b), Capacity: 1})
			}
		}
	}
	return sc
}

// cut checks that the groups are a balanced partition, and counts the links between them.
func cut(t *testing.T, sc *scenario.Scenario, count int) (links int) {
	t.Helper()
	groups, groupOf := Groups(sc, count), map[string]int{}
	count, placed := min(count, len(sc.Nodes)), 0
	for i, group := range groups {
		if size := len(sc.Nodes) / count; len(group) < size || len(group) > size+1 {
			t.Errorf("a group of %d among %d groups of %d nodes", len(group), count, len(sc.Nodes))
		}
		for _, id := range group {
			groupOf[id], placed = i, placed+1
		}
	}
	if len(groups) != count || len(groupOf) != len(sc.Nodes) || placed != len(sc.Nodes) {
		t.Errorf("%d groups hold %d nodes in %d places, want %d and %d", len(groups), len(groupOf), placed, count, len(sc.Nodes))
	}
	if !reflect.DeepEqual(groups, Groups(sc, count)) {
		t.Error("the groups differ from one call to the next")
	}
	for _, link := range sc.Links {
		if groupOf[link.From] != groupOf[link.To] {
			links++
		}
	}
	return links
}

func TestARingOfCliquesIsCutBetweenThem(t *testing.T) {
	const cliques, size = 9, 8
	ring := shuffled(cliques*size, func(a, b int) bool { return a/size == b/size || a == b+1 || a-b == cliques*size-1 })
	if got := cut(t, ring, cliques); got != cliques {
		t.Errorf("cut %d links, want %d", got, cliques)
	}
}

func TestAGridIsCutNearlyIntoSquares(t *testing.T) {
	const side, squares = 24, 6 * 24
	grid := shuffled(side*side, func(a, b int) bool { return a == b+side || a == b+1 && a%side > 0 })
	if got := cut(t, grid, 16); got > squares*5/4 {
		t.Errorf("cut %d links, where squares cut %d", got, squares)
	}
}

func TestEveryCountGivesBalancedGroups(t *testing.T) {
	sparse := shuffled(23, func(a, b int) bool { return a*b%7 == 1 })
	for count := 1; count <= 25; count++ {
		cut(t, sparse, count)
	}
}
