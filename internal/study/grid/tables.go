package grid

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/study/figure"
)

// Results is a study with the runs that have finished.
type Results struct {
	*Spec
	cells []Cell
	// measures is indexed by cell and by seed less 1, and nil for a run that has not finished.
	measures [][]*Measure
}

// Results gathers what the journal holds of a study.
func (j *Journal) Results(spec *Spec) *Results {
	r := &Results{Spec: spec, cells: spec.Cells()}
	for _, cell := range r.cells {
		measures := make([]*Measure, spec.Seeds)
		for i := range measures {
			measures[i] = j.Measured(new(spec.Run(cell, i+1)))
		}
		r.measures = append(r.measures, measures)
	}
	return r
}

// Of is a cell's measures by seed.
func (r *Results) Of(cell ...string) []*Measure {
	return r.measures[slices.IndexFunc(r.cells, func(c Cell) bool { return slices.Equal(c, cell) })]
}

// Count is the number of runs that have finished with each status.
func (r *Results) Count() map[record.Status]int {
	count := map[record.Status]int{}
	for _, m := range slices.Concat(r.measures...) {
		if m != nil {
			count[m.Status]++
		}
	}
	return count
}

// values lists a figure of the runs of the cell at that position which have it.
func (r *Results) values(cell int, name string) (values []float64) {
	for _, m := range r.measures[cell] {
		if m != nil {
			if value, has := m.Figures[name]; has {
				values = append(values, value)
			}
		}
	}
	return values
}

func (r *Results) table(columns ...string) *sheet.Buffer {
	var keys []string
	for _, key := range r.Varied {
		keys = append(keys, key.Name)
	}
	return sheet.New(append(keys, columns...)...)
}

// row begins a row with a cell's values. A negative number is no formula, and stays a number.
func row(b *sheet.Buffer, cell Cell) *sheet.Buffer {
	for _, value := range cell {
		if plainNumber(value) {
			b.Word(value)
		} else {
			b.Text(value)
		}
	}
	return b
}

// RunsCSV has a row for each run that has finished.
func (r *Results) RunsCSV() []byte {
	columns := []string{"seed", "status"}
	for _, f := range Figures {
		columns = append(columns, f.Name)
	}
	b := r.table(append(columns, "rate_unit", "error")...)
	for i, cell := range r.cells {
		for seed, m := range r.measures[i] {
			if m == nil {
				continue
			}
			row(b, cell).Int(seed + 1).Text(string(m.Status))
			for _, f := range Figures {
				if value, has := m.Figures[f.Name]; has {
					b.Float(value)
				} else {
					b.Float(math.NaN())
				}
			}
			b.Text(m.Unit).Text(m.Error).End()
		}
	}
	return b.Bytes()
}

// SummaryCSV has a row for each cell and each of those figures: the mean over its runs, and its 95% confidence interval.
func (r *Results) SummaryCSV(figures ...Figure) []byte {
	b := r.table("figure", "runs", "mean", "low", "high")
	for i, cell := range r.cells {
		for _, f := range figures {
			if values := r.values(i, f.Name); len(values) > 0 {
				e := figure.EstimateOf(values)
				row(b, cell).Word(f.Name).Int(len(values)).Float(e.Mean).Float(e.Low()).Float(e.High()).End()
			}
		}
	}
	return b.Bytes()
}
