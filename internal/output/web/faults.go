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

func eventsOf(fired []record.Fired) []scenario.Event {
	events := make([]scenario.Event, len(fired))
	for i := range fired {
		events[i] = fired[i].Event
	}
	return events
}

// faults lists what valid events have left in force.
func (t *topology) faults(fired []record.Fired) []faultView {
	views := []faultView{}
	if len(fired) == 0 {
		return views
	}
	origins := map[string]record.Origin{}
	for _, f := range fired {
		origins[f.Event.String()] = f.Origin
	}
	for _, fault := range t.intact.After(eventsOf(fired)...).Faults() {
		view := faultView{Action: fault.Action, Text: fault.String(), Repair: new(t.intact.Repair(fault))}
		if origins[view.Text] == record.Detected {
			view.Text += " (detected)"
		}
		if link, drawn := t.links[fault.Link]; drawn {
			view.Link = &link
		} else if fault.Node != "" {
			view.Node = new(t.intact.Node(fault.Node))
		} else if fault.Commodity == "" {
			view.Repair = nil
		}
		views = append(views, view)
	}
	return views
}
