package propagation

import (
	"math"
	"testing"
)

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f", what, got, want)
	}
}

// The values are those of ns-3's tests, at 5 GHz and 10, 100 and 1,000 m.
func TestPathLossTable(t *testing.T) {
	for _, c := range []struct {
		name    string
		in      Environment
		mast    float64
		inSight bool
		want    [3]float64
	}{
		{"UMa LOS", UMa, 25, true, [3]float64{72.9380, 86.2362, 109.7252}},
		{"UMa NLOS", UMa, 25, false, [3]float64{82.5131, 106.1356, 144.7641}},
		{"UMi LOS", UMi, 10, true, [3]float64{69.8591, 88.4122, 119.3114}},
		{"UMi NLOS", UMi, 10, false, [3]float64{76.7563, 107.9432, 143.1886}},
		{"RMa LOS", RMa, 35, true, [3]float64{77.3784, 87.2965, 108.5577}},
		{"RMa NLOS", RMa, 35, false, [3]float64{77.3784, 95.7718, 133.5223}},
	} {
		for i, want := range c.want {
			p := Path{Environment: c.in, GHz: 5, Ground: math.Pow10(i + 1), MastHeight: c.mast, UserHeight: 1.5}
			wantNear(t, c.name, p.Loss(c.inSight), want, 0.01)
		}
	}
}

func TestLossIsContinuousAndSteeperBeyondTheBreakpoint(t *testing.T) {
	for _, in := range []Environment{UMa, UMi, RMa} {
		p := Path{Environment: in, GHz: 3.5, MastHeight: 25, UserHeight: 1.5}
		at := func(breakpoints float64) float64 {
			p.Ground = breakpoints * p.breakpoint()
			return p.Loss(true)
		}
		wantNear(t, "the step", at(1.0001)-at(0.9999), 0, 0.01)
		wantNear(t, "a decade", at(20)-at(2), 40, 0.01)
	}
}

func TestAntennasAndNoise(t *testing.T) {
	wantNear(t, "the peak", SectorGain(102, 0, 12), 17.591, 0.001)
	wantNear(t, "the sector's edge", SectorGain(102, -300, 12), 7.366, 0.001)
	wantNear(t, "above the beam", SectorGain(96, 0, 12), 13.712, 0.001)
	mean := 0.0
	for azimuth := range 360 {
		mean += math.Pow(10, SectorGain(96, float64(azimuth), 12)/10) / 360
	}
	wantNear(t, "all around", OmniGain(96, 12), 10*log(mean), 0.02)
	wantNear(t, "the noise of 20 MHz", 10*log(NoiseWatts(20e6))+30, -91.99, 0.005)
}
