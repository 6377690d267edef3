package generate

import (
	"fmt"
	"time"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	// Placing and wiring take time in the square of the stations, and in stations times users.
	maxStations = 20_000
	maxUsers    = 20_000
	// maxTaps keeps a network within what a scenario file can hold.
	maxTaps = 8_000_000
)

// checkRoom refuses a network that would not fit in a scenario, or in a file of that name unless it is empty.
func checkRoom(file string, channels, tapsEach, commodities int, remedy string) error {
	if most := min(scenario.MaxChannels, maxTaps/tapsEach); channels > most {
		return fmt.Errorf("more than %d channels of this size do not fit in a scenario; %s", most, remedy)
	}
	if file == "" {
		return nil
	}
	const channelBytes, tapBytes, commodityBytes = len("  - {bs: b1, user: u1, gain: }\n"), len("0.1234, "), len("  - {id: c1, from: r1, to: u1}\n")
	return scenario.CheckFileSize(file, channels*(channelBytes+tapsEach*tapBytes)+commodities*commodityBytes)
}

// optionCheck names options as the command's flags do.
type optionCheck struct{ textfile.Problems }

func (c *optionCheck) count(option string, n, least, most int) {
	if n < least || n > most {
		c.Addf("", 0, "%s must be from %d to %d, not %d", option, least, most, n)
	}
}

func (c *optionCheck) duration(option string, d time.Duration) {
	if d == 0 {
		c.Addf("", 0, "%s is missing; give a time such as 90s or 2h", option)
	} else if d < time.Millisecond || d > scenario.MaxTime {
		c.Addf("", 0, "%s must be from 1ms to 100 years, not %v", option, d)
	}
}

func (c *optionCheck) number(option string, x, least, most float64) {
	if ok := least <= x && x <= most; !ok {
		c.Addf("", 0, "%s must be from %g to %g, not %g", option, least, most, x)
	}
}
