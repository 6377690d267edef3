package coordinator

import (
	"cmp"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/plan"
)

// certificate encloses the optimum of one routing between its best plan and its least bound.
type certificate struct {
	fixedScale, scale, bound float64
}

func (c *certificate) addPlan(p *plan.Plan) {
	if cmp.Or(cmp.Compare(p.FixedScale, c.fixedScale), cmp.Compare(p.Scale, c.scale)) > 0 {
		c.fixedScale, c.scale = p.FixedScale, p.Scale
	}
}

// verdict measures the gap against the floors where those leave next to nothing.
func (c *certificate) verdict(goal *master.Goal, gap float64) master.Verdict {
	switch {
	case c.fixedScale == 1 && (goal.Reward == 0 || c.bound <= c.scale+gap*max(c.scale, goal.MeanFloor/100)):
		return master.Solved
	case c.bound < 0:
		return master.Refuted
	default:
		return master.Open
	}
}
