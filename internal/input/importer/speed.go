package importer

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// speedPatterns are compiled on first use, since every node's process links this package.
var speedPatterns = sync.OnceValue(func() (p struct{ sum, before, after, aside, decimalComma, arithmetic *regexp.Regexp }) {
	p.sum = regexp.MustCompile(`(?i)\s*[+&]\s*|\s+(?:and|plus)\s+`)
	p.before = regexp.MustCompile(`^(\d{1,4})\s*[xX*×]\s*(.+)$`)
	p.after = regexp.MustCompile(`^(.+?)\s*\(?[xX*×]\s*(\d{1,4})\)?$`)
	p.aside = regexp.MustCompile(`^(.+?)\s*\((.+)\)$`)
	p.decimalComma = regexp.MustCompile(`(\d),(\d\d?(?:\D|$))`)
	p.arithmetic = regexp.MustCompile(`\d\s*[xX*×]|[xX*×]\s*\d|\+`)
	return p
})

// labelSpeed reads a label that is a speed and nothing else: "OC-192c", "10GE", "STM-16x4", "OC48/STM16",
// "4x1 Gbps + 2x STM-1". A range, a bound such as "<10 Gbps", or a choice such as "STM-1/STM-4" is no speed.
func labelSpeed(label string) (rate, bool) {
	const longest = 200
	if label = strings.TrimSpace(label); label == "" || len(label) > longest {
		return rate{}, false
	}
	if r, ok := plainSpeed(label); ok {
		return r, true
	}
	p := speedPatterns()
	if m := p.aside.FindStringSubmatch(label); m != nil {
		if r, ok := sameSpeed(m[1], m[2]); ok {
			return r, true
		}
	}
	if terms := p.sum.Split(label, 2); len(terms) == 2 {
		a, okA := labelSpeed(terms[0])
		b, okB := labelSpeed(terms[1])
		return rate{(a.bits() + b.bits()) / 1e3, 1e3}, okA && okB
	}
	// "4xOC48/STM16" is four of one carrier with two names, and "4xOC48/4xSTM16" two names of the whole.
	if first, second, found := cutAlternative(label); found {
		if r, ok := sameSpeed(first, second); ok {
			return r, true
		}
	}
	if m := p.before.FindStringSubmatch(label); m != nil {
		return multiple(m[1], m[2])
	}
	if m := p.after.FindStringSubmatch(label); m != nil {
		return multiple(m[2], m[1])
	}
	return plainSpeed(p.decimalComma.ReplaceAllString(label, "$1.$2"))
}

// multiple reads so many times a speed that is itself no multiple.
func multiple(count, label string) (rate, bool) {
	if speedPatterns().arithmetic.MatchString(label) {
		return rate{}, false
	}
	n, _ := strconv.Atoi(count)
	r, ok := labelSpeed(label)
	r.value *= float64(n)
	return r, ok && n > 0
}

// cutAlternative splits at the first slash that is no part of a unit.
func cutAlternative(label string) (first, second string, found bool) {
	for at := range len(label) {
		if label[at] != '/' {
			continue
		}
		if next := strings.ToLower(label[at+1:]); !strings.HasPrefix(next, "s") || strings.HasPrefix(next, "st") {
			return label[:at], label[at+1:], true
		}
	}
	return "", "", false
}

// sameSpeed reads two names of one speed, and gives the first.
func sameSpeed(first, second string) (rate, bool) {
	if strings.ContainsAny(first, "()") || strings.ContainsAny(second, "()") {
		return rate{}, false
	}
	a, ok := labelSpeed(first)
	if !ok {
		return a, false
	}
	b, ok := labelSpeed(second)
	return a, ok && a.near(b)
}

// near allows for rounding, as when OC-192 is called 10 Gbit/s.
func (r rate) near(other rate) bool { return math.Abs(r.bits()-other.bits()) <= 0.05*r.bits() }

func (r rate) bits() float64 { return r.value * r.unitBits }

// plainSpeed reads a number with a unit, or a carrier's name.
func plainSpeed(label string) (rate, bool) {
	r, ok := parseRate(label)
	if !ok || r.unitBits == 0 {
		r = rate{carrierKilobits(strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(label), " ", ""), "-", "")), 1e3}
	}
	return r, r.value > 0
}

// carrierKilobits is the line rate of a standard carrier in kbit/s, or 0.
func carrierKilobits(name string) float64 {
	const opticalCarrier, gigabit = 51_840, 1e6
	switch name {
	case "t1", "ds1":
		return 1544
	case "e1":
		return 2048
	case "e3":
		return 34_368
	case "t3", "ds3":
		return 44_736
	case "ge", "gbe", "gige":
		return gigabit
	}
	for _, family := range []struct {
		prefix, suffix string
		kilobits       float64
	}{
		{"oc", "", opticalCarrier}, {"oc", "c", opticalCarrier}, {"stm", "", 3 * opticalCarrier}, {"stm", "c", 3 * opticalCarrier},
		{"", "ge", gigabit}, {"", "gbe", gigabit}, {"", "gige", gigabit},
	} {
		rest, hasPrefix := strings.CutPrefix(name, family.prefix)
		rest, hasSuffix := strings.CutSuffix(rest, family.suffix)
		if n, err := strconv.ParseUint(rest, 10, 16); hasPrefix && hasSuffix && err == nil {
			return float64(n) * family.kilobits
		}
	}
	return 0
}
