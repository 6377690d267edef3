package audit

import (
	"math"
	"math/cmplx"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// matrix is indexed by row and column.
type matrix [][]complex128

// beam is a radio link that transmits.
type beam struct {
	arc      *arc
	precoder matrix
}

// cell is a node on one tone.
type cell struct {
	node string
	tone int
}

// checkPowers holds the stations to their budgets, and gives the radio links their capacities.
func (a *auditor) checkPowers(powers []record.Power) {
	sent, listening := map[cell][]beam{}, map[cell]bool{}
	spent, listed := map[string]float64{}, map[*arc]bool{}
	for _, p := range powers {
		link := a.radio[radioKey{pair{p.Station, p.User}, p.Tone}]
		switch {
		case p.Power == 0 && p.Precoder == nil:
		case link == nil:
			a.brokef("%s has power for %s on tone %d, but no working link there", p.Station, p.User, p.Tone)
		case listed[link]:
			a.brokef("link %s has two powers", link.link)
		case !(p.Power >= 0):
			a.brokef("link %s has power %g", link.link, p.Power)
		default:
			listed[link] = true
			spent[p.Station] += p.Power
			if precoder := a.precoder(link, p); precoder != nil {
				sent[cell{p.Station, p.Tone}] = append(sent[cell{p.Station, p.Tone}], beam{link, precoder})
				listening[cell{p.User, p.Tone}] = true
			}
		}
	}
	for _, node := range a.sc.Nodes {
		if !(spent[node.ID] <= node.Power*(1+slack)) {
			a.brokef("%s spends %g, over its budget of %g", node.ID, spent[node.ID], node.Power)
		}
	}
	for user := range listening {
		a.receive(user, sent)
	}
}

// precoder is the entry's matrix, or nil if it has the wrong shape.
func (a *auditor) precoder(link *arc, p record.Power) matrix {
	antennas := a.nodes[p.Station].AntennaCount()
	if p.Precoder == nil && antennas == 1 {
		return matrix{{complex(math.Sqrt(p.Power), 0)}}
	}
	if len(p.Precoder) != antennas {
		a.brokef("link %s needs a precoder with a row for each of %d antennas, and has %d rows", link.link, antennas, len(p.Precoder))
		return nil
	}
	precoder, power := make(matrix, antennas), 0.0
	for i, row := range p.Precoder {
		if len(row) == 0 || len(row) != len(p.Precoder[0]) || len(row) > antennas {
			a.brokef("the rows of link %s's precoder must all have the same number of streams, from 1 to %d", link.link, antennas)
			return nil
		}
		for _, z := range row {
			precoder[i], power = append(precoder[i], complex(z[0], z[1])), power+z[0]*z[0]+z[1]*z[1]
		}
	}
	if !agree(power, p.Power) {
		a.brokef("link %s has power %g, but its precoder spends %g", link.link, p.Power, power)
	}
	return precoder
}

// receive sets the capacities of a user's links on a tone. Every other beam that it hears is noise to each.
func (a *auditor) receive(user cell, sent map[cell][]beam) {
	var links []*arc
	var arrivals []matrix
	for _, channel := range a.heard[user.node] {
		for _, b := range sent[cell{channel.Station, user.tone}] {
			links, arrivals = append(links, b.arc), append(arrivals, product(taps(channel, user.tone), b.precoder))
		}
	}
	node := a.nodes[user.node]
	for own, link := range links {
		if link.to != user.node {
			continue
		}
		disturbance := zeros(node.AntennaCount(), node.AntennaCount())
		for i := range disturbance {
			disturbance[i][i] = complex(node.NoisePower(), 0)
		}
		for other, arrival := range arrivals {
			if other != own {
				disturbance.addOuter(arrival)
			}
		}
		link.capacity = a.sc.RatePerNat() * information(arrivals[own], disturbance)
	}
}

func taps(c *scenario.Channel, tone int) matrix {
	if c.Taps != nil {
		return c.Taps[tone]
	}
	return matrix{{complex(math.Sqrt(c.Gain[tone]), 0)}}
}

// information is log det(I + Sᴴ R⁻¹ S), for a signal S and a positive definite disturbance R.
// Eliminating R from [R S; Sᴴ 0] leaves −Sᴴ R⁻¹ S, and the pivots of the rest keep a weak link's digits.
func information(signal, disturbance matrix) float64 {
	antennas, streams := len(signal), len(signal[0])
	m := zeros(antennas+streams, antennas+streams)
	for i, row := range signal {
		copy(m[i], disturbance[i])
		for j, z := range row {
			m[i][antennas+j], m[antennas+j][i] = z, cmplx.Conj(z)
		}
	}
	nats := 0.0
	for i, row := range m {
		if i >= antennas {
			nats += math.Log1p(-real(row[i]))
			row[i]--
		}
		for _, below := range m[i+1:] {
			factor := below[i] / row[i]
			for j := i; j < len(row); j++ {
				below[j] -= factor * row[j]
			}
		}
	}
	return nats
}

func zeros(rows, columns int) matrix {
	m := make(matrix, rows)
	for i := range m {
		m[i] = make([]complex128, columns)
	}
	return m
}

func product(a, b matrix) matrix {
	m := zeros(len(a), len(b[0]))
	for i, row := range a {
		for k, factor := range row {
			for j, z := range b[k] {
				m[i][j] += factor * z
			}
		}
	}
	return m
}

// addOuter adds X Xᴴ.
func (m matrix) addOuter(x matrix) {
	for i := range x {
		for j := range x {
			for k, z := range x[i] {
				m[i][j] += z * cmplx.Conj(x[j][k])
			}
		}
	}
}
