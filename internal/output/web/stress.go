package web

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

const (
	stressSweeps = 30
	// maxSprings bounds the work. Beyond it, a node is tied only to its neighbours and to a sample of the rest.
	maxSprings = 200_000
)

// spring wants two nodes as far apart as the hops between them.
type spring struct{ a, b, hops int32 }

// stressLayout draws a graph so that distances on the page follow hop counts, by relaxing one spring at a time
// with a shrinking step (Zheng, Pawar and Goodman, arXiv 1710.04626). The same graph always gets the same picture.
func stressLayout(near [][]int32) []complex128 {
	rng := rand.New(rand.NewPCG(1, 1)) //nolint:gosec // A picture needs no secret.
	springs, longest := tie(near, rng)
	places := make([]complex128, len(near))
	for i := range places {
		places[i] = complex(rng.Float64(), rng.Float64())
	}
	first, last := float64(longest)*float64(longest), 0.1
	for sweep := range stressSweeps {
		step := first * math.Pow(last/first, float64(sweep)/(stressSweeps-1))
		rng.Shuffle(len(springs), func(i, j int) { springs[i], springs[j] = springs[j], springs[i] })
		for _, s := range springs {
			apart, want := places[s.a]-places[s.b], float64(s.hops)
			if distance := cmplx.Abs(apart); distance > 0 {
				move := apart * complex(min(1, step/(want*want))*(distance-want)/(2*distance), 0)
				places[s.a], places[s.b] = places[s.a]-move, places[s.b]+move
			}
		}
	}
	layFlat(places)
	return places
}

// tie lists the springs and the length of the longest. Parts that no path joins are kept a few hops apart.
func tie(near [][]int32, rng *rand.Rand) (springs []spring, longest int32) {
	longest = 1
	measured := make([]bool, len(near))
	for rank, a := range rng.Perm(len(near)) {
		measured[a] = true
		if rank*len(near) > 2*maxSprings {
			for _, b := range near[a] {
				springs = append(springs, spring{int32(a), b, 1})
			}
			continue
		}
		for b, hops := range hopsFrom(int32(a), near) {
			if !measured[b] {
				springs, longest = append(springs, spring{int32(a), int32(b), hops}), max(longest, hops)
			}
		}
	}
	for i := range springs {
		if springs[i].hops < 0 {
			springs[i].hops = longest/2 + 2
		}
	}
	return springs, longest + 1
}

// hopsFrom is −1 for the nodes that cannot be reached.
func hopsFrom(source int32, near [][]int32) []int32 {
	hops := slices.Repeat([]int32{-1}, len(near))
	hops[source] = 0
	for queue := []int32{source}; len(queue) > 0; queue = queue[1:] {
		for _, next := range near[queue[0]] {
			if hops[next] < 0 {
				hops[next], queue = hops[queue[0]]+1, append(queue, next)
			}
		}
	}
	return hops
}

// layFlat turns a picture so that its long axis is level, as screens are wider than tall.
func layFlat(places []complex128) {
	var centre, moment complex128
	for _, p := range places {
		centre += p / complex(float64(len(places)), 0)
	}
	for _, p := range places {
		moment += (p - centre) * (p - centre)
	}
	turn := cmplx.Rect(1, -cmplx.Phase(moment)/2)
	for i := range places {
		places[i] = (places[i] - centre) * turn
	}
}
