package figure

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"
)

// Sizes in pixels. Text stays legible with the picture in one column of a paper, or on a phone.
const (
	leastWidth, plotHeight, belowPlot = 480, 270, 50
	edge, rowHeight, swatchWidth      = 14, 20, 28
	// letterWidth is a generous mean, since the viewer chooses the font.
	letterWidth = 8
)

// markedPoints is the most points of a curve that get markers and error bars. A longer curve gets a band.
const markedPoints = 12

// Chart is curves of estimates.
//
// It writes its own SVG because every node process is this binary: linking gonum/plot would have each
// of them load fonts, LaTeX and PDF support as it starts.
type Chart struct {
	// Title may be empty, as in a paper, whose caption takes its place.
	Title, X, Y string
	Curves      []Curve
	// Ticks labels the x axis, in ascending order. Without any it counts from 0.
	Ticks []Tick
	// Unordered leaves the points unjoined, since nothing lies between two ticks.
	Unordered bool
	// Share is for a figure just below 1: the y axis may begin above 0, and ends at 1.
	Share bool
}

// Curve is a named line. One without points is not drawn, and keeps its colour from the others.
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
	// left is where the plot begins.
	width, left float64
	x, y        axis
}

// SVG draws the chart: its title, its legend, and then the plot.
func (c *Chart) SVG() []byte {
	out, top := &canvas{Chart: c, width: leastWidth}, float64(edge)
	for _, line := range c.Curves {
		out.width = max(out.width, 2*edge+entryWidth(line.Name))
	}
	if c.Title != "" {
		out.text(out.width/2, top+6, `font-size="16" text-anchor="middle"`, c.Title)
		top += rowHeight + 4
	}
	top = out.legend(top)
	out.scale(top)
	out.grid()
	for i := range c.Curves {
		out.curve(&c.Curves[i], i)
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" font-family="sans-serif" font-size="14">`+
		"\n<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="white"/>`+"\n%s</svg>\n",
		out.width, top+plotHeight+belowPlot, escape(cmp.Or(c.Title, c.Y)), out.Bytes())
}

// escape also replaces the control characters, for which a viewer would refuse the whole picture.
func escape(text string) []byte {
	var escaped bytes.Buffer
	_ = xml.EscapeText(&escaped, []byte(text))
	return escaped.Bytes()
}

func textWidth(text string) float64 { return letterWidth * float64(utf8.RuneCountInString(text)) }

func entryWidth(name string) float64 { return swatchWidth + 6 + textWidth(name) }

func (c *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, escape(text))
}

// legend names the curves in centred columns from that height on, and returns the height below them.
func (c *canvas) legend(top float64) float64 {
	var named []int
	widest := 0.0
	for i, line := range c.Curves {
		if line.Name != "" && len(line.Y) > 0 {
			named, widest = append(named, i), max(widest, entryWidth(line.Name)+edge)
		}
	}
	if len(named) == 0 {
		return top
	}
	columns := min(len(named), int((c.width-edge)/widest))
	for row := range slices.Chunk(named, columns) {
		for column, i := range row {
			x := (c.width+edge-float64(columns)*widest)/2 + float64(column)*widest
			if !c.Unordered {
				fmt.Fprintf(c, `<path d="M%.1f %.1fh%d" %s/>`+"\n", x, top, swatchWidth, stroke(i))
			}
			c.WriteString(marker(i, x+swatchWidth/2, top))
			c.text(x+swatchWidth+6, top+5, `text-anchor="start"`, c.Curves[i].Name)
		}
		top += rowHeight
	}
	return top + 4
}

// scale chooses the axes, and leaves room on the left for the labels.
func (c *canvas) scale(top float64) {
	mostX, leastY, mostY := 0.0, math.Inf(1), 0.0
	for _, line := range c.Curves {
		for i, e := range line.Y {
			if mostX, leastY, mostY = max(mostX, line.X[i]), min(leastY, e.Mean), max(mostY, e.Mean); !math.IsNaN(e.Margin) {
				leastY, mostY = min(leastY, e.Low()), max(mostY, e.High())
			}
		}
	}
	if c.Share {
		mostY = 1
	}
	if !c.Share || !(leastY > 0 && leastY < 1-1e-9) {
		leastY = 0
	}
	c.y = roundAxis(leastY, mostY, 0, top+plotHeight, top)
	for _, tick := range c.y.ticks {
		c.left = max(c.left, 3*edge+textWidth(tick.Label))
	}
	if c.x = roundAxis(0, mostX, 1, c.left, c.width-2*edge); len(c.Ticks) > 0 {
		margin := 24.0
		if c.Unordered {
			margin = (c.width - edge - c.left) / float64(2*len(c.Ticks))
		}
		c.x = tickedAxis(c.Ticks, c.left+margin, c.width-edge-margin)
	}
}

