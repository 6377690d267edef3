package scenario

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// names looks up a scenario's nodes and links. It builds each index on first use, and the first of a repeated id wins.
type names struct {
	s      *Scenario
	nodes  map[string]int
	wired  []string
	owners map[string]linkRef
	// spellings maps the other ways to name a link by its ends to link ids.
	spellings map[string][]string
	// interferers maps both spellings of a channel that only interferes to its index.
	interferers map[string]int
	// pairs maps the id of every channel to its index, and commodities that of every commodity.
	pairs, commodities map[string]int
	// listed holds the pairs that the events so far have added or let serve. Their indexes follow those of the scenario's channels.
	listed []Channel
}

// channel is one of the scenario's, or a listed one.
func (n *names) channel(index int) *Channel {
	if index < len(n.s.Channels) {
		return &n.s.Channels[index]
	}
	return &n.listed[index-len(n.s.Channels)]
}

func (n *names) channelCount() int { return len(n.s.Channels) + len(n.listed) }

func (n *names) pairIndex() map[string]int {
	if n.pairs == nil {
		n.pairs = make(map[string]int, n.channelCount())
		for i := range n.channelCount() {
			n.pairs[n.channel(i).PairID()] = i
		}
	}
	return n.pairs
}

func (n *names) commodityIndex() map[string]int {
	if n.commodities == nil {
		n.commodities = make(map[string]int, len(n.s.Commodities))
		for m := range n.s.Commodities {
			n.commodities[n.s.Commodities[m].ID] = m
		}
	}
	return n.commodities
}

// learn lets later events name the pairs of a valid event. A pair that has served once stays a link.
func (n *names) learn(e Event) {
	for _, c := range e.Heard() {
		c.User = e.Node
		id, ref := c.PairID(), linkRef{channels, n.channelCount()}
		if known, ok := n.pairIndex()[id]; ok && (c.InterferesOnly || !n.channel(known).InterferesOnly) {
			continue
		}
		n.listed, n.pairs[id] = append(n.listed, c), ref.index
		if n.interferers, n.spellings = nil, nil; !c.InterferesOnly {
			n.linkIndex()[id] = ref
		}
	}
}

// linkRef is a wired link or a serving channel.
type linkRef struct {
	section section
	index   int
}

func (n *names) nodeIDs(yield func(string) bool) {
	for i := range n.s.Nodes {
		if !yield(n.s.Nodes[i].ID) {
			return
		}
	}
}

func (n *names) nodeIndex() map[string]int {
	if n.nodes == nil {
		n.nodes = make(map[string]int, len(n.s.Nodes))
		for i := len(n.s.Nodes) - 1; i >= 0; i-- {
			n.nodes[n.s.Nodes[i].ID] = i
		}
	}
	return n.nodes
}

// eachLink yields the serving channels, then the wired links: of two that collide, the wired one can be renamed.
func (n *names) eachLink(yield func(linkRef, string) bool) {
	for i := range n.channelCount() {
		if c := n.channel(i); !c.InterferesOnly && !yield(linkRef{channels, i}, c.PairID()) {
			return
		}
	}
	if n.wired == nil {
		n.wired = n.s.LinkIDs()
	}
	for i, id := range n.wired {
		if !yield(linkRef{links, i}, id) {
			return
		}
	}
}

func (n *names) linkIndex() map[string]linkRef {
	if n.owners == nil {
		n.owners = make(map[string]linkRef, len(n.s.Links))
		for ref, id := range n.eachLink {
			if _, taken := n.owners[id]; !taken {
				n.owners[id] = ref
			}
		}
	}
	return n.owners
}

// cutTone splits PAIR@TONE.
func cutTone(id string) (pair string, tone int, ok bool) {
	at := strings.LastIndexByte(id, '@')
	if at < 0 {
		return "", 0, false
	}
	tone, err := strconv.Atoi(id[at+1:])
	return id[:at], tone, err == nil && tone >= 0 && strconv.Itoa(tone) == id[at+1:]
}

