package test

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func BenchmarkCampus(b *testing.B) { measure(b, campus()) }

// BenchmarkPaper takes the paper's largest radio network: 98 nodes and the coordinator.
func BenchmarkPaper(b *testing.B) {
	s := newShell(b)
	s.run(ranflow, "generate", "ran", "--users", "30", "-o", "paper.yaml")
	measure(b, filepath.Join(s.dir, "paper.yaml"))
}

// measure brings a testbed up once with each composer. It fails on any false alarm, since that begins a new epoch.
func measure(b *testing.B, scenario string) {
	for name, composer := range composers {
		b.Run(name, func(b *testing.B) {
			s := newShell(b)
			s.run(ranflow, "deploy", scenario, "-o", "lab")
			p := newProject(s, composer, "lab", scenario)
			p.compose("build")
			began := time.Now()
			p.compose("up", "-d")
			id := p.container("coordinator")
			p.ask = p.inContainer(func() string { return id })
			var now status
			eventually(b, func() error {
				out, err := p.ask("status", "--json")
				if err = errors.Join(err, json.Unmarshal([]byte(out), &now)); err == nil && now.Status == "starting" {
					err = errors.New("some nodes have not joined")
				}
				return err
			})
			b.ReportMetric(time.Since(began).Seconds(), "s-to-start")
			out, err := p.ask("result", "--wait", "--json")
			must(b, err)
			var result struct {
				Iterations struct{ Inner float64 }
				Epochs     []struct{ Seconds float64 }
			}
			must(b, json.Unmarshal([]byte(out), &result))
			b.ReportMetric(result.Epochs[0].Seconds, "s-to-converge")
			b.ReportMetric(result.Iterations.Inner, "iterations")
			p.matchSolve()

			containers := strings.Fields(p.compose("ps", "-q"))
			var own, peak []float64
			for pid := range strings.FieldsSeq(p.run(slices.Concat([]string{"docker", "inspect", "--format", "{{.State.Pid}}", id},
				slices.DeleteFunc(containers, func(other string) bool { return strings.HasPrefix(other, id) }))...)) {
				own, peak = append(own, mebibytes(b, pid, "RssAnon")), append(peak, mebibytes(b, pid, "VmHWM"))
			}
			var ownSum, peakSum float64
			for i := range own {
				ownSum, peakSum = ownSum+own[i], peakSum+peak[i]
			}
			b.ReportMetric(float64(len(own)), "containers")
			b.ReportMetric(peak[0], "MiB-coordinator")
			b.ReportMetric(slices.Max(peak[1:]), "MiB-largest-node")
			b.ReportMetric(peakSum, "MiB-all")
			b.ReportMetric(ownSum, "MiB-all-anonymous")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// mebibytes reads a figure of a process's memory, which needs the engine to be on this machine.
func mebibytes(b *testing.B, pid, key string) float64 {
	match := regexp.MustCompile(fmt.Sprintf(`%s:\s+(\d+) kB`, key)).FindSubmatch(read(b, "/proc", pid, "status"))
	kibibytes, err := strconv.ParseFloat(string(match[1]), 64)
	must(b, err)
	return kibibytes / 1024
}
