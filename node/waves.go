package node

import (
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
)

// Under best-effort delivery an update may answer an older report than the last. Taken for an answer to the last, it
// would feed the copy's own past moves back to it, and the two ends would swing ever wider. So the update leaves out half
// of the report that it answers, and its receiver adds half of its latest. Without delay that changes nothing. With
// it, each end only reflects what reaches it, like a wave on a line, which no delay can amplify.

// keepApart gives the agreed rates storage apart from the messages. Waves need that, and so does a link that dozes.
func (r *router) keepApart(waves bool) {
	if r.apart = true; waves {
		r.echo = 0.5
	}
	own := func(p *port) { p.agreed = &message.Inlet{Bundle: &message.Bundle{Values: slices.Clone(p.sent.Values)}} }
	for _, link := range r.incoming {
		own(&link.port)
	}
	for _, p := range r.reporting {
		own(p)
	}
}

func (r *router) writeUpdates() {
	for _, link := range r.incoming {
		if !link.retired && !link.sent.Silent {
			vec.AddScaled(link.sent.Values, link.agreed.Values, link.reported.Values, -r.echo)
		}
	}
}

func (r *router) readUpdates() {
	for _, p := range r.reporting {
		if p.agreed.Stale = p.answer.Stale || p.answer.Quiet; !p.retired && !p.agreed.Stale {
			vec.AddScaled(p.agreed.Values, p.answer.Values, p.sent.Values, r.echo)
		}
	}
}
