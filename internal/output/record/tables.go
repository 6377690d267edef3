package record

import (
	"fmt"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

// Each table's writer and reader take its columns in this order.
var (
	messageColumns   = []string{"iteration", "outer", "phase", "kind", "messages", "values", "bytes"}
	iterationColumns = []string{
		"iteration", "outer", "epoch", "phase", "estimate", "verified", "upper_bound",
		"primal_residual", "dual_residual", "power_residual", "frames", "wire_bytes", "seconds", "attempt", "simulated_seconds",
	}
	linkColumns = []string{"link", "from", "to", "tone", "up", "load", "capacity", "price", "power", "messages", "bytes"}
	nodeColumns = []string{"node", "kind", "up", "power", "budget", "power_price", "messages", "bytes"}
)

func writeMessages(b *sheet.Buffer, it *Iteration) {
	for kind, sent := range it.Sent {
		b.Int(it.Number).Int(it.Outer).Word(string(it.Phase)).Word(message.Kind(kind).String()).
			Count(sent.Messages).Count(sent.Values).Count(sent.Bytes).End()
	}
}

func writeIteration(b *sheet.Buffer, it *Iteration) {
	b.Int(it.Number).Int(it.Outer).Int(it.Epoch).Word(string(it.Phase)).
		Float(it.Estimate).Float(it.Verified).Float(it.UpperBound).
		Float(it.PrimalResidual).Float(it.DualResidual).Float(it.PowerResidual).
		Count(it.Frames).Count(it.WireBytes).Float(it.Seconds).Int(it.Attempt).Float(it.SimulatedSeconds).End()
}

// readIterations reads the first count iterations. A kept testbed may have logged more since it saved its result.
func readIterations(path string, count int) (rows []Iteration, err error) {
	err = sheet.Read(path, iterationColumns, func(r *sheet.Row) error {
		if len(rows) == count {
			return sheet.ErrStop
		}
		it := Iteration{
			Number: r.Int(), Outer: r.Int(), Epoch: r.Int(), Phase: Phase(r.Text()),
			Estimate: r.Float(), Verified: r.Float(), UpperBound: r.Float(),
			PrimalResidual: r.Float(), DualResidual: r.Float(), PowerResidual: r.Float(),
			Frames: r.Count(), WireBytes: r.Count(), Seconds: r.Float(), Attempt: r.Int(), SimulatedSeconds: r.Float(),
		}
		if rows = append(rows, it); it.Number != len(rows) {
			return fmt.Errorf("iteration %d stands where %d should", it.Number, len(rows))
		}
		return nil
	}, "attempt", "simulated_seconds")
	if err == nil && len(rows) < count {
		err = fmt.Errorf("%s ends after %d of the run's %d iterations", path, len(rows), count)
	}
	return rows, err
}

// readMessages adds the counts to the iterations. It passes over kinds that a later release may add.
func readMessages(path string, rows []Iteration) error {
	kinds := make(map[string]message.Kind)
	for kind := range message.Kinds {
		kinds[kind.String()] = kind
	}
	missing := len(rows) * len(kinds)
	err := sheet.Read(path, messageColumns, func(r *sheet.Row) error {
		number, _, _, name := r.Int(), r.Int(), r.Text(), r.Text()
		sent := Count{Messages: r.Count(), Values: r.Count(), Bytes: r.Count()}
		switch kind, known := kinds[name]; {
		case number > len(rows):
			return sheet.ErrStop
		case number < 1:
			return fmt.Errorf("iterations count from 1, not %d", number)
		case known:
			rows[number-1].Sent[kind] = sent
			missing--
		}
		return nil
	})
	if err == nil && missing != 0 {
		err = fmt.Errorf("%s does not hold one row for each kind in each of the run's %d iterations", path, len(rows))
	}
	return err
}

// linksTable adds the SINR, which is read back from the result.
func linksTable(o *Outcome) []byte {
	b, sinr := sheet.New(append(slices.Clip(linkColumns), "sinr_db")...), o.Result.SINRs()
	for _, l := range o.Links {
		tone := float64(l.Tone)
		if l.Tone < 0 {
			tone = math.NaN()
		}
		b.Text(l.ID).Text(l.From).Text(l.To).Float(tone).Bool(l.Up).
			Float(l.Load).Float(l.Capacity).Float(l.Price).Float(l.Power).Count(l.Messages).Count(l.Bytes).Float(sinr(&l)).End()
	}
	return b.Bytes()
}

func readLinks(path string) (links []Link, err error) {
	err = sheet.Read(path, linkColumns, func(r *sheet.Row) error {
		l := Link{ID: r.Text(), From: r.Text(), To: r.Text(), Tone: -1}
		if tone := r.Float(); tone >= 0 {
			l.Tone = int(tone)
		}
		l.Up, l.Load, l.Capacity, l.Price, l.Power = r.Bool(), r.Float(), r.Float(), r.Float(), r.Float()
		l.Messages, l.Bytes = r.Count(), r.Count()
		links = append(links, l)
		return nil
	})
	return links, err
}

func nodesTable(nodes []Node) []byte {
	b := sheet.New(nodeColumns...)
	for _, n := range nodes {
		b.Text(n.ID).Word(string(n.Kind)).Bool(n.Up).
			Float(n.Power).Float(n.Budget).Float(n.PowerPrice).Count(n.Messages).Count(n.Bytes).End()
	}
	return b.Bytes()
}

func readNodes(path string) (nodes []Node, err error) {
	err = sheet.Read(path, nodeColumns, func(r *sheet.Row) error {
		nodes = append(nodes, Node{
			ID: r.Text(), Kind: scenario.Kind(r.Text()), Up: r.Bool(),
			Power: r.Float(), Budget: r.Float(), PowerPrice: r.Float(), Messages: r.Count(), Bytes: r.Count(),
		})
		return nil
	})
	return nodes, err
}
