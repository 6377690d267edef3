// Package export writes a run's routes, powers, topology and linear program for other tools.
package export

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

// ErrNoPlan refuses to export routes or powers that no network could use as they stand.
var ErrNoPlan = errors.New("the result is the most that links could give by taking turns, not a plan")

// hop is one link of a path.
type hop struct{ link, from, to string }

// walker turns a path's link ids into hops. It maps a link and its tail to its head.
type walker map[[2]string]string

func newWalker(o *record.Outcome) (walker, error) {
	if o.Result.TimeSharing {
		return nil, ErrNoPlan
	}
	w := make(walker, len(o.Links))
	for _, l := range o.Links {
		w[[2]string{l.ID, l.From}] = l.To
	}
	return w, nil
}

// walk visits the hops of each path of a commodity.
func (w walker) walk(o *record.Outcome, m int, visit func(path int, step int, h hop)) error {
	asked, given := &o.Scenario.Commodities[m], &o.Result.Commodities[m]
	for p, path := range given.Paths {
		at := asked.From
		for step, link := range path.Links {
			next, ok := w[[2]string{link, at}]
			if !ok {
				return fmt.Errorf("commodity %s takes link %s, which does not leave %s", given.ID, link, at)
			}
			visit(p, step, hop{link, at, next})
			at = next
		}
	}
	return nil
}

// Paths is a CSV table with a row for each hop of each path, so that no cell holds a list.
func Paths(o *record.Outcome) ([]byte, error) {
	w, err := newWalker(o)
	b := sheet.New("commodity", "path", "rate", "share", "hop", "link", "from", "to")
	for m := 0; m < len(o.Result.Commodities) && err == nil; m++ {
		c := &o.Result.Commodities[m]
		err = w.walk(o, m, func(p, step int, h hop) {
			rate := c.Paths[p].Rate
			b.Text(c.ID).Int(p + 1).Float(rate).Float(min(1, rate/c.Rate)).Int(step + 1).Text(h.link).Text(h.from).Text(h.to).End()
		})
	}
	return b.Bytes(), err
}

// rule is a forwarding table's entry.
type rule struct {
	hop
	commodity   int
	rate, split float64
}

// Forwarding is a CSV table of every node's forwarding rules: the part of a commodity's traffic
// at the node that leaves on each link. Nodes that split so carry the plan's loads.
func Forwarding(o *record.Outcome) ([]byte, error) {
	w, err := newWalker(o)
	if err != nil {
		return nil, err
	}
	tables := map[string][]rule{}
	for m := range o.Result.Commodities {
		var rules []rule
		through := map[string]float64{}
		err := w.walk(o, m, func(p, _ int, h hop) {
			at := slices.IndexFunc(rules, func(r rule) bool { return r.hop == h })
			if at < 0 {
				at, rules = len(rules), append(rules, rule{hop: h, commodity: m})
			}
			rate := o.Result.Commodities[m].Paths[p].Rate
			rules[at].rate += rate
			through[h.from] += rate
		})
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(rules, func(a, b rule) int { return cmp.Compare(b.rate, a.rate) })
		for _, r := range rules {
			r.split = r.rate / through[r.from]
			tables[r.from] = append(tables[r.from], r)
		}
	}
	b := sheet.New("node", "commodity", "source", "destination", "next_hop", "link", "split", "rate")
	for _, node := range o.Scenario.Nodes {
		for _, r := range tables[node.ID] {
			c := &o.Scenario.Commodities[r.commodity]
			b.Text(node.ID).Text(c.ID).Text(c.From).Text(c.To).Text(r.to).Text(r.link).Float(r.split).Float(r.rate).End()
		}
	}
	return b.Bytes(), nil
}

// Powers is a CSV table of the radio links that transmit.
func Powers(o *record.Outcome) ([]byte, error) {
	if o.Result.TimeSharing {
		return nil, ErrNoPlan
	}
	budgets := map[string]float64{}
	for _, node := range o.Nodes {
		budgets[node.ID] = node.Budget
	}
	b, sinr := sheet.New("bs", "user", "tone", "link", "power", "budget_share", "capacity", "load", "sinr_db"), o.Result.SINRs()
	for _, l := range o.Links {
		if l.Power > 0 {
			b.Text(l.From).Text(l.To).Int(l.Tone).Text(l.ID).Float(l.Power).Float(l.Power / budgets[l.From]).Float(l.Capacity).Float(l.Load).Float(sinr(&l)).End()
		}
	}
	return b.Bytes(), nil
}
