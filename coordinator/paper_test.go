package coordinator_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/output/record"
)

// held is a node's copy of a rate or a precoder, and its dual.
type held struct{ value, dual float64 }

// algorithm is the paper's algorithm 1 to the letter: explicit duals, one copy at a time, and bisection.
type algorithm struct {
	*model
	rho1, rho2 float64

	r     float64
	rHat  held
	rates []float64
	// ends[c] holds the copies at a commodity's source and destination, and sides[l][c] those at a link's tail and head.
	ends  [][2]held
	flows [][]float64
	sides [][][2]held
	// copies[l][n] is link l's copy of precoder p[n], for n in hears[l].
	p      []float64
	hears  [][]int
	copies [][]held
	c1, c2 []float64
	c3     [][]float64
}

func grid[T any](rows, columns int) [][]T {
	return slices.Collect(slices.Chunk(make([]T, rows*columns), columns))
}

func newAlgorithm(m *model, rho1, rho2 float64) *algorithm {
	links, commodities := len(m.arcs), len(m.Commodities)
	a := &algorithm{
		model: m, rho1: rho1, rho2: rho2, rates: make([]float64, commodities), ends: make([][2]held, commodities),
		flows: grid[float64](links, commodities), sides: grid[[2]held](links, commodities),
		p: make([]float64, links), copies: grid[held](links, links),
		c1: make([]float64, links), c2: make([]float64, links), c3: grid[float64](links, links),
	}
	for l, link := range m.arcs {
		if a.hears = append(a.hears, m.heard(l)); link.tone >= 0 {
			a.p[l] = math.Sqrt(m.node(link.from).Power / float64(len(a.beams(link.from))))
		}
	}
	return a
}

func (a *algorithm) beams(station string) (links []int) {
	for l, link := range a.arcs {
		if link.tone >= 0 && link.from == station {
			links = append(links, l)
		}
	}
	return links
}

