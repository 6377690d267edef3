package reproduce

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
)

// The picture's size and the edges of its plotting area, in pixels from the top left.
const (
	chartWidth, chartHeight = 720, 400
	plotLeft, plotRight     = 64, 530
	plotTop, plotBottom     = 44, 348
)

// markedPoints is the most points of a curve that get markers.
const markedPoints = 12

// chart is curves with confidence bands, over axes from 0.
//
// It writes its own SVG because every node process is this binary: linking gonum/plot would have each
// of them load fonts, LaTeX and PDF support as it starts.
type chart struct {
	title, x, y string
	curves      []curve
}

type curve struct {
	name string
	x    []int
	y    []estimate
}

func (c *curve) add(x int, y estimate) { c.x, c.y = append(c.x, x), append(c.y, y) }

// axis runs from 0 over a number of round steps, between two pixels.
type axis struct {
	step, from, to float64
	steps          int
}

func newAxis(most, leastStep, from, to float64) axis {
	const maxSteps = 7
	if !(most > 0) {
		most = 1
	}
	step := math.Pow(10, math.Floor(math.Log10(most/maxSteps)))
	for _, factor := range []float64{2, 2.5, 2} {
		if most > maxSteps*step {
			step *= factor
		}
	}
	step = max(step, leastStep)
	return axis{step, from, to, int(math.Ceil(most / step))}
}

func (a axis) pixel(value float64) float64 {
	return a.from + (a.to-a.from)*value/(a.step*float64(a.steps))
}

// canvas is a chart being drawn.
type canvas struct {
	bytes.Buffer
	x, y axis
}

func (c *chart) svg() []byte {
	mostX, mostY := 0, 0.0
	for _, line := range c.curves {
		for i, y := range line.y {
			if mostX, mostY = max(mostX, line.x[i]), max(mostY, y.mean); y.high() > mostY {
				mostY = y.high()
			}
		}
	}
	out := &canvas{x: newAxis(float64(mostX), 1, plotLeft, plotRight), y: newAxis(mostY, 0, plotBottom, plotTop)}
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13">`+
		"\n<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="white"/>`+"\n", chartWidth, chartHeight, html.EscapeString(c.title))
	out.text(plotLeft, 24, `font-size="16"`, c.title)
	out.text((plotLeft+plotRight)/2, chartHeight-12, `text-anchor="middle"`, c.x)
	out.text(-(plotTop+plotBottom)/2, 18, `text-anchor="middle" transform="rotate(-90)"`, c.y)
	out.grid()
	for i := range c.curves {
		out.curve(&c.curves[i], i)
	}
	out.WriteString("</svg>\n")
	return out.Bytes()
}

func (c *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, html.EscapeString(text))
}

func (c *canvas) grid() {
	for i := range c.y.steps + 1 {
		value := float64(i) * c.y.step
		fmt.Fprintf(c, `<path d="M%d %.1fH%d" stroke="#ddd"/>`+"\n", plotLeft, c.y.pixel(value), plotRight)
		c.text(plotLeft-8, c.y.pixel(value)+4, `text-anchor="end"`, fmt.Sprintf("%.6g", value))
	}
	for i := range c.x.steps + 1 {
		value := float64(i) * c.x.step
		fmt.Fprintf(c, `<path d="M%.1f %dv5" stroke="#555"/>`+"\n", c.x.pixel(value), plotBottom)
		c.text(c.x.pixel(value), plotBottom+20, `text-anchor="middle"`, fmt.Sprintf("%.6g", value))
	}
	fmt.Fprintf(c, `<path d="M%d %dH%d" stroke="#555"/>`+"\n", plotLeft, plotBottom, plotRight)
}

// curve draws a curve with its band and its entry in the legend.
func (c *canvas) curve(line *curve, index int) {
	// Okabe and Ito's colours stay apart for colour-blind readers, and the dashes do in print.
	colours := []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"}
	dashes := []string{"none", "7 3", "2 3"}
	colour := colours[index%len(colours)]
	stroke := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s"`, colour, dashes[index%len(dashes)])

	var means, band, marks []byte
	for i, y := range line.y {
		x := c.x.pixel(float64(line.x[i]))
		means = fmt.Appendf(means, "%.1f,%.1f ", x, c.y.pixel(y.mean))
		if !math.IsNaN(y.margin) {
			band = slices.Concat(fmt.Appendf(nil, "%.1f,%.1f ", x, c.y.pixel(y.high())), band, fmt.Appendf(nil, "%.1f,%.1f ", x, c.y.pixel(max(0, y.low()))))
		}
		if len(line.y) <= markedPoints {
			marks = fmt.Appendf(marks, `<circle cx="%.1f" cy="%.1f" r="3" fill="%s"/>`+"\n", x, c.y.pixel(y.mean), colour)
		}
	}
	if band != nil {
		fmt.Fprintf(c, `<polygon points="%s" fill="%s" opacity="0.15"/>`+"\n", band, colour)
	}
	legend := float64(plotTop + 22*index)
	fmt.Fprintf(c, `<polyline points="%s" %s/>`+"\n%s"+`<path d="M%d %gh24" %[2]s/>`+"\n", means, stroke, marks, plotRight+16, legend)
	c.text(plotRight+46, legend+4, `text-anchor="start"`, line.name)
}
