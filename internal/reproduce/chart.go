package reproduce

import (
	"bytes"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// markedPoints is the most points of a curve that get markers.
const markedPoints = 12

// chart is curves with confidence bands, over a y axis from 0.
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

func (c *chart) svg() ([]byte, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = c.title, c.x, c.y, true
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	p.Add(grid)
	for i := range c.curves {
		if err := c.curves[i].draw(p, i); err != nil {
			return nil, err
		}
	}
	// The legend gets room above the curves.
	p.Y.Min, p.Y.Max = 0, p.Y.Max*(1.05+0.07*float64(len(c.curves)))
	canvas := vgsvg.New(16*vg.Centimeter, 10*vg.Centimeter)
	p.Draw(draw.Crop(draw.New(canvas), 6, -10, 6, -6))
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	return out.Bytes(), err
}

func (c *curve) draw(p *plot.Plot, index int) error {
	// Okabe and Ito's colours stay apart for colour-blind readers.
	colours := []color.NRGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}}
	colour := colours[index%len(colours)]

	var means, lows, highs plotter.XYs
	for i, y := range c.y {
		x := float64(c.x[i])
		if means = append(means, plotter.XY{X: x, Y: y.mean}); !math.IsNaN(y.margin) {
			lows, highs = append(lows, plotter.XY{X: x, Y: max(0, y.low())}), append(highs, plotter.XY{X: x, Y: y.high()})
		}
	}
	if slices.Reverse(highs); len(lows) > 1 {
		band, err := plotter.NewPolygon(append(lows, highs...))
		if err != nil {
			return err
		}
		band.Color, band.Width = color.NRGBA{colour.R, colour.G, colour.B, 48}, 0
		p.Add(band)
	}
	line, points, err := plotter.NewLinePoints(means)
	if err != nil {
		return err
	}
	line.Color, line.Width, points.Color, points.Shape = colour, 1.5, colour, shapes[index%len(shapes)]
	if p.Add(line); len(means) > markedPoints {
		p.Legend.Add(c.name, line)
		return nil
	}
	p.Add(points)
	p.Legend.Add(c.name, line, points)
	return nil
}
