package deploy

import (
	"fmt"
	"io/fs"
	"math/bits"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Linux's defaults, and what is left of each for the rest of the host.
const (
	stockNeighbours, spareNeighbours = 1024, 128
	stockInotify, spareInotify       = 128, 40
	// fewProcesses fit the stock limits even if all of them talk to each other.
	fewProcesses = 28
)

// need is a kernel setting that all containers of a host share, and that a testbed needs above its default.
type need struct {
	key   string
	least int
	// what is counted, and also names a setting that should rise along with this one.
	what, also string
}

// hostNeeds lists what a stock Linux host lacks for these processes.
func hostNeeds(sc *scenario.Scenario, nodes []*process) (needs []need) {
	// Each end of a connection takes an entry, and the coordinator talks to everyone.
	entries := 2*len(nodes) + spareNeighbours
	for _, peers := range peerCounts(network.Final(sc).Network, nodes) {
		entries += peers
	}
	if entries > stockNeighbours {
		needs = append(needs, need{"net.ipv4.neigh.default.gc_thresh3", entries, "neighbour table entries", "net.ipv4.neigh.default.gc_thresh2"})
	}
	if least := 1 + len(nodes) + spareInotify; least > stockInotify {
		needs = append(needs, need{key: "fs.inotify.max_user_instances", least: least, what: "inotify instances"})
	}
	return needs
}

// peerCounts counts for each process the others with which it may exchange messages.
func peerCounts(net *network.Network, nodes []*process) []int {
	host := make([]int, len(net.In))
	for i, node := range nodes {
		for _, id := range node.IDs {
			host[net.Node(id)] = i
		}
	}
	counts, seen := make([]int, len(nodes)), map[[2]int]bool{}
	for node, ties := range net.Ties() {
		for _, tie := range ties {
			if pair := [2]int{host[node], host[tie.Peer]}; pair[0] != pair[1] && !seen[pair] {
				seen[pair] = true
				counts[pair[0]]++
			}
		}
	}
	return counts
}

// Remedy says what is needed and how to get it.
func (n need) Remedy() string {
	ample := 1 << bits.Len(uint(2*n.least-1))
	settings := fmt.Sprintf("%s=%d", n.key, ample)
	if n.also != "" {
		settings += fmt.Sprintf(" %s=%d", n.also, ample/2)
	}
	return fmt.Sprintf("The Docker host needs about %d %s: sudo sysctl -w %s", n.least, n.what, settings)
}

// unmet words the needs that the settings under /proc/sys do not meet. One that cannot be read may be unmet:
// the engine then runs elsewhere, as in Docker Desktop's virtual machine.
func unmet(needs []need, settings fs.FS) (warnings []string) {
	for _, n := range needs {
		data, _ := fs.ReadFile(settings, strings.ReplaceAll(n.key, ".", "/"))
		finding := fmt.Sprintf("%s cannot be read here, and its default is too low", n.key)
		if have, err := strconv.Atoi(strings.TrimSpace(string(data))); err == nil {
			if have >= n.least {
				continue
			}
			finding = fmt.Sprintf("%s is %d", n.key, have)
		}
		warnings = append(warnings, fmt.Sprintf("%s.\n%s\nOr deploy with --processes %d or fewer, which needs no change.", finding, n.Remedy(), fewProcesses))
	}
	return warnings
}
