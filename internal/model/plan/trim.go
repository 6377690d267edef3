package plan

import (
	"math"
	"slices"
)

const (
	// trimPasses bounds the balancing of all demands, and protectPasses that of the protected ones, which must fit.
	trimPasses, protectPasses = 8, 100
	// nearlyOwed is how far above what it is owed a commodity is still protected from trimming.
	nearlyOwed = 0.02
	// OwedSlack is how far below what it is owed rounding may leave a commodity.
	OwedSlack = 1e-9
	// cutSteps is the number of steps in which overloads are cut, and admissions the tries at giving all what they are owed.
	cutSteps, admissions = 6, 12
)

// Trim is Verify for demands that fill many arcs at once, where one factor for all would let any arc's error spoil
// the whole plan. It asks for the demands at the iterate's estimate, and for no less
// than what each commodity is owed. Then only the paths through an overloaded arc give way, and last of all those
// of the commodities that ask for little more than they are owed. One that even so is left short keeps its routes of
// last: a plan within the same air that gives what is owed, or nil.
//
// The plan's rates are all in Demand.Fixed. Its Bound is for the given demand, and its Prices are in the iterate's unit.
func (v *Verifier) Trim(it *Iterate, air Air, demand Demand, owed []float64, last *Plan) *Plan {
	p, _ := v.route(it, air, demand)
	p.Prices, _ = priceArcs(it, &air)
	asked := make([]float64, len(owed))
	for m := range asked {
		asked[m] = max(owed[m], demand.Fixed[m]+it.Estimate*demand.Elastic[m])
	}
	p.Demand, p.FixedScale = Demand{Fixed: slices.Clone(asked), Elastic: make([]float64, len(asked))}, 1

	t := &trimmer{Plan: p, asked: asked, owed: owed, last: last, kept: make([]bool, len(asked)), atNode: make([]float64, len(v.state.In))}
	routes := p.routes
	t.stranded = p.stranded()
	t.relieve(routes, t.room(), trimPasses)
	t.admit(routes)
	for try := 1; try < admissions && t.ease(); try++ {
		t.admit(routes)
	}
	p.Loads = t.loads(p.routes)[:len(p.Capacities)]
	return p
}

// stranded lists the commodities whose routes do not reach their destinations, as where no link there has power.
func (p *Plan) stranded() (commodities []int32) {
	reached := make([]bool, len(p.State.In))
	for _, r := range p.routes {
		clear(reached)
		for _, e := range r.edges {
			reached[e.head] = true
		}
		for _, m := range r.commodities {
			if !reached[p.State.Commodities[m].To] {
				commodities = append(commodities, m)
			}
		}
	}
	return commodities
}

// Gives reports whether the plan has at least those rates, less a fraction.
func (p *Plan) Gives(rates []float64, slack float64) bool {
	for m, rate := range rates {
		if !(p.Rate(m) >= rate*(1-slack)) {
			return false
		}
	}
	return true
}

// trimmer changes the routes and rates of a plan in the making. Resources are numbered as in usage.
type trimmer struct {
	*Plan
	asked, owed []float64
	// kept marks the commodities that take the routes of last.
	last *Plan
	kept []bool
	// stranded lists those that the new routes cannot serve.
	stranded []int32
	atNode   []float64
}

// room is the capacity of each resource.
func (t *trimmer) room() []float64 {
	return slices.Concat(t.Capacities, slices.Repeat([]float64{1}, len(t.Pools)))
}

func (t *trimmer) protects(m int32) bool { return t.asked[m] <= t.owed[m]*(1+nearlyOwed) }

