package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ranflow/ranflow"
)

func TestQuantiserRoundsToItsBits(t *testing.T) {
	m := &ranflow.Message{Values: []float64{-1, 0, 0.3, 1000}}
	if quantiser(4)(m); fmt.Sprint(m.Values, m.Bytes) != "[-1 0 0.3125 1024] 10" {
		t.Errorf("got %v in %d bytes", m.Values, m.Bytes)
	}
}

func TestHalfTheBitsCostNoRateAndFourDo(t *testing.T) {
	var table strings.Builder
	if err := compare(&table, "../campus.yaml"); err != nil {
		t.Fatal(err)
	}
	rates, sizes := map[int]float64{}, map[int]int{}
	for _, line := range strings.Fields(table.String())[1:] {
		var bits, iterations, size int
		var rate float64
		if _, err := fmt.Sscanf(line, "%d,%g,%d,%d", &bits, &rate, &iterations, &size); err != nil {
			t.Fatal(err)
		}
		rates[bits], sizes[bits] = rate, size
	}
	if rates[24] < 0.999*rates[53] || sizes[24] >= sizes[53] || rates[4] >= rates[53] {
		t.Errorf("the table is\n%s", &table)
	}
}
