package testbed

import (
	"fmt"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// A flow message of this run takes more than a failure timeout on the link between a and the others,
// and so do a's slice and its rate messages on the link to the coordinator.
func TestASlowLinkIsNoFailure(t *testing.T) {
	t.Parallel()
	const commodities, timeout = 3000, 500 * time.Millisecond
	for name, bytesPerSecond := range map[string]int64{"to a neighbour": 30_000, "to the coordinator": 70_000} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sc := triangle()
			for m := range commodities - 1 {
				sc.Commodities = append(sc.Commodities, scenario.Commodity{ID: fmt.Sprint("x", m), From: "a", To: "c"})
			}
			l := (&lab{sc: sc, settings: record.Settings{Profile: record.Paper, MaxIterations: 1}, timeout: timeout}).open(t)
			if name == "to a neighbour" {
				l.hostBehind("a").bytesPerSecond.Store(bytesPerSecond)
			} else {
				r, config := newRelay(t, l.address), l.hostConfig("a")
				r.bytesPerSecond.Store(bytesPerSecond)
				config.Coordinator = r.address
				l.hostWith(l.listen(""), config)
			}
			l.host("b", "c")
			if result := must(l.run(t.Context())).Result; len(result.Events) > 0 || result.Iterations.Inner != 1 {
				t.Errorf("after %d iterations: %v", result.Iterations.Inner, result.Events)
			}
		})
	}
}
