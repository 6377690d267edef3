package node

import (
	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
)

// Sparse exchange. A radio link that is switched off sends no flow messages, and one that carries next to nothing
// dozes: it sends them only in a round's first iteration. A station that does not serve a user and hardly disturbs it
// is plain noise to that user, which keeps no copies of its precoders and only tells it a price for each. The two
// then rest: they speak in the first iteration of every so many rounds, as the user's last report says.

// A station rests if doubling its interference would cost the user less than faintShare of its rate.
// It rests twice as long for each time that it is restStep times fainter, up to longestRest rounds.
const faintShare, restStep, longestRest = 0.02, 2, 16

// A radio link dozes if it carries less than dozeShare of the rate that its user is expected to get.
const dozeShare = 0.003

// pair is what one end knows of the precoder messages between a station and a user.
type pair struct {
	sent    *message.Bundle
	awaited *message.Inlet
	// rest is 0 while they speak in every iteration, and else the rounds between two times that they do.
	rest int
}

// sparseExchange is a node's exchanges of precoders, and the number of rounds that it has begun.
type sparseExchange struct {
	pairs  []*pair
	rounds int
}

// beginSparse lists the pairs of a new node, and silences the links that it starts without.
func (n *Node) beginSparse() {
	n.sparse = &sparseExchange{}
	if t := n.transmitter; t != nil {
		for i := range t.listeners {
			n.sparse.pairs = append(n.sparse.pairs, &t.listeners[i].pair)
		}
	}
	if h := n.hearing; h != nil {
		h.sparse = n.sparse
		for _, station := range h.stations {
			n.sparse.pairs = append(n.sparse.pairs, &station.pair)
		}
	}
	n.stopListening()
	n.hush()
}

// wake ends the silence of the links that doze, and of the pairs whose round has come. Both ends count the rounds of the slice.
func (n *Node) wake(order *pb.Order) {
	if !order.Relinearise {
		return
	}
	n.sparse.rounds++
	for _, link := range n.router.incoming {
		link.dozing, link.sent.Silent, link.reported.Quiet = false, link.idle(), link.idle()
	}
	for _, p := range n.router.reporting {
		p.dozing, p.sent.Silent, p.answer.Quiet = false, p.idle(), p.idle()
	}
	for _, p := range n.sparse.pairs {
		p.sent.Silent = p.rest > 0 && n.sparse.rounds%p.rest != 0
		p.awaited.Quiet = p.sent.Silent
	}
}

// stopListening ends the wait for the reports and precoder updates that the node's own updates are about to silence.
// A driver needs to know that before it sends those.
func (n *Node) stopListening() {
	for _, link := range n.router.incoming {
		if n.roundBegins() && link.shared {
			link.dozing = link.faint(n.order)
		}
		link.reported.Quiet = link.idle() || link.dozing
	}
	if n.hearing != nil {
		for _, station := range n.hearing.stations {
			station.awaited.Quiet = station.rest > 0
		}
	}
}

// hush silences what both ends now know to be at rest or switched off.
func (n *Node) hush() {
	for _, p := range n.sparse.pairs {
		// A late report may end the rest, but a silence always lasts its round.
		p.sent.Silent, p.awaited.Quiet = p.sent.Silent || p.rest > 0, p.rest > 0
	}
	for _, link := range n.router.incoming {
		link.sent.Silent = link.reported.Quiet
	}
	if n.roundBegins() && n.transmitter != nil {
		for _, b := range n.transmitter.beams {
			b.link.dozing = !b.link.agreed.Stale && b.link.faint(n.order)
		}
	}
	for _, p := range n.router.reporting {
		p.sent.Silent = p.idle() || p.dozing
		p.answer.Quiet = p.sent.Silent
	}
}

// faint reports whether a link carries next to nothing, by the update that both its ends hold.
func (p *port) faint(order *pb.Order) bool {
	return floats.Sum(p.agreed.Values) <= dozeShare*order.RateScale/p.penalty
}

// chooseRests decides how long each station that is awake rests, once its harm in this round is known.
func (h *hearing) chooseRests(total float64) {
	for _, station := range h.stations {
		if !station.sent.Silent {
			station.rest = 0
			if limit := faintShare * total; !station.serves && station.harm <= limit {
				// In a climb's first rounds the powers change too quickly for a long rest.
				for station.rest = 1; 2*station.rest <= min(longestRest, h.sparse.rounds) && station.harm <= limit/restStep; station.rest *= 2 {
					limit /= restStep
				}
			}
			extra := station.sent.Extra()
			extra[len(extra)-1] = float64(station.rest)
		}
		station.serves, station.harm = false, 0
	}
}

// readRest takes the rest from the end of a user's report.
func (l *listener) readRest() {
	if extra := l.awaited.Extra(); len(extra) > 0 {
		l.rest = int(max(0, min(longestRest, extra[len(extra)-1])))
	}
}
