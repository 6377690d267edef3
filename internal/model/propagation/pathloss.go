package propagation

import "math"

// Environment is one of the standard's scenarios.
type Environment uint8

// The environments: urban macro cells, urban street canyons, and rural macro cells.
const (
	UMa Environment = iota
	UMi
	RMa
)

// Path is the way from a mast to a user.
type Path struct {
	Environment
	GHz float64
	// Ground is the distance on the ground, of which Inside lies within the user's building.
	Ground, Inside         float64
	MastHeight, UserHeight float64
	Indoors                bool
}

// The mean height of rural buildings, and the width of rural streets.
const ruralHeight, ruralWidth = 5, 20

var log = math.Log10

func (p Path) direct() float64 { return math.Hypot(p.Ground, p.MastHeight-p.UserHeight) }

// breakpoint is the distance beyond which the ground's reflection makes the loss grow faster.
func (p Path) breakpoint() float64 {
	wavelength := 0.3 / p.GHz
	if p.Environment == RMa {
		return 2 * math.Pi * p.MastHeight * p.UserHeight / wavelength
	}
	return 4 * (p.MastHeight - 1) * (p.UserHeight - 1) / wavelength
}

// Loss is the mean path loss, without walls and shadowing.
func (p Path) Loss(inSight bool) float64 {
	if inSight {
		return p.lossInSight()
	}
	return max(p.lossInSight(), p.lossOutOfSight())
}

func (p Path) lossInSight() float64 {
	d, b := p.direct(), p.breakpoint()
	if p.Environment == RMa {
		return p.ruralLoss(min(d, b)) + 40*log(max(d, b)/b)
	}
	atOneMetre, slope, bend := 28.0, 22.0, 9.0
	if p.Environment == UMi {
		atOneMetre, slope, bend = 32.4, 21, 9.5
	}
	if rise := p.MastHeight - p.UserHeight; p.Ground > b {
		return atOneMetre + 40*log(d) + 20*log(p.GHz) - bend*log(b*b+rise*rise)
	}
	return atOneMetre + slope*log(d) + 20*log(p.GHz)
}

func (p Path) ruralLoss(d float64) float64 {
	clutter := math.Pow(ruralHeight, 1.72)
	return 20*log(40*math.Pi*d*p.GHz/3) + min(0.03*clutter, 10)*log(d) - min(0.044*clutter, 14.77) + 0.002*d*log(ruralHeight)
}

func (p Path) lossOutOfSight() float64 {
	d, mast := p.direct(), p.MastHeight
	switch p.Environment {
	case UMa:
		return 13.54 + 39.08*log(d) + 20*log(p.GHz) - 0.6*(p.UserHeight-1.5)
	case UMi:
		return 22.4 + 35.3*log(d) + 21.3*log(p.GHz) - 0.3*(p.UserHeight-1.5)
	default:
		return 161.04 - 7.1*log(ruralWidth) + 7.5*log(ruralHeight) - (24.37-3.7*square(ruralHeight/mast))*log(mast) +
			(43.42-3.1*log(mast))*(log(d)-3) + 20*log(p.GHz) - (3.2*square(log(11.75*p.UserHeight)) - 4.97)
	}
}

func square(x float64) float64 { return x * x }

// ChanceOfSight is the probability that the outdoor part of the path is in line of sight.
func (p Path) ChanceOfSight() float64 {
	d := p.Ground - p.Inside
	switch {
	case p.Environment == RMa:
		return min(1, math.Exp(-(d-10)/1000))
	case d <= 18:
		return 1
	case p.Environment == UMi:
		return 18/d + math.Exp(-d/36)*(1-18/d)
	}
	aboveRoofs := math.Pow(max(0, p.UserHeight-13)/10, 1.5) * 1.25 * square(d/100) * d / 100 * math.Exp(-d/150)
	return min(1, (18/d+math.Exp(-d/63)*(1-18/d))*(1+aboveRoofs))
}

// Shadowing is the standard deviation of the loss.
func (p Path) Shadowing(inSight bool) float64 {
	switch {
	case p.Indoors:
		return [...]float64{UMa: 7, UMi: 7, RMa: 8}[p.Environment]
	case !inSight:
		return [...]float64{UMa: 6, UMi: 7.82, RMa: 8}[p.Environment]
	case p.Environment == RMa && p.Ground > p.breakpoint():
		return 6
	}
	return 4
}

// ShadowingMetres is the distance over which the correlation of the shadowing outdoors falls to 1/e.
func (e Environment) ShadowingMetres(inSight bool) float64 {
	if inSight {
		return [...]float64{UMa: 37, UMi: 10, RMa: 37}[e]
	}
	return [...]float64{UMa: 50, UMi: 13, RMa: 120}[e]
}

// SightMetres is the same for the draw that decides on the line of sight.
func (e Environment) SightMetres() float64 { return [...]float64{UMa: 50, UMi: 50, RMa: 60}[e] }

// RicianK is the mean and the standard deviation of the direct ray's power over the scattered ones, in line of sight.
func (e Environment) RicianK() (mean, deviation float64) {
	return [...]float64{UMa: 9, UMi: 9, RMa: 7}[e], [...]float64{UMa: 3.5, UMi: 5, RMa: 4}[e]
}

// Wall is a building's outer wall.
type Wall uint8

// A low-loss wall is concrete with plain glass, and a high-loss one mostly coated glass.
const (
	LowLossWall Wall = iota
	HighLossWall
)

// Loss is the mean and the standard deviation of the loss through the wall and so many metres behind it.
func (w Wall) Loss(ghz, inside float64) (mean, deviation float64) {
	glassShare, glass, deviation := 0.3, 2+0.2*ghz, 4.4
	if w == HighLossWall {
		glassShare, glass, deviation = 0.7, 23+0.3*ghz, 6.5
	}
	concrete := 5 + 4*ghz
	return 5 - 10*log(glassShare*math.Pow(10, -glass/10)+(1-glassShare)*math.Pow(10, -concrete/10)) + 0.5*inside, deviation
}
