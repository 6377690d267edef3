package main

import (
	"strconv"

	"github.com/spf13/pflag"

	"github.com/ranflow/ranflow/internal/input/units"
)

// quantity is a flag whose number may carry a unit.
type quantity[T any] struct {
	value *T
	parse func(string) (T, error)
	kind  string
	// text is the value as it was given, or the default as help shows it.
	text string
}

func (q *quantity[T]) String() string { return q.text }
func (q *quantity[T]) Type() string   { return q.kind }

func (q *quantity[T]) Set(text string) (err error) {
	q.text = text
	*q.value, err = q.parse(text)
	return err
}

// shown is a default as help shows it, which is not at all for 0.
func shown(x float64, unit string) string {
	if x == 0 {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64) + unit
}

func powerFlag(p *units.Power) pflag.Value {
	return &quantity[units.Power]{p, units.ParsePower, "power", shown(p.Value, "")}
}

func metresFlag(metres *float64) pflag.Value {
	return &quantity[float64]{metres, units.ParseMetres, "length", shown(*metres, "m")}
}

func speedFlag(metresPerSecond *float64) pflag.Value {
	return &quantity[float64]{metresPerSecond, units.ParseSpeed, "speed", shown(*metresPerSecond, "m/s")}
}

func decibelsFlag(level *float64) pflag.Value {
	return &quantity[float64]{level, units.ParseDecibels, "dB", shown(*level, "")}
}

func hertzFlag(hertz *float64) pflag.Value {
	return &quantity[float64]{hertz, units.ParseHertz, "frequency", shown(*hertz/1e6, "MHz")}
}