func (c *canvas) grid() {
	bottom, right, name := c.y.from, c.width-edge, c.X
	for _, tick := range c.y.ticks {
		fmt.Fprintf(c, `<path d="M%.1f %.1fH%.1f" stroke="#ddd"/>`+"\n", c.left, c.y.pixel(tick.At), right)
		c.text(c.left-6, c.y.pixel(tick.At)+5, `text-anchor="end"`, tick.Label)
	}
	free := math.Inf(-1)
	for _, tick := range c.x.ticks {
		x, half := c.x.pixel(tick.At), (textWidth(tick.Label)+letterWidth)/2
		fmt.Fprintf(c, `<path d="M%.1f %.1fv5" stroke="#555"/>`+"\n", x, bottom)
		if x-half >= free {
			c.text(x, bottom+20, `text-anchor="middle"`, tick.Label)
			free = x + half
		}
	}
	fmt.Fprintf(c, `<path d="M%.1f %.1fV%.1fH%.1f" fill="none" stroke="#555"/>`+"\n", c.left, c.y.to, bottom, right)
	if c.x.logarithmic {
		name += " (log scale)"
	}
	c.text((c.left+right)/2, bottom+belowPlot-8, `text-anchor="middle"`, name)
	c.text(-(c.y.to+bottom)/2, edge+2, `text-anchor="middle" transform="rotate(-90)"`, c.Y)
}

// colour is one of Okabe and Ito's, which stay apart for colour-blind readers. Dashes and markers do so in print.
func colour(curve int) string {
	return []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"}[curve%5]
}

func stroke(curve int) string {
	return fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s"`, colour(curve), []string{"none", "7 3", "2 3"}[curve%3])
}

// marker is a circle, a square, a triangle or a diamond. It is hollow, so that curves which coincide both show.
func marker(curve int, x, y float64) string {
	shape := []string{"m-3 0a3 3 0 0 0 6 0a3 3 0 0 0-6 0", "m-4-4h8v8h-8", "m0-5l5 8h-10", "m0-5l5 5l-5 5l-5-5"}[curve%4]
	return fmt.Sprintf(`<path d="M%.1f %.1f%sz" fill="none" stroke="%s" stroke-width="1.5"/>`+"\n", x, y, shape, colour(curve))
}

// curve draws a curve with its intervals, as far as the axis goes.
func (c *canvas) curve(line *Curve, index int) {
	var means, band, marks []byte
	marked := len(line.Y) <= markedPoints || c.Unordered
	for i, e := range line.Y {
		x, high, low := c.x.pixel(line.X[i]), c.y.pixel(min(c.y.high, e.High())), c.y.pixel(max(c.y.low, e.Low()))
		if c.Unordered {
			x += min(12, 40/float64(len(c.Curves))) * (float64(index) - float64(len(c.Curves)-1)/2)
		}
		if means = fmt.Appendf(means, "%.1f,%.1f ", x, c.y.pixel(e.Mean)); marked {
			marks = append(marks, marker(index, x, c.y.pixel(e.Mean))...)
		}
		switch {
		case math.IsNaN(e.Margin):
		case marked:
			marks = fmt.Appendf(marks, `<path d="M%.1f %.1fh8m-4 0V%.1fm-4 0h8" fill="none" stroke="%s"/>`+"\n", x-4, high, low, colour(index))
		default:
			band = slices.Concat(fmt.Appendf(nil, "%.1f,%.1f ", x, high), band, fmt.Appendf(nil, "%.1f,%.1f ", x, low))
		}
	}
	if band != nil {
		fmt.Fprintf(c, `<polygon points="%s" fill="%s" opacity="0.15"/>`+"\n", band, colour(index))
	}
	if !c.Unordered && means != nil {
		fmt.Fprintf(c, `<polyline points="%s" %s/>`+"\n", means, stroke(index))
	}
	c.Write(marks)
}