// admit gives the plan as much as fits of the asked rates: first the commodities that keep their last routes,
// then over copies of the new routes the protected ones, and then the others.
func (t *trimmer) admit(routes []route) {
	room := t.room()
	copy(t.Demand.Fixed, t.asked)
	for _, m := range t.stranded {
		if !t.kept[m] {
			t.Demand.Fixed[m] = 0
		}
	}
	t.routes = nil
	add := func(routes []route, passes int) {
		t.relieve(routes, room, passes)
		t.cut(routes, room)
		for i, load := range t.loads(routes) {
			room[i] = max(0, room[i]-load)
		}
		t.routes = append(t.routes, routes...)
	}
	if t.last != nil {
		add(pick(t.last.routes, func(m int32) bool { return t.kept[m] }), 0)
	}
	add(pick(routes, func(m int32) bool { return !t.kept[m] && t.protects(m) }), protectPasses)
	add(pick(routes, func(m int32) bool { return !t.protects(m) }), trimPasses)
}

// ease has each commodity that got less than it is owed ask for no more than that, or if it did already, keep its
// last routes. It reports whether anything has changed.
func (t *trimmer) ease() (changed bool) {
	for m, rate := range t.Demand.Fixed {
		switch {
		case rate >= t.owed[m]*(1-OwedSlack):
		case t.asked[m] > t.owed[m]:
			t.asked[m], changed = t.owed[m], true
		case t.last != nil && !t.kept[m]:
			t.kept[m], changed = true, true
		}
	}
	return changed
}

// pick copies the routes for the chosen commodities alone.
func pick(routes []route, chosen func(m int32) bool) (picked []route) {
	for _, r := range routes {
		if part := slices.DeleteFunc(slices.Clone(r.commodities), func(m int32) bool { return !chosen(m) }); len(part) > 0 {
			picked = append(picked, route{&source{r.node, part}, r.edges, slices.Clone(r.shares)})
		}
	}
	return picked
}

// loads is what the routes ask of each resource.
func (t *trimmer) loads(routes []route) []float64 {
	loads := make([]float64, len(t.Capacities)+len(t.Pools))
	for i := range routes {
		routes[i].push(t.State, t.Demand.Fixed, loads, t.atNode)
	}
	t.addPools(loads)
	return loads
}

// relieve moves traffic off the overloaded resources, and keeps the shares whose overloads add up to least.
func (t *trimmer) relieve(routes []route, room []float64, passes int) {
	pressure, factors := make([]float64, len(room)), make([]float64, len(t.Capacities))
	best, bestShares := math.Inf(1), make([][]float64, len(routes))
	for pass := 0; ; pass++ {
		overload := 0.0
		for i, load := range t.loads(routes) {
			if load > room[i]*(1+fixedSlack) {
				overload += 1 - room[i]/load
			}
			if load > room[i] || pressure[i] > 0 {
				pressure[i] = max(0, min(maxPressure, momentum*pressure[i]+math.Log(load/room[i])))
			}
		}
		if overload < best {
			best = overload
			for i := range routes {
				bestShares[i] = append(bestShares[i][:0], routes[i].shares...)
			}
		}
		if best == 0 || pass == passes {
			break
		}
		t.setFactors(factors, pressure)
		for i := range routes {
			routes[i].reweigh(factors, t.atNode)
		}
	}
	for i := range routes {
		routes[i].shares = bestShares[i]
	}
}

// cut lowers every path by a factor for each overloaded resource on it, until all fit. It takes a growing part of
// each overload at a time, since a path that gives way at one resource also relieves its others.
func (t *trimmer) cut(routes []route, room []float64) {
	// What is left of a path under mostPressure is below the dust that checks allow.
	const mostPressure = 80
	pressure, factors := make([]float64, len(room)), make([]float64, len(t.Capacities))
	for left := cutSteps; left > 0; left-- {
		clear(pressure)
		for i, load := range t.loads(routes) {
			if load > room[i]*(1+fixedSlack) {
				pressure[i] = min(mostPressure, math.Log(load/room[i])) / float64(left)
			}
		}
		if slices.Max(pressure) == 0 {
			return
		}
		t.setFactors(factors, pressure)
		for i := range routes {
			routes[i].reweigh(factors, t.atNode)
			for _, m := range routes[i].commodities {
				t.Demand.Fixed[m] *= min(1, t.atNode[t.State.Commodities[m].To])
			}
		}
	}
}