// PairOf is the BS-USER of a radio link's id. Any other id stays as it is.
func PairOf(id string) string {
	if pair, _, ok := cutTone(id); ok {
		return pair
	}
	return id
}

// toneOwner finds the channel that has a radio link with this id.
func (n *names) toneOwner(id string) (linkRef, bool) {
	pair, tone, ok := cutTone(id)
	if !ok || tone >= n.s.ToneCount() {
		return linkRef{}, false
	}
	ref := n.linkIndex()[pair]
	return ref, ref.section == channels
}

func (n *names) ends(ref linkRef) (from, to string) {
	if ref.section == links {
		return n.s.Links[ref.index].From, n.s.Links[ref.index].To
	}
	return n.channel(ref.index).Station, n.channel(ref.index).User
}

// candidates are the ids of the wired links and pairs that a name may mean. A link's own id means nothing else.
func (n *names) candidates(name string) []string {
	if _, ok := n.linkIndex()[name]; ok {
		return []string{name}
	}
	if n.spellings == nil {
		n.spellings = map[string][]string{}
		for ref, id := range n.eachLink {
			if n.owners[id] != ref {
				continue // reported as a collision
			}
			from, to := n.ends(ref)
			forward, backward := from+"-"+to, to+"-"+from
			if ref.section == channels || n.s.Links[ref.index].ID == "" {
				backward += id[len(forward):] // keeps #2
			} else if forward != backward {
				n.spellings[forward] = append(n.spellings[forward], id)
			}
			n.spellings[backward] = append(n.spellings[backward], id)
		}
	}
	return n.spellings[name]
}

// resolveLink finds the link that a fault names, and its id.
func (n *names) resolveLink(name string) (linkRef, string, error) {
	if ref, ok := n.toneOwner(name); ok {
		return ref, name, nil
	}
	switch ids := n.candidates(name); {
	case len(ids) == 1:
		return n.owners[ids[0]], ids[0], nil
	case len(ids) > 1:
		return linkRef{}, "", fmt.Errorf("link %s is ambiguous; use one of the ids %q", textfile.Quote(name), ids[:min(len(ids), 8)])
	}
	pair, tone, hasTone := cutTone(name)
	if ids := n.candidates(pair); hasTone && len(ids) == 1 && n.owners[ids[0]].section == channels {
		if tone >= n.s.ToneCount() {
			return linkRef{}, "", fmt.Errorf("unknown link %s: tones run from 0 to %d", textfile.Quote(name), n.s.ToneCount()-1)
		}
		return n.owners[ids[0]], ids[0] + name[len(pair):], nil
	}
	return linkRef{}, "", unknownLink{n, name}
}

// interferer finds a channel that only interferes by its two ends, in either order.
func (n *names) interferer(name string) (linkRef, bool) {
	if n.interferers == nil {
		n.interferers = map[string]int{}
		for i := n.channelCount() - 1; i >= 0; i-- {
			if c := n.channel(i); c.InterferesOnly {
				n.interferers[c.PairID()], n.interferers[c.User+"-"+c.Station] = i, i
			}
		}
	}
	i, ok := n.interferers[name]
	return linkRef{channels, i}, ok
}

// unknownLink searches for the nearest links only when its message is wanted.
type unknownLink struct {
	*names
	name string
}

func (u unknownLink) Error() string {
	pair, _, _ := cutTone(u.name)
	if _, ok := u.interferer(cmp.Or(pair, u.name)); ok {
		return fmt.Sprintf("%s is no link: that channel only interferes", textfile.Quote(u.name))
	}
	ids := func(yield func(string) bool) {
		u.eachLink(func(_ linkRef, id string) bool { return yield(id) })
	}
	return fmt.Sprintf("unknown link %s%v", textfile.Quote(u.name), textfile.Suggestion{Word: u.name, Names: ids, Always: true})
}
