package ranflow_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ranflow/ranflow"
)

// A station reaches one user on two tones. It spends more of its power on the better one.
func Example() {
	sc := &ranflow.Scenario{
		Tones: 2,
		Nodes: []ranflow.Node{
			{ID: "core", Kind: ranflow.Router},
			{ID: "mast", Kind: ranflow.Station, Power: 10},
			{ID: "phone", Kind: ranflow.User},
		},
		Links:       []ranflow.Link{{From: "core", To: "mast", Capacity: 100}},
		Channels:    []ranflow.Channel{{Station: "mast", User: "phone", Gain: []float64{1, 0.2}}},
		Commodities: []ranflow.Commodity{{ID: "video", From: "core", To: "phone"}},
	}
	result, err := ranflow.Solve(context.Background(), sc, ranflow.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.1f %s\n", result.Status, result.MinRate, result.RateUnit)
	for _, p := range result.Powers {
		fmt.Printf("tone %d: power %.0f\n", p.Tone, p.Power)
	}
	// Output:
	// converged at 3.7 Mbit/s
	// tone 0: power 7
	// tone 1: power 3
}

// A deadline ends a solve with the best plan so far, which is feasible too.
func ExampleSolve() {
	sc, err := ranflow.Load("examples/campus.yaml")
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	var curve []float64
	result, err := ranflow.Solve(ctx, sc, ranflow.Options{
		Progress: func(p ranflow.Progress) { curve = append(curve, p.MinRate) },
	})
	cancel()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("improved:", result.MinRate > curve[0])
	fmt.Println("broken rules:", ranflow.Verify(sc, result))
	// Output:
	// improved: true
	// broken rules: <nil>
}
