package figure

import (
	"encoding/xml"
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
	Title string   `xml:"title"`
	Texts []string `xml:"text"`
	Line  struct {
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

func TestAChartPutsPointsWhereTheyBelong(t *testing.T) {
	c := &Chart{Title: "a < b", Curves: []Curve{{Name: "<one>", X: []float64{0, 30}, Y: []Estimate{{0, 1}, {5, 1}}}}}
	// The axes end at 30 and, for the interval, at 6.
	if svg := drawn(t, c); svg.Title != c.Title || svg.Line.Points != "72.0,348.0 530.0,94.7 " || !slices.Contains(svg.Texts, "<one>") {
		t.Errorf("got %+v", svg)
	}
}

func TestWideTicksAreLogarithmicAndCloseValuesMagnified(t *testing.T) {
	none := math.NaN()
	c := &Chart{
		Ticks: []Tick{{1, "1s"}, {10, "10s"}, {100, "100s"}}, Magnified: true,
		Curves: []Curve{{X: []float64{1, 10, 100}, Y: []Estimate{{0.9925, none}, {0.995, none}, {0.9975, none}}}},
	}
	if svg := drawn(t, c); svg.Line.Points != "96.0,322.7 301.0,196.0 506.0,69.3 " || !slices.Contains(svg.Texts, "0.992") {
		t.Errorf("got %+v", svg)
	}
}
