package scenario

// copyFloor bounds a run's precoder copies from below while the channels are read. It keeps a file of
// very short numbers, which no run could use, from taking many times its size in memory.
type copyFloor struct {
	// numbers counts those read, and counted the channels that are in least.
	numbers, counted, least int
	// links holds, for each station with power, its radio links on each tone.
	links map[string][]int32
}

// hopeless is asked after each channel. It passes any file that is cheap to read, so that its size can be told in full.
func (f *copyFloor) hopeless(s *Scenario) bool {
	const cheapNumbers = 16_000_000 // no generated network has more
	last := &s.Channels[len(s.Channels)-1]
	if f.numbers += len(last.Gain); len(last.Taps) > 0 && len(last.Taps[0]) > 0 {
		perTone := 2 * len(last.Taps[0]) * len(last.Taps[0][0])
		if perTone == 2 {
			perTone = 6 // the lists around a lone tap take the room of four numbers more
		}
		f.numbers += perTone * len(last.Taps)
	}
	if f.numbers <= cheapNumbers {
		return false
	}
	if f.links == nil {
		f.links = map[string][]int32{}
		for i := range s.Nodes {
			if s.Nodes[i].Power > 0 {
				f.links[s.Nodes[i].ID] = nil
			}
		}
	}
	for ; f.counted < len(s.Channels); f.counted++ {
		f.add(&s.Channels[f.counted])
	}
	return f.least > MaxVariables
}

// add counts a channel. Each of a station's n links on a tone has a copy of all n precoders.
func (f *copyFloor) add(c *Channel) {
	links, sends := f.links[c.Station]
	if !sends || c.InterferesOnly || c.Gain != nil && c.Taps != nil {
		return
	}
	for tone := range len(c.Gain) + len(c.Taps) {
		if tone == len(links) {
			links = append(links, 0)
		}
		if c.PowerGain(tone) > 0 {
			f.least += 2*int(links[tone]) + 1
			links[tone]++
		}
	}
	f.links[c.Station] = links
}
