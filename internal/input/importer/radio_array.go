package importer

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/arrayfile"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// What an array's axis may run over.
const (
	stationAxis = iota
	userAxis
	toneAxis
	stationAntennaAxis
	userAntennaAxis
	axisKinds
)

var axisNames = [axisKinds]string{"bs", "user", "tone", "bs-antenna", "user-antenna"}

// arrayLayout holds, for each kind of axis, the offset of each of its items.
type arrayLayout [axisKinds][]int

// newArrayLayout reads --axes. A kind that is named several times, as users on a grid are, runs over all those axes.
func newArrayLayout(a *arrayfile.Array, axes string) (layout arrayLayout, err error) {
	names := strings.Split(axes, ",")
	shape, strides := slices.Clone(a.Shape), slices.Clone(a.Strides)
	// NumPy keeps axes of one item that mean nothing, and MATLAB drops them from the end.
	if extra := len(shape) - len(names); extra > 0 {
		for i := len(shape) - 1; i >= 0; i-- {
			if shape[i] == 1 {
				shape, strides = slices.Delete(shape, i, i+1), slices.Delete(strides, i, i+1)
			}
		}
	} else if strings.Contains(a.Format, "MATLAB") {
		shape, strides = append(shape, slices.Repeat([]int{1}, -extra)...), append(strides, make([]int, -extra)...)
	}
	if len(shape) != len(names) {
		return layout, fmt.Errorf("the array is %s, but --axes names %d axes", a.Size(), len(names))
	}
	limits := [axisKinds]int{scenario.MaxNodes, scenario.MaxNodes, scenario.MaxTones, scenario.MaxAntennas, scenario.MaxAntennas}
	for kind := range layout {
		layout[kind] = []int{0}
	}
	for axis, name := range names {
		kind := slices.IndexFunc(axisNames[:], func(known string) bool { return textfile.Fold(known) == textfile.Fold(name) })
		if kind < 0 {
			return layout, fmt.Errorf("each of --axes must be %s, not %s", textfile.Alternatives(axisNames[:]), textfile.Quote(name))
		}
		if len(layout[kind])*shape[axis] > limits[kind] {
			return layout, fmt.Errorf("the array is %s, which has more than the limit of %d along %s; are --axes in the right order?", a.Size(), limits[kind], axisNames[kind])
		}
		var offsets []int
		for _, outer := range layout[kind] {
			for i := range shape[axis] {
				offsets = append(offsets, outer+i*strides[axis])
			}
		}
		layout[kind] = offsets
	}
	if len(layout[stationAxis])*len(layout[userAxis]) > scenario.MaxChannels {
		return layout, fmt.Errorf("the array is %s, which has more than the limit of %d channels", a.Size(), scenario.MaxChannels)
	}
	return layout, nil
}

func (p *part) readArray(data []byte) error {
	a, err := arrayfile.Read(data, p.options.Radio.Variable)
	if err == nil {
		err = p.takeArray(a, nil)
	}
	if err != nil {
		return p.file.Errorf(0, "%v", err)
	}
	return nil
}

// readRadioMatrix reads a table of gains as an array.
func (p *part) readRadioMatrix(m *textfile.Matrix) error {
	first := 0
	if m.ColumnNames == nil && len(m.Lines) > 1 && countsColumns(m) {
		if kind := p.options.Radio.Values; kind == linearValues || kind == amplitudeValues {
			p.notef("assumed that line %d of %s holds gains; if it numbers the columns, remove it", m.Lines[0], p.file.Name)
		} else {
			p.notef("assumed that line %d of %s numbers the columns", m.Lines[0], p.file.Name)
			first = 1
		}
	}
	for _, names := range [...][]string{m.RowNames, m.ColumnNames} {
		if isTotal(names, len(names)-1) {
			return p.file.Errorf(0, "%s is no station or user; remove the totals", textfile.Quote(names[len(names)-1]))
		}
	}
	var values []complex128
	a := &arrayfile.Array{Format: "a matrix", Shape: []int{len(m.Lines) - first, m.Width}, Strides: []int{m.Width, 1}, At: func(i int) complex128 { return values[i] }}
	if axes := p.options.Radio.Axes; axes != "" {
		// One that is too large is refused before its numbers are read.
		if _, err := newArrayLayout(a, axes); err != nil {
			return p.file.Errorf(0, "%v", err)
		}
	}
	values = make([]complex128, 0, len(m.Lines)*m.Width)
	for row := first; row < len(m.Lines) && !p.stopped(); row++ {
		for column := range m.Width {
			z, isComplex := textfile.Complex(m.Cell(row, column))
			if a.Complex = a.Complex || isComplex; !isComplex {
				z = complex(p.radioValue(m.Table, row, column, p.options.Radio.Values), 0)
			}
			values = append(values, z)
		}
	}
	if err := p.err(); err != nil {
		return err
	}
	if err := p.takeArray(a, [][]string{m.RowNames, m.ColumnNames}); err != nil {
		return p.file.Errorf(0, "%v", err)
	}
	return nil
}

