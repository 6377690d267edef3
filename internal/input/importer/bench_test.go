//go:build unix

package importer

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// BenchmarkImport reads REPETITA files and encodes the scenario, at 1 and 10 times the demands of
// Rocketfuel's AS1239. Every demand has a pair of its own, so none is merged away.
func BenchmarkImport(b *testing.B) {
	for _, times := range []int{1, 10} {
		b.Run(fmt.Sprint(times, "x"), func(b *testing.B) { measureImport(b, writeRing(b, times*97_438), Options{}) })
	}
}

// BenchmarkRadio reads a drive test of six cells, with a hundred readings in each square.
func BenchmarkRadio(b *testing.B) {
	for _, rows := range []int{50_000, 500_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			text := []byte("pci,latitude,longitude,rsrp\n")
			for row := range rows {
				square := row / 100
				text = fmt.Appendf(text, "%d,%.6f,%.6f,%d\n", row%6, 48+float64(square%70)/2000, 11+float64(square/70)/2000, -70-row%47)
			}
			path := filepath.Join(b.TempDir(), "drive.csv")
			if err := textfile.Write(path, text); err != nil {
				b.Fatal(err)
			}
			measureImport(b, []string{path}, Options{Radio: RadioOptions{BandwidthHz: 20e6, BinMetres: 25}})
		})
	}
}

func measureImport(b *testing.B, paths []string, o Options) {
	b.ReportAllocs()
	before := cpuMilliseconds(b)
	for b.Loop() {
		result, err := Import(paths, o)
		if err != nil {
			b.Fatal(err)
		}
		result.Scenario.JSON()
	}
	b.ReportMetric((cpuMilliseconds(b)-before)/float64(b.N), "cpu-ms/op")
}

func writeRing(b *testing.B, demands int) (paths []string) {
	n := int(math.Sqrt(float64(demands))) + 2
	var graph, matrix strings.Builder
	fmt.Fprintf(&graph, "NODES %d\n", n)
	for i := range n {
		fmt.Fprintf(&graph, "router%04d 0 0\n", i)
	}
	fmt.Fprintf(&graph, "EDGES %d\n", n)
	for i := range n {
		fmt.Fprintf(&graph, "e%d %d %d 1 10000000 1\n", i, i, (i+1)%n)
	}
	fmt.Fprintf(&matrix, "DEMANDS %d\n", demands)
	for m := range demands {
		from := m / (n - 1)
		fmt.Fprintf(&matrix, "demand_%d %d %d %d\n", m, from, (from+1+m%(n-1))%n, 1+m%9973)
	}
	for _, text := range []string{graph.String(), matrix.String()} {
		paths = append(paths, filepath.Join(b.TempDir(), "file"))
		if err := textfile.Write(paths[len(paths)-1], []byte(text)); err != nil {
			b.Fatal(err)
		}
	}
	return paths
}

func cpuMilliseconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e6
}
