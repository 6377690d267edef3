package figure

import (
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"testing"
)

func TestEstimateUsesStudentsT(t *testing.T) {
	// The standard error is 1/√3, and the tables give t = 4.303 for two degrees of freedom.
	if e := EstimateOf([]float64{1, 2, 3}); e.Mean != 2 || math.Abs(e.Margin-4.303/math.Sqrt(3)) > 1e-3 {
		t.Errorf("got %v", e)
	}
	if got := EstimateOf([]float64{5}).String(); got != "5.00" {
		t.Errorf("one draw gives %q", got)
	}
}

type drawing struct {
	Title string `xml:"title"`
	Texts []struct {
		X    float64 `xml:"x,attr"`
		Y    float64 `xml:"y,attr"`
		Text string  `xml:",chardata"`
	} `xml:"text"`
	Line struct {
		Points string `xml:"points,attr"`
	} `xml:"polyline"`
}

func drawn(t *testing.T, c *Chart) (svg drawing) {
	t.Helper()
	if err := xml.Unmarshal(c.SVG(), &svg); err != nil {
		t.Fatal(err)
	}
	return svg
}

func (d drawing) texts() (texts []string) {
	for _, text := range d.Texts {
		texts = append(texts, text.Text)
	}
	return texts
}

// expectPoints reads the curve off the axes as a person would: each point lies over one label and beside another.
func (d drawing) expectPoints(t *testing.T, labels ...[2]string) {
	t.Helper()
	const baseline = 5
	var want string
	for _, pair := range labels {
		x, y := slices.Index(d.texts(), pair[0]), slices.Index(d.texts(), pair[1])
		if x < 0 || y < 0 {
			t.Fatalf("%q are not among %q", pair, d.texts())
		}
		want += fmt.Sprintf("%.1f,%.1f ", d.Texts[x].X, d.Texts[y].Y-baseline)
	}
	if d.Line.Points != want {
		t.Errorf("the points are %s, and their labels at %s", d.Line.Points, want)
	}
}

func TestAChartPutsPointsWhereTheyBelong(t *testing.T) {
	c := &Chart{Title: "a < b", Curves: []Curve{{Name: "<one>\a", X: []float64{10, 30}, Y: []Estimate{{2e5, 1e5}, {8e5, 2e5}}}, {Name: "empty"}}}
	svg := drawn(t, c)
	svg.expectPoints(t, [2]string{"10", "0.2M"}, [2]string{"30", "0.8M"})
	if texts := svg.texts(); svg.Title != c.Title || !slices.Contains(texts, "<one>\uFFFD") || !slices.Contains(texts, "1.0M") || slices.Contains(texts, "empty") {
		t.Errorf("got %+v", svg)
	}
}

func TestAShareIsMagnifiedAndEndsAtOne(t *testing.T) {
	svg := drawn(t, &Chart{
		Ticks: []Tick{{1, "1 s"}, {10, "10 s"}, {100, "100 s"}}, Share: true,
		Curves: []Curve{{X: []float64{1, 10, 100}, Y: []Estimate{{0.992, 0.001}, {0.996, math.NaN()}, {0.998, 0.005}}}},
	})
	svg.expectPoints(t, [2]string{"1 s", "0.992"}, [2]string{"10 s", "0.996"}, [2]string{"100 s", "0.998"})
	if texts := svg.texts(); slices.Contains(texts, "0") || !slices.Contains(texts, "1.000") || slices.Contains(texts, "1.002") {
		t.Errorf("the labels are %q", texts)
	}
}

func TestAnAxisIsLogarithmicOnlyIfThatSpreadsItsTicks(t *testing.T) {
	for _, c := range []struct {
		places []float64
		want   bool
	}{
		{[]float64{15, 30, 60, 120}, true}, {[]float64{1, 2, 5, 10}, true},
		{[]float64{1, 25, 50, 75, 100}, false}, {[]float64{0, 1, 100}, false}, {[]float64{2, 4, 8}, false}, {[]float64{1, 100}, false}, {[]float64{3}, false},
	} {
		var ticks []Tick
		for _, at := range c.places {
			ticks = append(ticks, Tick{At: at})
		}
		if a := tickedAxis(ticks, 20, 400); a.logarithmic != c.want || !(a.pixel(c.places[0]) > 0) {
			t.Errorf("%v give %+v", c.places, a)
		}
	}
}
