package driver

import (
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
)

// Tapped is one message on its way. A tap may change the entries of Values, Bytes and Drop.
type Tapped struct {
	Iteration int64
	message.Address
	Values []float64
	Bytes  int
	Drop   bool
}

// NewTappedMemory is a fabric on one thread that shows each message to a tap before it is sent.
func NewTappedMemory(tap func(*Tapped)) *Memory {
	m := NewMemory(1)
	m.tap = tap
	return m
}

// tapping stands between an actor's bundles and copies of them, which are what is sent. The actor's own
// may be part of its state, which a tap must not reach.
type tapping struct {
	tap       func(*Tapped)
	originals [message.Steps][]*message.Bundle
	// resized is what the tap has added to the size of each bundle in the present exchange.
	resized []int64
	current Tapped
}

// setTap comes before the actor's first batch.
func (a *Agent) setTap(tap func(*Tapped)) {
	if tap == nil || a.tapping != nil {
		return
	}
	if a.tapping = (&tapping{tap: tap}); a.actor != nil {
		a.interpose()
		a.sortOut()
	}
}

// interpose puts the copies in the place of the actor's bundles.
func (a *Agent) interpose() {
	a.tapping.originals, a.box = a.box.Out, &message.Mailbox{Self: a.box.Self, In: a.box.In}
	for step := range a.out {
		for i := range a.out[step].outlets {
			o := &a.out[step].outlets[i]
			o.Bundle = new(*o.Bundle)
			o.Values = slices.Clone(o.Values[:cap(o.Values)])[:len(o.Values)]
			if a.box.Out[step] = append(a.box.Out[step], o.Bundle); o.lane != nil {
				o.lane.back = o.Bundle
			}
		}
	}
}

// sendTapped is send, with the tap's changes.
func (a *Agent) sendTapped(step message.Step) {
	t := a.tapping
	t.resized = t.resized[:0]
	for i, original := range t.originals[step] {
		t.resized = append(t.resized, t.show(&a.out[step].outlets[i], original, a.iteration))
	}
	a.send(step)
	sent := a.sent()
	for i, resized := range t.resized {
		o, resends := &a.out[step].outlets[i], int64(0)
		if o.trouble != nil && a.inbox == nil {
			resends = o.trouble.lost
		}
		sent[3*o.Kind+2] += resized
		sent[3*message.Retransmit+2] += resends * resized
		o.resized += (1 + resends) * resized
	}
}

// show fills an outlet through the tap, and returns the bytes that the tap has added.
func (t *tapping) show(o *outlet, original *message.Bundle, iteration int64) (resized int64) {
	if o.Silent = original.Silent; o.Silent {
		return 0
	}
	o.Extend(len(original.Extra()) > 0)
	copy(o.Values, original.Values)
	width, drop := len(o.Values)/len(o.Keys), false
	for i, key := range o.Keys {
		size := (&message.Bundle{Keys: o.Keys[i : i+1]}).BytesAt(width)
		t.current = Tapped{Iteration: iteration, Address: o.Address(), Values: o.Values[i*width : (i+1)*width : (i+1)*width], Bytes: size}
		t.current.Key = key
		t.tap(&t.current)
		resized, drop = resized+int64(max(0, t.current.Bytes)-size), drop || t.current.Drop
	}
	if drop && o.trouble == nil {
		o.trouble = &trouble{}
	}
	if o.trouble != nil {
		o.trouble.dropped = drop
	}
	return resized
}

// recount corrects what a reliable receiver has counted. Under sparse exchange it tells from the values
// which messages will come, and a tap may have changed those.
func (a *Agent) recount(step message.Step) {
	for _, inlet := range a.box.In[step] {
		if sent := *inlet.Due != message.Unsent; sent && inlet.Quiet {
			a.status.Delivered += int64(len(inlet.Keys))
		} else if !sent && !inlet.Quiet {
			a.status.Delivered -= int64(len(inlet.Keys))
		}
	}
}
