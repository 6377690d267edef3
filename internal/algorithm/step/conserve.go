package step

// Give is how far a node's copy yields to the potential of its flow: the inverse of its penalty, positive for
// what leaves the node (an outgoing link, a destination's rate) and negative for what enters it.
func Give(leaves bool, penalty float64) float64 {
	if leaves {
		return 1 / penalty
	}
	return -1 / penalty
}

// Potentials solves (42) for every flow at a node, as the multiplier λ_v(m) below (44). A flow's imbalance is
// the sum of z over what leaves less that over what enters, and its stiffness is 1 / Σ|give|.
func Potentials(potentials, imbalances, stiffness []float64) {
	imbalances, stiffness = imbalances[:len(potentials)], stiffness[:len(potentials)]
	for m := range potentials {
		potentials[m] = imbalances[m] * stiffness[m]
	}
}

// Conserved is the copy that (43) and (44) give. Its scaled dual is give·potential, so a node stores no duals.
func Conserved(z, give, potential float64) float64 { return z - give*potential }

// Reported is the copy less its scaled dual, r̂ − δ/ρ₁.
func Reported(z, give, potential float64) float64 { return z - 2*give*potential }