// bisect calls a falling function last at its least argument from 0 up at which it is not positive.
func bisect(excess func(float64) float64) {
	if excess(0) <= 0 {
		return
	}
	low, high := 0.0, 1.0
	for excess(high) > 0 {
		low, high = high, 2*high
	}
	for range 64 {
		if middle := (low + high) / 2; excess(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	excess(high)
}

// linearise is (10), (11) and lemma 1.
func (a *algorithm) linearise() {
	for l, link := range a.arcs {
		noise, h := a.node(link.to).NoisePower(), math.Sqrt(a.gain(l, l))
		received := noise
		for _, n := range a.hears[l] {
			received += a.gain(l, n) * a.p[n] * a.p[n]
		}
		u := h * a.p[l] / received
		w := 1 / (1 - h*a.p[l]*u)
		a.c1[l], a.c2[l] = 1+math.Log(w)-w*(1+noise*u*u), 2*w*u*h
		for _, n := range a.hears[l] {
			a.c3[l][n] = w * u * u * a.gain(l, n)
		}
	}
}

func (a *algorithm) mean(pair [2]held) float64 {
	return (pair[0].value + pair[1].value - (pair[0].dual+pair[1].dual)/a.rho1) / 2
}

// firstBlock is (22), by (34), (35), (37) and (39).
func (a *algorithm) firstBlock() {
	bisect(func(r float64) float64 {
		a.r = r
		slope := 0.5 + a.rho1*(a.rHat.value-a.rHat.dual/a.rho1-r)
		for c, ends := range a.ends {
			a.rates[c] = max(r, a.mean(ends))
			slope -= 2 * a.rho1 * (a.rates[c] - a.mean(ends))
		}
		return slope
	})
	for l, link := range a.arcs {
		bisect(func(price float64) float64 {
			excess := -link.capacity - a.c1[l]
			for c, sides := range a.sides[l] {
				a.flows[l][c] = max(0, a.mean(sides)-price/(2*a.rho1))
				excess += a.flows[l][c]
			}
			for _, n := range a.hears[l] {
				own, c2 := &a.copies[l][n], 0.0
				if n == l {
					c2 = a.c2[l]
				}
				own.value = (a.rho2*a.p[n] - own.dual + price*c2) / (a.rho2 + 2*price*a.c3[l][n])
				excess -= c2*own.value - a.c3[l][n]*own.value*own.value
			}
			return excess
		})
	}
}

// conserve is (43), (44) and their part of (24) for one node and commodity. It returns the residual of (28).
func (a *algorithm) conserve(node string, c int) (residual float64) {
	type term struct {
		*held
		rate, sign float64
	}
	var terms []term
	for l, link := range a.arcs {
		if side := slices.Index([]string{link.from, link.to}, node); side >= 0 {
			terms = append(terms, term{&a.sides[l][c][side], a.flows[l][c], float64(1 - 2*side)})
		}
	}
	if end := slices.Index([]string{a.Commodities[c].From, a.Commodities[c].To}, node); end >= 0 {
		terms = append(terms, term{&a.ends[c][end], a.rates[c], float64(2*end - 1)})
	}
	multiplier := 0.0
	for _, t := range terms {
		multiplier += t.sign * (t.rate + t.dual/a.rho1) / float64(len(terms))
	}
	for _, t := range terms {
		t.value = t.rate + t.dual/a.rho1 - t.sign*multiplier
		t.dual -= a.rho1 * (t.value - t.rate)
		residual = max(residual, math.Abs(t.value-t.rate))
	}
	return residual
}

// secondBlock is (23) and (24). It returns the residual of (28).
func (a *algorithm) secondBlock() (residual float64) {
	a.rHat.value = a.r + (1+2*a.rHat.dual)/(2*a.rho1)
	a.rHat.dual -= a.rho1 * (a.rHat.value - a.r)
	residual = math.Abs(a.rHat.value - a.r)
	sums, counts := make([]float64, len(a.p)), make([]float64, len(a.p))
	for l, heard := range a.hears {
		for _, n := range heard {
			sums[n], counts[n] = sums[n]+a.copies[l][n].value+a.copies[l][n].dual/a.rho2, counts[n]+1
		}
	}
	for _, node := range a.Nodes {
		for c := range a.Commodities {
			residual = max(residual, a.conserve(node.ID, c))
		}
		beams := a.beams(node.ID)
		bisect(func(multiplier float64) float64 {
			excess := -node.Power
			for _, n := range beams {
				a.p[n] = sums[n] / (counts[n] + multiplier)
				excess += a.p[n] * a.p[n]
			}
			return excess
		})
	}
	for l, heard := range a.hears {
		for _, n := range heard {
			own := &a.copies[l][n]
			own.dual -= a.rho2 * (a.p[n] - own.value)
			residual = max(residual, math.Abs(a.p[n]*a.p[n]-own.value*own.value))
		}
	}
	return residual
}

// follow checks that the rows are the algorithm's iterations, in rounds that end by (28) or at the published limits.
func (a *algorithm) follow(t *testing.T, rows []record.Iteration) (ended bool) {
	t.Helper()
	round, length, ended := 0, 0, true
	for _, row := range rows {
		if ended {
			a.linearise()
			round, length = round+1, 0
		}
		before := a.r + a.rHat.value
		a.firstBlock()
		residual := a.secondBlock()
		length++
		ended = math.Abs(a.r+a.rHat.value-before) < 1e-3*before && residual < 5e-4 ||
			row.Phase == record.Joint && round <= 5 && length == 500
		if row.Outer != round || !(math.Abs(row.Estimate-a.r) <= 1e-6*(1+a.r)) {
			t.Fatalf("iteration %d has r = %.12g in round %d, want %.12g in round %d", row.Number, row.Estimate, row.Outer, a.r, round)
		}
	}
	return ended
}

func unweighted(s sketch) sketch {
	for c := range s.Commodities {
		s.Commodities[c].Weight = 0
	}
	return s
}

func TestPaperProfileFollowsAlgorithmOne(t *testing.T) {
	seeds(t, 3, func(t *testing.T, d dice) {
		s := d.radio()
		r := solve(t, s.Scenario, limited(paper, 1100))
		joint := slices.DeleteFunc(r.rows, func(row record.Iteration) bool { return row.Phase != record.Joint })
		if newAlgorithm(newModel(s.Scenario), 0.1, 0.001).follow(t, joint); r.Iterations.Outer < 3 {
			t.Errorf("only %d rounds were compared", r.Iterations.Outer)
		}
	})
}

func TestPaperProfileTakesOtherPenalties(t *testing.T) {
	s := newDice(4).radio()
	r := solve(t, s.Scenario, record.Settings{Profile: record.Paper, Rho1: 0.3, Rho2: 0.02, MaxIterations: 400})
	newAlgorithm(newModel(s.Scenario), 0.3, 0.02).follow(t, r.rows)
}

func TestPaperProfileFollowsAlgorithmOneOnWires(t *testing.T) {
	seeds(t, 5, func(t *testing.T, d dice) {
		s := unweighted(d.wired(1.5, 0))
		if !newAlgorithm(newModel(s.Scenario), 0.01, 0).follow(t, solve(t, s.Scenario, paper).rows) {
			t.Error("the run ended before the stopping rule held")
		}
	})
}
