package master

import "math/rand/v2"

// priceMemory is the part of its old value that a mover's price keeps over a round, since prices swing.
const priceMemory = 0.6

// movers lists the users that have more than one useful link, in the order of the nodes. It never changes.
type movers []mover

type mover struct {
	node int32
	// choices is the number of links that it could move to.
	choices int32
	// price is the part of r that hangs on the user: by the commodities that end there, or by its radio links.
	price float64
}

// after is the movers with another round's prices.
func (ms movers) after(s *schedule, heard Feedback) (now movers) {
	ending, scale := make([]float64, s.task.Nodes), s.goal.scaleNear(s.rates.r)
	for m, d := range s.task.Demands {
		ending[d.To] += s.rates.price(m) * s.goal.size(m, scale)
	}
	for node, survey := range heard.Surveys {
		if survey.GetLinks() > 1 {
			price := (1 - priceMemory) * max(ending[node], survey.AirWorth/scale)
			if len(now) < len(ms) {
				price += priceMemory * ms[len(now)].price
			}
			now = append(now, mover{int32(node), survey.Links - 1, price})
		}
	}
	return now
}

func (ms movers) choices() (sum int) {
	for _, m := range ms {
		sum += int(m.choices)
	}
	return sum
}

// draw picks users by the square of their prices, each raised by a part of an even share. One may be picked twice.
func (ms movers) draw(count int, evenShare float64, random *rand.Rand) []int32 {
	picked := make([]int32, count)
	for i := range picked {
		total := 0.0
		picked[i] = ms[0].node
		for _, m := range ms {
			weight := m.price + evenShare/float64(len(ms))
			if total += weight * weight; random.Float64()*total < weight*weight {
				picked[i] = m.node
			}
		}
	}
	return picked
}
