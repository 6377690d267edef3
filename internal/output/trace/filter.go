// Package trace writes the messages themselves, one JSON line each.
package trace

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// MasterName stands for the master among the nodes' ids.
const MasterName = "master"

// Filter narrows a trace. The zero Filter takes every message.
type Filter struct {
	// Nodes lists ids, or "master". A message is taken if either of its ends is listed.
	Nodes []string
	// Kinds lists names as in messages.csv, other than "control".
	Kinds []string
	// First and Last are the iterations to take, both included. 0 leaves that end open.
	First, Last int
}

// Kinds lists the kinds that a trace can hold.
func Kinds() (names []string) {
	for kind := range message.Kinds {
		if kind != message.Control {
			names = append(names, kind.String())
		}
	}
	return names
}

// Resolve checks the filter against a scenario, and returns it as nodes read it.
func (f Filter) Resolve(sc *scenario.Scenario) (*pb.TraceFilter, error) {
	resolved := &pb.TraceFilter{First: int64(f.First), Last: cmp.Or(int64(f.Last), math.MaxInt64)}
	if resolved.First < 0 || resolved.Last < resolved.First {
		return nil, fmt.Errorf("the iterations to trace, from %d to %d, are no range", f.First, f.Last)
	}
	ids := []string{MasterName}
	for _, node := range sc.Nodes {
		ids = append(ids, node.ID)
	}
	for _, name := range f.Nodes {
		if !slices.Contains(ids, name) {
			return nil, fmt.Errorf("no node %s to trace%s", textfile.Quote(name), textfile.Suggestion{Word: name, Names: slices.Values(ids)})
		}
	}
	for i, id := range ids {
		if slices.Contains(f.Nodes, id) {
			resolved.Nodes = append(resolved.Nodes, message.Master+int32(i))
		}
	}
	for _, name := range f.Kinds {
		if !slices.Contains(Kinds(), name) {
			return nil, fmt.Errorf("no kind %s to trace; use %s", textfile.Quote(name), textfile.Alternatives(Kinds()))
		}
	}
	for kind := range message.Kinds {
		if len(f.Kinds) == 0 || slices.Contains(f.Kinds, kind.String()) {
			resolved.Kinds |= 1 << kind
		}
	}
	return resolved, nil
}
