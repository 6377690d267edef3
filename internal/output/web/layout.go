package web

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
)

// drawnChannels is how many of its strongest stations pull on a user. With all of them, users heap up in the middle.
const drawnChannels = 2

// layout gives every node a place, as x + iy. It keeps the scenario's coordinates, and then reports that the
// places are in metres, unless so few nodes have any that the shape of the graph makes the better picture.
func layout(net *network.Network) (places []complex128, metres bool) {
	nodes, near := net.Scenario.Nodes, neighbours(net)
	places, placed := make([]complex128, len(nodes)), make([]bool, len(nodes))
	var taken []complex128
	occupied := map[complex128]bool{}
	for i, node := range nodes {
		if node.Position == nil {
			continue
		}
		// A node on top of another is moved aside with those that have no place.
		if places[i] = complex(node.Position.X, node.Position.Y); !occupied[places[i]] {
			placed[i], occupied[places[i]], taken = true, true, append(taken, places[i])
		}
	}
	if len(taken) < 2 || 5*len(taken) < len(nodes) {
		return stressLayout(near), false
	}

	spacing := span(taken) / math.Sqrt(float64(len(nodes)))
	for left := len(nodes) - len(taken); left > 0; {
		// Each wave places the nodes next to those that had a place before it.
		var wave []int
		for i := range nodes {
			if placed[i] {
				continue
			}
			if nodes[i].Position != nil {
				wave = append(wave, i)
			} else if centre, ok := centreOf(near[i], places, placed); ok {
				places[i], wave = centre, append(wave, i)
			}
		}
		if wave == nil {
			stray := slices.Index(placed, false)
			lowest := slices.MinFunc(taken, func(a, b complex128) int { return cmp.Compare(imag(a), imag(b)) })
			places[stray], wave = lowest, []int{stray}
		}
		for _, i := range wave {
			radius := 0.7 * spacing
			if nodes[i].Position != nil {
				radius /= 2
			}
			places[i] = roomiest(places[i], radius, taken)
			placed[i], taken = true, append(taken, places[i])
		}
		left -= len(wave)
	}
	return places, true
}

// neighbours lists for each node those that it should be drawn next to.
func neighbours(net *network.Network) [][]int32 {
	near := make([][]int32, len(net.In))
	join := func(a, b int32) { near[a], near[b] = append(near[a], b), append(near[b], a) }
	for _, arc := range net.Arcs {
		if !arc.Radio() {
			join(arc.Tail, arc.Head)
		}
	}
	strength := func(channel int32) (sum float64) {
		for tone := range int32(net.Scenario.ToneCount()) {
			sum += net.Gain(channel, tone)
		}
		return sum
	}
	for _, heard := range net.Heard {
		strongest := slices.SortedStableFunc(slices.Values(heard), func(a, b int32) int { return cmp.Compare(strength(b), strength(a)) })
		for _, channel := range strongest[:min(len(strongest), drawnChannels)] {
			join(net.Channels[channel].From, net.Channels[channel].To)
		}
	}
	for node := range near {
		slices.Sort(near[node])
		near[node] = slices.Compact(near[node])
	}
	return near
}

// span is the longer side of the box around some places.
func span(places []complex128) float64 {
	xs := columnOf(places, func(p *complex128) float64 { return real(*p) })
	ys := columnOf(places, func(p *complex128) float64 { return imag(*p) })
	return max(slices.Max(xs)-slices.Min(xs), slices.Max(ys)-slices.Min(ys))
}

// centreOf is the mean place of those of the nodes that have one.
func centreOf(nodes []int32, places []complex128, placed []bool) (centre complex128, ok bool) {
	var count complex128
	for _, node := range nodes {
		if placed[node] {
			centre, count = centre+places[node], count+1
		}
	}
	return centre / count, count != 0
}

// roomiest is the spot within radius of centre that is farthest from every place taken, with a slight pull to the centre.
func roomiest(centre complex128, radius float64, taken []complex128) complex128 {
	const spots, goldenAngle, pull = 48, 2.399963229728653, 0.3
	best, bestScore := centre, math.Inf(-1)
	for i := range spots {
		offset := radius * math.Sqrt((float64(i)+0.5)/spots)
		spot, room := centre+cmplx.Rect(offset, goldenAngle*float64(i)), radius*radius
		for _, other := range taken {
			d := spot - other
			room = min(room, real(d)*real(d)+imag(d)*imag(d))
		}
		if score := math.Sqrt(room) - pull*offset; score > bestScore {
			best, bestScore = spot, score
		}
	}
	return best
}