// countsColumns says that the first row counts from 0 or 1, as a data frame's header does.
func countsColumns(m *textfile.Matrix) bool {
	start := slices.Index([]string{"0", "1"}, m.Cell(0, 0))
	for column := range m.Width {
		if m.Cell(0, column) != strconv.Itoa(start+column) {
			return false
		}
	}
	return start >= 0 && m.RowNames == nil
}

// takeArray makes radio data of an array. labels holds the names along a matrix's two axes, if it has any.
func (p *part) takeArray(a *arrayfile.Array, labels [][]string) error {
	o := &p.options.Radio
	if o.Axes == "" || o.Values == "" && !a.Complex {
		return fmt.Errorf("%s of %s cannot tell its axes or its unit; give --axes, such as bs,user,tone, and --values %s",
			a.Format, a.Size(), textfile.Alternatives(ValueKinds()))
	}
	layout, err := newArrayLayout(a, o.Axes)
	if err != nil {
		return err
	}
	antennas := len(layout[stationAntennaAxis]) * len(layout[userAntennaAxis])
	switch {
	case a.Complex && o.Values != "" && o.Values != linearValues && o.Values != amplitudeValues:
		return fmt.Errorf("complex values are a channel's amplitudes, and cannot be --values %s", o.Values)
	case !a.Complex && antennas > 1 && o.Values != amplitudeValues:
		return errors.New("antennas need the channel's amplitudes, which powers do not tell; if these real numbers are amplitudes, use --values amplitude")
	}
	nodes := func(kind, antennaKind int, prefix string) []scenario.Node {
		var names []string
		for axis, name := range strings.Split(o.Axes, ",") {
			if axis < len(labels) && textfile.Fold(name) == axisNames[kind] && len(labels[axis]) == len(layout[kind]) {
				names = labels[axis]
			}
		}
		return arrayNodes(names, prefix, len(layout[kind]), len(layout[antennaKind]))
	}
	p.radio = &radioData{
		stations: nodes(stationAxis, stationAntennaAxis, "b"), users: nodes(userAxis, userAntennaAxis, "u"),
		tones: len(layout[toneAxis]), measured: o.Values == rsrpValues,
	}
	p.format = fmt.Sprintf("%s of %s: %s, %s, %s", a.Format, a.Size(),
		plural(len(p.radio.stations), "station"), plural(len(p.radio.users), "user"), plural(p.radio.tones, "tone"))
	for user, userOffset := range layout[userAxis] {
		for station, stationOffset := range layout[stationAxis] {
			c := radioChannel{station: station, user: user}
			if antennas > 1 {
				c.Taps = layout.taps(a, userOffset+stationOffset)
			} else if c.Gain, err = layout.gains(a, userOffset+stationOffset, o.Values); err != nil {
				return fmt.Errorf("from %s to %s: %w", p.radio.stations[station].ID, p.radio.users[user].ID, err)
			}
			p.radio.channels = appendDoubling(p.radio.channels, c)
		}
	}
	return nil
}

func arrayNodes(names []string, prefix string, count, antennas int) []scenario.Node {
	nodes := make([]scenario.Node, count)
	for i := range nodes {
		if nodes[i].ID = prefix + strconv.Itoa(i+1); names != nil && names[i] != "" {
			nodes[i].ID = printable(wholeID(names[i]))
		}
		if antennas > 1 {
			nodes[i].Antennas = antennas
		}
	}
	return nodes
}

// amplitude takes NaN for a channel that is not heard.
func amplitude(a *arrayfile.Array, offset int) complex128 {
	if h := a.At(offset); !cmplx.IsNaN(h) {
		return h
	}
	return 0
}

func (l *arrayLayout) gains(a *arrayfile.Array, offset int, kind string) (gains []float64, err error) {
	gains = make([]float64, len(l[toneAxis]))
	for tone, toneOffset := range l[toneAxis] {
		if a.Complex {
			h := amplitude(a, offset+toneOffset)
			gains[tone] = math.FMA(real(h), real(h), imag(h)*imag(h))
		} else if gains[tone], err = toLinear(kind, real(a.At(offset+toneOffset))); err != nil {
			return nil, err
		}
	}
	return gains, nil
}

func (l *arrayLayout) taps(a *arrayfile.Array, offset int) [][][]complex128 {
	taps := make([][][]complex128, len(l[toneAxis]))
	for tone, toneOffset := range l[toneAxis] {
		for _, rowOffset := range l[userAntennaAxis] {
			row := make([]complex128, len(l[stationAntennaAxis]))
			for column, columnOffset := range l[stationAntennaAxis] {
				row[column] = amplitude(a, offset+toneOffset+rowOffset+columnOffset)
			}
			taps[tone] = append(taps[tone], row)
		}
	}
	return taps
}
