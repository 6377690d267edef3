package generate

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	paperStations   = 57
	paperSideMetres = 1400
	// Masts are not built side by side. At the paper's density this spacing leaves most of the area free.
	stationSpacingMetres = 100
	placementTries       = 100
)

type point = scenario.Position

func distance(a, b point) float64 {
	dx, dy := a.X-b.X, a.Y-b.Y
	return math.Sqrt(float64(dx*dx) + float64(dy*dy))
}

func toDecimetre(metres float64) float64 { return math.Round(10*metres) / 10 }

// area is a rectangle.
type area struct{ low, high point }

// squareFor has the paper's density of stations.
func squareFor(stations int) area {
	side := paperSideMetres * math.Sqrt(float64(stations)/paperStations)
	return area{high: point{X: side, Y: side}}
}

// areaAround is the smallest rectangle that holds the points, widened where needed to a least side.
func areaAround(points []point, leastSide float64) area {
	a := area{points[0], points[0]}
	for _, p := range points {
		a.low = point{X: min(a.low.X, p.X), Y: min(a.low.Y, p.Y)}
		a.high = point{X: max(a.high.X, p.X), Y: max(a.high.Y, p.Y)}
	}
	dx, dy := max(0, leastSide-(a.high.X-a.low.X))/2, max(0, leastSide-(a.high.Y-a.low.Y))/2
	return area{point{X: a.low.X - dx, Y: a.low.Y - dy}, point{X: a.high.X + dx, Y: a.high.Y + dy}}
}

func (a area) widened(metres float64) area {
	return area{point{X: a.low.X - metres, Y: a.low.Y - metres}, point{X: a.high.X + metres, Y: a.high.Y + metres}}
}

// draw picks a point, to a tenth of a metre.
func (a area) draw(rng *rand.Rand) point {
	between := func(low, high float64) float64 { return toDecimetre(low + rng.Float64()*(high-low)) }
	return point{X: between(a.low.X, a.high.X), Y: between(a.low.Y, a.high.Y)}
}

// drawWhere picks a point that is accepted, or reports that its tries found none.
func (a area) drawWhere(rng *rand.Rand, accept func(point) bool) (p point, found bool) {
	for range placementTries {
		if p = a.draw(rng); accept(p) {
			return p, true
		}
	}
	return p, false
}

// neighbourhood finds whether any of its points is within a fixed range, by looking in nine squares.
type neighbourhood struct {
	metres  float64
	squares map[[2]int][]point
}

func newNeighbourhood(metres float64, points ...point) neighbourhood {
	n := neighbourhood{metres, map[[2]int][]point{}}
	for _, p := range points {
		n.add(p)
	}
	return n
}

func (n neighbourhood) square(p point) [2]int {
	side := n.metres + 1 // a margin for rounding
	return [2]int{int(math.Floor(p.X / side)), int(math.Floor(p.Y / side))}
}

func (n neighbourhood) add(p point) { n.squares[n.square(p)] = append(n.squares[n.square(p)], p) }

func (n neighbourhood) reaches(p point) bool {
	centre := n.square(p)
	for i := range 9 {
		near := n.squares[[2]int{centre[0] + i%3 - 1, centre[1] + i/3 - 1}]
		if slices.ContainsFunc(near, func(q point) bool { return distance(p, q) <= n.metres }) {
			return true
		}
	}
	return false
}

func placeStations(rng *rand.Rand, n int) []point {
	stations, taken := make([]point, n), newNeighbourhood(stationSpacingMetres)
	for i := range stations {
		stations[i], _ = squareFor(n).drawWhere(rng, func(p point) bool { return !taken.reaches(p) })
		taken.add(stations[i])
	}
	return stations
}

// placeUsers spreads users evenly over the part of the area that some station serves.
func placeUsers(rng *rand.Rand, n int, in area, stations []point, serveRange float64) []point {
	served := newNeighbourhood(serveRange, stations...).reaches
	users := make([]point, n)
	for i := range users {
		var found bool
		if users[i], found = in.drawWhere(rng, served); !found {
			// Coverage is so sparse that cells hardly overlap: any cell is as likely as another.
			station := stations[rng.IntN(len(stations))]
			users[i], _ = areaAround([]point{station}, 2*serveRange).drawWhere(rng, served)
		}
	}
	return users
}

// sample keeps n of the points, in their order.
func sample(rng *rand.Rand, points []point, n int) []point {
	kept := rng.Perm(len(points))[:n]
	slices.Sort(kept)
	out := make([]point, n)
	for i, k := range kept {
		out[i] = points[k]
	}
	return out
}
