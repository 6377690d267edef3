// Package generate draws the networks of the paper's section 5 (arXiv 1312.5345), at its size or any other,
// and cities with the channels of 3GPP TR 38.901.
package generate

import (
	"math/rand/v2"
	"strconv"
)

// Each part of a network has its own random stream, so that changing one option leaves the other parts as they were.
const (
	stationStream = iota
	backhaulStream
	routerStream
	userStream
	fadingStream
	commodityStream
	motionStream
	failureStream
)

// streamSeed hashes a seed and a path with SplitMix64's finaliser: neighbouring PCG seeds give related draws.
func streamSeed(seed uint64, path ...int) (uint64, uint64) {
	mix := func(z uint64) uint64 {
		z += 0x9e3779b97f4a7c15
		z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		return z ^ z>>31
	}
	seed = mix(seed)
	for _, step := range path {
		seed = mix(seed ^ uint64(step))
	}
	return seed, mix(seed)
}

func stream(seed uint64, path ...int) *rand.Rand {
	return rand.New(rand.NewPCG(streamSeed(seed, path...)))
}

// name is the id of the item at an index: r1, b1, u1, c1.
func name(prefix string, index int) string { return prefix + strconv.Itoa(index+1) }
