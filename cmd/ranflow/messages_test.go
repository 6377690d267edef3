//go:build unix

package main

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// follower starts a live command, and returns its output and its errors as they come.
func (b *bench) follower(args ...string) (cmd *exec.Cmd, out, errs *bufio.Reader) {
	cmd = b.command(append(args, b.live...)...)
	cmd.Stderr = nil
	stdout, err := cmd.StdoutPipe()
	b.check(err)
	stderr, err := cmd.StderrPipe()
	b.check(err)
	b.check(cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() })
	return cmd, bufio.NewReader(stdout), bufio.NewReader(stderr)
}

// itemised reads the bytes of each iteration and item, up to an iteration or the end.
func (b *bench) itemised(from io.Reader, first, last int) map[string]int {
	table, sizes := csv.NewReader(from), map[string]int{}
	for row, err := table.Read(); err == nil; row, err = table.Read() {
		iteration, _ := strconv.Atoi(row[0])
		if iteration > last {
			break
		}
		if iteration >= first {
			size, err := strconv.Atoi(row[len(row)-1])
			b.check(err)
			// A name that a spreadsheet would take for a formula has a quote before it.
			sizes[row[0]+" "+strings.TrimPrefix(row[1], "'")] += size
		}
	}
	return sizes
}

func TestALiveTraceAddsUpToTheCountsByNodeAndLink(t *testing.T) {
	b := newBench(t)
	b.start("run", "triangle.yaml", "--keep", "--listen", b.address(), "--http", "off")
	b.settles(3, 0)
	var latest iterationCounts
	b.check(json.Unmarshal([]byte(b.output(append([]string{"messages", "--last", "1", "--json"}, b.live...)...)), &latest))
	first, last := int(latest.Iteration)+1, int(latest.Iteration)+5

	tracer, lines, notices := b.follower("messages", "--trace", "--trace-iterations", fmt.Sprintf("%d-%d", first, last))
	_, err := notices.ReadString('\n')
	b.check(err)
	_, links, _ := b.follower("messages", "--by", "link", "--follow", "--last", "0", "--csv")
	b.says("", "fault", "link-down", "a-c")

	byNode, byLink := map[string]int{}, map[string]int{}
	for decoder := json.NewDecoder(lines); decoder.More(); {
		var line struct {
			Iteration, Bytes int
			From, Link       string
		}
		if b.check(decoder.Decode(&line)); line.From != "master" {
			byNode[fmt.Sprint(line.Iteration, " ", line.From)] += line.Bytes
		}
		if line.Link != "" {
			byLink[fmt.Sprint(line.Iteration, " ", line.Link)] += line.Bytes
		}
	}
	// The trace ends by itself after its last iteration.
	b.check(tracer.Wait())
	if got := b.itemised(links, first, last); len(byLink) == 0 || !maps.Equal(got, byLink) {
		t.Errorf("the links sent %v, and by the trace %v", got, byLink)
	}
	b.settles(2, 1)
	nodes := b.output(append([]string{"messages", "--by", "node", "--last", "0", "--csv"}, b.live...)...)
	if got := b.itemised(strings.NewReader(nodes), first, last); len(byNode) != 3*5 || !maps.Equal(got, byNode) {
		t.Errorf("the nodes sent %v, and by the trace %v", got, byNode)
	}
	if rows := slices.Collect(strings.Lines(b.output(append([]string{"messages", "--by", "node", "--last", "2", "--json"}, b.live...)...))); len(rows) != 2*3 {
		t.Errorf("two iterations of three nodes are %q", rows)
	}
	if refused := b.command(append([]string{"messages", "--trace", "--trace-node", "d"}, b.live...)...); refused.Run() == nil || refused.ProcessState.ExitCode() != 2 {
		t.Errorf("tracing a node that does not exist ends with %v: %s", refused.ProcessState, refused.Stderr)
	}
}
