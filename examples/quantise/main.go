// Quantise rounds every value that the nodes send to fewer bits, and compares the rate with the bytes.
//
//	go run ./examples/quantise examples/campus.yaml
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/ranflow/ranflow"
)

// A value takes a sign and an exponent besides its significant bits, and a message a header.
const signAndExponentBits, headerBytes = 9, 4

// quantiser keeps that many significant bits of each value.
func quantiser(bits int) func(*ranflow.Message) {
	return func(m *ranflow.Message) {
		for i, value := range m.Values {
			fraction, exponent := math.Frexp(value)
			m.Values[i] = math.Ldexp(math.Round(math.Ldexp(fraction, bits)), exponent-bits)
		}
		m.Bytes = headerBytes + (len(m.Values)*(signAndExponentBits+bits-1)+7)/8
	}
}

func compare(to io.Writer, path string) error {
	sc, err := ranflow.Load(path)
	if err != nil {
		return err
	}
	table := "bits,min_rate,iterations,bytes\n"
	for _, bits := range []int{53, 24, 12, 8, 6, 4} {
		result, err := ranflow.Solve(context.Background(), sc, ranflow.Options{Effort: ranflow.Quick, Tap: quantiser(bits)})
		if err != nil {
			return err
		}
		table += fmt.Sprintf("%d,%.4g,%d,%d\n", bits, result.MinRate, result.Iterations.Inner, result.Messages.Sent.Algorithm().Bytes)
	}
	_, err = io.WriteString(to, table)
	return err
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: quantise SCENARIO")
	}
	if err := compare(os.Stdout, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
