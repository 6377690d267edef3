// Package units reads powers, frequencies, lengths and levels as engineers write them: 46dBm, 5 MHz, 1.2km.
// Each error completes a sentence that begins with what was being read.
package units

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// FromDB is the ratio that a level in decibels stands for.
func FromDB(decibels float64) float64 { return math.Pow(10, decibels/10) }

// ToDB is FromDB's inverse.
func ToDB(ratio float64) float64 { return 10 * math.Log10(ratio) }

// Significant rounds to a number of decimal digits, which keeps files readable.
func Significant(x float64, digits int) float64 {
	var buffer [32]byte
	rounded, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], x, 'e', digits-1, 64)), 64)
	return rounded
}

// Watts is a level in dBm, rounded so that -90 dBm is exactly 1e-12.
func Watts(dBm float64) float64 { return exact(FromDB(dBm - 30)) }

// exact drops the noise of binary arithmetic.
func exact(x float64) float64 { return Significant(x, 14) }

// Split parts a number from its unit, which is "" if there is none.
func Split(text string) (x float64, unit string, ok bool) {
	number, unit := textfile.CutUnit(strings.Replace(strings.TrimSpace(text), "−", "-", 1))
	x, ok = textfile.Number(number)
	return x, unit, ok
}

func mustBe(want, text string) error {
	if strings.Contains(text, ",") {
		want = "a number with a decimal point and no commas"
	}
	return fmt.Errorf("must be %s, not %s", want, textfile.Quote(text))
}

// Power is in watts if it had a unit, and otherwise a bare linear number.
type Power struct {
	Value   float64
	InWatts bool
}

// ParsePower reads a bare number, or one in kW, W, mW, µW, nW, pW, dBm or dBW.
func ParsePower(text string) (Power, error) {
	x, unit, ok := Split(text)
	lower := strings.ToLower(unit)
	switch factor := scale(lower, "w", "k", "m", "u", "µ", "μ", "n", "p"); {
	case !ok:
	case x < 0 && unit == "":
		return Power{}, fmt.Errorf("must not be negative, but is %g; if that is in dBm, write %gdBm", x, x)
	case unit == "":
		return Power{x, false}, nil
	case lower == "dbm":
		return Power{Watts(x), true}, nil
	case lower == "dbw":
		return Power{Watts(x + 30), true}, nil
	case lower == "db":
		return Power{}, fmt.Errorf("is in dB, which is a ratio; write %gdBm or %gdBW", x, x)
	case lower == "dbm/hz":
		return Power{}, fmt.Errorf("is a density, %s; give the power over one tone", textfile.Quote(text))
	case x < 0 && factor > 0:
		return Power{}, fmt.Errorf("must not be negative, but is %s", textfile.Quote(text))
	case factor > 0 && unit != "MW": // nobody means megawatts, but that is what it says
		return Power{exact(x * factor), true}, nil
	}
	return Power{}, mustBe("a number, or a power in W, mW, dBm or dBW", text)
}

// CheckPowerAndNoise refuses a pair of flags of which only one has a unit.
func CheckPowerAndNoise(power, noise Power) error {
	if power.InWatts != noise.InWatts {
		return errors.New("give --power and --noise both with a unit, as in 46dBm and -98dBm, or both without")
	}
	return nil
}

// IsRealNoise tells a thermal noise, which is far below a microwatt over any band, from one that is normalised to about 1.
func IsRealNoise(noise Power) bool { return noise.InWatts && noise.Value < 1e-6 }

// scale is the factor of a unit in lower case that is base, perhaps after one of the prefixes. For any other it is 0.
func scale(unit, base string, prefixes ...string) float64 {
	prefix, found := strings.CutSuffix(unit, base)
	if !found || prefix != "" && !slices.Contains(prefixes, prefix) {
		return 0
	}
	return map[string]float64{"": 1, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}[prefix]
}

// ParseSpeed reads a speed in km/h, m/s or mph, and gives metres a second. A bare number is in km/h.
func ParseSpeed(text string) (float64, error) {
	x, unit, ok := Split(text)
	factor := map[string]float64{"": 1 / 3.6, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "m/s": 1, "mph": 0.44704}[strings.ToLower(unit)]
	if !ok || factor == 0 {
		return 0, fmt.Errorf("must be a speed such as 30km/h or 1.5m/s, not %s", textfile.Quote(text))
	}
	return x * factor, nil
}

// ParseHertz reads a frequency in Hz, kHz, MHz or GHz. A bare number is in Hz.
func ParseHertz(text string) (float64, error) {
	return parseScaled(text, "a number of hertz, or such as 5MHz", map[string]float64{"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9})
}

// ParseMetres reads a length in m or km. A bare number is in metres.
func ParseMetres(text string) (float64, error) {
	return parseScaled(text, "a number of metres, or such as 1.5km", map[string]float64{"m": 1, "km": 1e3})
}

// ParseDecibels reads a level, with or without "dB".
func ParseDecibels(text string) (float64, error) {
	return parseScaled(text, "a number of dB", map[string]float64{"db": 1})
}

// ParseBytes reads a size of at least one byte, in B, kB, MB, GB or TB, or in KiB, MiB or GiB.
func ParseBytes(text string) (int64, error) {
	const want = "a size such as 500MB"
	size, err := parseScaled(text, want, map[string]float64{"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30})
	if err != nil || !(size >= 1) {
		return 0, mustBe(want, text)
	}
	return int64(min(size, 1<<62)), nil
}

func parseScaled(text, want string, factors map[string]float64) (float64, error) {
	x, unit, ok := Split(text)
	switch factor := factors[strings.ToLower(unit)]; {
	case ok && (unit == "" || factor == 1):
		return x, nil
	case ok && factor > 0:
		return exact(x * factor), nil
	}
	return 0, mustBe(want, text)
}

// ParseRate reads a rate, and the size of its unit in bit/s, which is 0 for a bare number.
func ParseRate(text string) (x, unitBits float64, err error) {
	x, unit, ok := Split(text)
	bits, known := textfile.RateUnitBits(unit)
	if strings.EqualFold(unit, "Mnat/s") {
		bits, known = 1e6/math.Ln2, true
	}
	if !ok || !known && unit != "" {
		return 0, 0, mustBe("a number, or a rate in bit/s, kbit/s, Mbit/s or Gbit/s", text)
	}
	return x, bits, nil
}

// ConvertRate changes a rate's unit, given the size of both. It is exact between powers of ten where it can be.
func ConvertRate(x, fromBits, toBits float64) float64 {
	if fromBits < toBits {
		return x / (toBits / fromBits)
	}
	return x * (fromBits / toBits)
}
