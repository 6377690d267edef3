package plan_test

import (
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/model/plan"
)

func TestALinkWithRoomAndNoPriceHoldsNobody(t *testing.T) {
	p := &plan.Plan{Air: plan.Air{Capacities: []float64{10, 4, 2}}, Loads: []float64{2, 2, 2}}
	for _, c := range []struct{ path, priced, want []int32 }{
		{path: []int32{0, 1}},
		{path: []int32{0, 1, 2}, want: []int32{2}},
		{path: []int32{0, 1, 2}, priced: []int32{1}, want: []int32{1}},
	} {
		if got := p.Limiting([]plan.Path{{Arcs: c.path, Rate: 2}}, c.priced, 0.99); !slices.Equal(got, c.want) {
			t.Errorf("the path %v with prices on %v is held by %v, want %v", c.path, c.priced, got, c.want)
		}
	}
}
