package sweep

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Target says what fails.
type Target = network.Target

// The targets.
const (
	Links = network.AllLinks
	Wired = network.WiredLinks
	Radio = network.RadioPairs
	Nodes = network.AllNodes
)

// DefaultSamples is how many combinations of several failures are tried.
const DefaultSamples = 200

// MaxSamples bounds the combinations that may be asked for.
const MaxSamples = 1_000_000

// Failures lists the cases of a sweep, each with k failures of what still works after the scenario's events.
// If there are more than samples combinations, the seed picks that many. Zero samples means all
// single failures, or DefaultSamples combinations.
func Failures(sc *scenario.Scenario, target Target, k, samples int, seed uint64) ([][]scenario.Event, error) {
	singles, err := network.Final(sc).Failures(target)
	switch {
	case err != nil:
		return nil, err
	case k < 1 || k > len(singles):
		return nil, fmt.Errorf("--k is %d; it must be from 1 to the %d that can fail", k, len(singles))
	case samples < 0 || samples > MaxSamples:
		return nil, fmt.Errorf("--samples is %d; it must be from 1 to %d", samples, MaxSamples)
	case samples == 0 && k == 1:
		samples = len(singles)
	case samples == 0:
		samples = DefaultSamples
	}
	var cases [][]scenario.Event
	for _, chosen := range choose(len(singles), k, samples, rand.New(rand.NewPCG(seed, 0))) {
		events := make([]scenario.Event, k)
		for i, index := range chosen {
			events[i] = singles[index]
		}
		cases = append(cases, events)
	}
	return cases, nil
}

// choose draws distinct sets of k out of n, or all if there are no more than samples, in lexical order.
func choose(n, k, samples int, random *rand.Rand) (sets [][]int) {
	count := 1.0
	for i := range min(k, n-k) {
		count = count * float64(n-i) / float64(i+1)
	}
	// Drawing until enough are distinct would be slow when most are wanted.
	if count <= 2*float64(samples) {
		sets = combinations(n, k)
		random.Shuffle(len(sets), func(i, j int) { sets[i], sets[j] = sets[j], sets[i] })
		sets = sets[:min(samples, len(sets))]
	} else {
		order, seen := random.Perm(n), map[string]bool{}
		for len(sets) < samples {
			for i := range k {
				j := i + random.IntN(n-i)
				order[i], order[j] = order[j], order[i]
			}
			set := slices.Sorted(slices.Values(order[:k]))
			if key := fmt.Sprint(set); !seen[key] {
				seen[key], sets = true, append(sets, set)
			}
		}
	}
	slices.SortFunc(sets, slices.Compare)
	return sets
}

func combinations(n, k int) (sets [][]int) {
	var extend func(set []int, next int)
	extend = func(set []int, next int) {
		if len(set) == k {
			sets = append(sets, slices.Clone(set))
			return
		}
		for i := next; i <= n-k+len(set); i++ {
			extend(append(set, i), i+1)
		}
	}
	extend(nil, 0)
	return sets
}
