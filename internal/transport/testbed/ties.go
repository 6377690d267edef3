package testbed

import (
	"maps"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
)

// follow introduces the processes whose nodes an event has made neighbours, before a batch needs them to talk.
// It reports false if their stream has failed, and the session must first hear that the new links share that failure.
func (t *Testbed) follow(present *network.Network) bool {
	if present == t.present {
		return true
	}
	before := t.ties
	t.present, t.ties = present, present.Ties()
	widened := map[pair][]string{}
	for node, ties := range t.ties {
		if len(ties) == len(before[node]) {
			continue
		}
		for _, tie := range ties {
			if a, b := t.hosts[node], t.hosts[tie.Peer]; a != nil && b != nil && a.process < b.process && !slices.Contains(before[node], tie) {
				widened[pair{a.process, b.process}] = append(widened[pair{a.process, b.process}], tie.Link)
			}
		}
	}
	var lost []string
	for _, p := range slices.SortedFunc(maps.Keys(widened), pair.compare) {
		a, b := t.members[p.low], t.members[p.high]
		border := t.borders(a)[b]
		t.tell(a, joined(t.peer(b, border.theirs)))
		t.tell(b, joined(t.peer(a, border.own)))
		if t.cuts[p] != nil {
			t.cuts[p], lost = append(t.cuts[p], widened[p]...), append(lost, widened[p]...)
		}
	}
	t.report(lossEvents(1, lost))
	return len(lost) == 0
}
