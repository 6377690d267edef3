package web

import (
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
)

// bottleneckView is one of the summary's bottlenecks, with the part that it names.
type bottleneckView struct {
	Name  string  `json:"name"`
	Node  *int32  `json:"node,omitempty"`
	Link  *int    `json:"link,omitempty"`
	Used  float64 `json:"used"`
	Limit float64 `json:"limit"`
	Price float64 `json:"price"`
}

func (t *topology) bottlenecks(o *record.Outcome) (views []bottleneckView, more int) {
	listed, more := display.Bottlenecks(o)
	views = []bottleneckView{}
	for _, b := range listed {
		view := bottleneckView{Name: b.Name, Used: b.Used, Limit: b.Limit, Price: b.Price}
		if b.Station != "" {
			view.Node = new(t.intact.Node(b.Station))
		} else {
			view.Link = new(t.links[b.Link])
		}
		views = append(views, view)
	}
	return views, more
}
