package importer

import (
	"hash/maphash"
	"iter"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// pairCount counts the commodities or the channels that a long file will make, in little time and memory.
// The file may have far more rows, since they may be empty or repeat.
type pairCount struct {
	seed   maphash.Seed
	hashes map[uint64]struct{}
}

func newPairCount(room int) *pairCount {
	return &pairCount{maphash.MakeSeed(), make(map[uint64]struct{}, room)}
}

// add returns the count so far, as the methods below do.
func (c *pairCount) add(from, to string, counts bool) int {
	if counts {
		c.hashes[maphash.Comparable(c.seed, [2]string{from, to})] = struct{}{}
	}
	return len(c.hashes)
}

func (c *pairCount) addDemand(d demand) int {
	return c.add(d.from, d.to, d.amount.value != 0 && d.from != d.to)
}

func (c *pairCount) addDemandRow(t *textfile.Table, row int) int {
	from, to := t.Cell(row, fromColumn), t.Cell(row, toColumn)
	number, _ := textfile.CutUnit(t.Cell(row, demandColumn))
	digits, _, _ := strings.Cut(strings.ToLower(number), "e")
	return c.add(from, to, from != to && (!t.Has(demandColumn) || strings.ContainsAny(digits, "123456789")))
}

// admitDemands admits a very long table of demands, such as a time series, whose sums fit in a scenario.
func (p *part) admitDemands(rows iter.Seq[*textfile.Table]) bool {
	if p.alone {
		return false
	}
	pairs := newPairCount(scenario.MaxCommodities)
	for t := range rows {
		if t.Has(capacityColumn) || t.Has(demandColumn) && !textfile.IsQuantity(t.Cell(0, demandColumn)) || pairs.addDemandRow(t, 0) > scenario.MaxCommodities {
			return false
		}
	}
	return true
}

// withinPairs refuses a table whose rows make more pairs than the limit, before their values are read.
func (p *part) withinPairs(t *textfile.Table, limit int, what string, add func(c *pairCount, t *textfile.Table, row int) int) bool {
	if len(t.Lines) <= limit {
		return true
	}
	pairs := newPairCount(limit)
	for row, line := range t.Lines {
		if !p.within(line, add(pairs, t, row), limit, what) {
			return false
		}
	}
	return true
}

func (c *pairCount) addChannelRow(t *textfile.Table, row int) int {
	return c.add(t.Cell(row, stationColumn), t.Cell(row, userColumn), !textfile.IsMissing(t.Cell(row, valueColumn(t))))
}
