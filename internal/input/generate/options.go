package generate

import "github.com/ranflow/ranflow/internal/input/textfile"

const (
	// Placing and wiring take time in the square of the stations, and in stations times users.
	maxStations = 20_000
	maxUsers    = 20_000
	// maxTaps keeps a network within what a scenario file can hold.
	maxTaps = 8_000_000
)

// optionCheck names options as the command's flags do.
type optionCheck struct{ textfile.Problems }

func (c *optionCheck) count(option string, n, least, most int) {
	if n < least || n > most {
		c.Addf("", 0, "%s must be from %d to %d, not %d", option, least, most, n)
	}
}

func (c *optionCheck) number(option string, x, least, most float64) {
	if ok := least <= x && x <= most; !ok {
		c.Addf("", 0, "%s must be from %g to %g, not %g", option, least, most, x)
	}
}
