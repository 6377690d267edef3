package web

import "github.com/ranflow/ranflow/internal/output/record"

// trackPlaces is how many of a user's last places the map draws.
const trackPlaces = 60

// trackView is the way that a user has come. It stands at the last place.
type trackView struct {
	Node   int32        `json:"node"`
	Places [][2]float64 `json:"places"`
}

// tracks is empty on a map that is not to scale.
func (t *topology) tracks(fired []record.Fired) []trackView {
	views, index := []trackView{}, map[int32]int{}
	for _, f := range fired {
		to := f.Event.Position
		if to == nil || !t.Metres {
			continue
		}
		node := t.intact.Node(f.Event.Node)
		if _, known := index[node]; !known {
			index[node], views = len(views), append(views, trackView{Node: node})
			if from := t.intact.Scenario.Nodes[node].Position; from != nil {
				views[index[node]].Places = [][2]float64{{from.X, from.Y}}
			}
		}
		v := &views[index[node]]
		v.Places = append(v.Places[max(0, len(v.Places)+1-trackPlaces):], [2]float64{to.X, to.Y})
	}
	return views
}
