package web

import (
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// faultView is a fault in force, with the event that ends it. The stream of a channel that only interferes
// can fail too. Such a fault has no link to be drawn on, and no repair.
type faultView struct {
	Link   *int            `json:"link,omitempty"`
	Node   *int32          `json:"node,omitempty"`
	Action scenario.Action `json:"action"`
	Text   string          `json:"text"`
	Repair *scenario.Event `json:"repair,omitempty"`
}

// faults lists what valid events have left in force.
func (t *topology) faults(fired []record.Fired) []faultView {
	views := []faultView{}
	if len(fired) == 0 {
		return views
	}
	events, origins := make([]scenario.Event, len(fired)), map[string]record.Origin{}
	for i, f := range fired {
		events[i], origins[f.Event.String()] = f.Event, f.Origin
	}
	for _, fault := range t.intact.After(events...).Faults() {
		view := faultView{Action: fault.Action, Text: fault.String(), Repair: new(t.intact.Repair(fault))}
		if origins[view.Text] == record.Detected {
			view.Text += " (detected)"
		}
		if link, drawn := t.links[fault.Link]; drawn {
			view.Link = &link
		} else if fault.Node != "" {
			view.Node = new(t.intact.Node(fault.Node))
		} else {
			view.Repair = nil
		}
		views = append(views, view)
	}
	return views
}
