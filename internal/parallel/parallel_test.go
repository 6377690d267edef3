package parallel

import (
	"slices"
	"testing"
)

func TestRangesVisitEachItemOnce(t *testing.T) {
	for threads := range 4 {
		for _, size := range [][2]int{{1, 0}, {1, 5}, {3, 100}, {8, 3}} {
			visits := make([]int, size[1])
			Ranges(threads, size[0], size[1], func(_, first, end int) {
				for i := first; i < end; i++ {
					visits[i]++
				}
			})
			if !slices.Equal(visits, slices.Repeat([]int{1}, size[1])) {
				t.Errorf("%d threads and %d pieces: the visits are %v", threads, size[0], visits)
			}
		}
	}
}
