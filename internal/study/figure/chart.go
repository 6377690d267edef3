package figure

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
	"unicode/utf8"
)

// The edges of the plotting area and the picture's least size, in pixels from the top left.
const (
	plotLeft, plotRight     = 72, 530
	plotTop, plotBottom     = 44, 348
	leastWidth, leastHeight = 560, 400
	legendStep, letterWidth = 22, 7.2
)

// markedPoints is the most points of a curve that get markers and error bars. A longer curve gets a band.
const markedPoints = 12

// Chart is curves of estimates.
//
// It writes its own SVG because every node process is this binary: linking gonum/plot would have each
// of them load fonts, LaTeX and PDF support as it starts.
type Chart struct {
	Title, X, Y string
	Curves      []Curve
	// Ticks labels the x axis. Without any it counts from 0.
	Ticks []Tick
	// Unordered leaves the points unjoined, since nothing lies between two ticks.
	Unordered bool
	// Magnified lets the y axis begin above 0, for a figure of which only the last digits differ.
	Magnified bool
}

// Curve is a named line.
type Curve struct {
	Name string
	X    []float64
	Y    []Estimate
}

// Add appends a point.
func (c *Curve) Add(x float64, y Estimate) { c.X, c.Y = append(c.X, x), append(c.Y, y) }

// canvas is a chart being drawn.
type canvas struct {
	bytes.Buffer
	*Chart
	x, y axis
}

// SVG draws the chart.
func (c *Chart) SVG() []byte {
	out, width, height := &canvas{Chart: c}, float64(leastWidth), max(leastHeight, plotTop+legendStep*len(c.Curves))
	out.x, out.y = c.axes()
	for _, line := range c.Curves {
		if line.Name != "" {
			width = max(width, plotRight+56+letterWidth*float64(utf8.RuneCountInString(line.Name)))
		}
	}
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%d" viewBox="0 0 %.0[1]f %[2]d" font-family="sans-serif" font-size="13">`+
		"\n<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="white"/>`+"\n", width, height, html.EscapeString(c.Title))
	out.text(plotLeft, 24, `font-size="16"`, c.Title)
	out.text((plotLeft+plotRight)/2, leastHeight-12, `text-anchor="middle"`, c.X)
	out.text(-(plotTop+plotBottom)/2, 16, `text-anchor="middle" transform="rotate(-90)"`, c.Y)
	out.grid()
	for i := range c.Curves {
		out.curve(&c.Curves[i], i)
	}
	out.WriteString("</svg>\n")
	return out.Bytes()
}

func (c *Chart) axes() (x, y axis) {
	mostX, leastY, mostY := 0.0, math.Inf(1), 0.0
	for _, line := range c.Curves {
		for i, e := range line.Y {
			if mostX, leastY, mostY = max(mostX, line.X[i]), min(leastY, e.Mean), max(mostY, e.Mean); !math.IsNaN(e.Margin) {
				leastY, mostY = min(leastY, e.Low()), max(mostY, e.High())
			}
		}
	}
	if !c.Magnified || !(leastY > 0 && leastY < mostY*(1-1e-9)) {
		leastY = 0
	}
	if x = roundAxis(0, mostX, 1, plotLeft, plotRight); len(c.Ticks) > 0 {
		x = tickedAxis(c.Ticks, plotLeft, plotRight)
	}
	return x, roundAxis(leastY, mostY, 0, plotBottom, plotTop)
}

func (c *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, html.EscapeString(text))
}

func (c *canvas) grid() {
	for _, tick := range c.y.ticks {
		fmt.Fprintf(c, `<path d="M%d %.1fH%d" stroke="#ddd"/>`+"\n", plotLeft, c.y.pixel(tick.At), plotRight)
		c.text(plotLeft-8, c.y.pixel(tick.At)+4, `text-anchor="end"`, tick.Label)
	}
	free := math.Inf(-1)
	for _, tick := range c.x.ticks {
		x, half := c.x.pixel(tick.At), letterWidth*float64(utf8.RuneCountInString(tick.Label)+1)/2
		fmt.Fprintf(c, `<path d="M%.1f %dv5" stroke="#555"/>`+"\n", x, plotBottom)
		if x-half >= free {
			c.text(x, plotBottom+20, `text-anchor="middle"`, tick.Label)
			free = x + half
		}
	}
	fmt.Fprintf(c, `<path d="M%d %dH%d" stroke="#555"/>`+"\n", plotLeft, plotBottom, plotRight)
}

// curve draws a curve with its intervals and its entry in the legend.
func (c *canvas) curve(line *Curve, index int) {
	// Okabe and Ito's colours stay apart for colour-blind readers, and the dashes do in print.
	colours := []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"}
	dashes := []string{"none", "7 3", "2 3"}
	colour := colours[index%len(colours)]
	stroke := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s"`, colour, dashes[index%len(dashes)])

	var means, band, marks []byte
	for i, e := range line.Y {
		x, high, low := c.x.pixel(line.X[i]), c.y.pixel(e.High()), c.y.pixel(max(c.y.low, e.Low()))
		if c.Unordered {
			x += min(10, 40/float64(len(c.Curves))) * (float64(index) - float64(len(c.Curves)-1)/2)
		}
		means = fmt.Appendf(means, "%.1f,%.1f ", x, c.y.pixel(e.Mean))
		marked := len(line.Y) <= markedPoints || c.Unordered
		if marked {
			marks = fmt.Appendf(marks, `<circle cx="%.1f" cy="%.1f" r="3" fill="%s"/>`+"\n", x, c.y.pixel(e.Mean), colour)
		}
		switch {
		case math.IsNaN(e.Margin):
		case marked:
			marks = fmt.Appendf(marks, `<path d="M%.1f %.1fh8m-4 0V%.1fm-4 0h8" stroke="%s"/>`+"\n", x-4, high, low, colour)
		default:
			band = slices.Concat(fmt.Appendf(nil, "%.1f,%.1f ", x, high), band, fmt.Appendf(nil, "%.1f,%.1f ", x, low))
		}
	}
	if band != nil {
		fmt.Fprintf(c, `<polygon points="%s" fill="%s" opacity="0.15"/>`+"\n", band, colour)
	}
	if !c.Unordered {
		fmt.Fprintf(c, `<polyline points="%s" %s/>`+"\n", means, stroke)
	}
	if c.Write(marks); line.Name != "" {
		legend := float64(plotTop + legendStep*index)
		fmt.Fprintf(c, `<path d="M%d %gh24" %s/>`+"\n", plotRight+16, legend, stroke)
		c.text(plotRight+46, legend+4, `text-anchor="start"`, line.Name)
	}
}
