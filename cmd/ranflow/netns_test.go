//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// TestAPartitionBetweenHostsHeals puts each process in a network namespace of its own. It needs root, ip and nft.
func TestAPartitionBetweenHostsHeals(t *testing.T) {
	if os.Getenv("RANFLOW_NETNS") != "1" {
		t.Skip("set RANFLOW_NETNS=1 to make network namespaces")
	}
	for family, c := range map[string]struct{ address, options, coordinator string }{
		"ip":  {"192.0.2.%d", "/24", "192.0.2.1:7400"},
		"ip6": {"2001:db8::%d", "/64 nodad", "[2001:db8::1]:7400"},
	} {
		t.Run(family, func(t *testing.T) {
			b := newBench(t)
			space := func(host int) string { return fmt.Sprintf("ranflow-%d-%s-%d", os.Getpid(), family, host) }
			ip := func(format string, args ...any) {
				t.Helper()
				line := fmt.Sprintf(format, args...)
				//nolint:noctx // It must also run once the test has ended.
				if out, err := exec.Command("ip", strings.Fields(line)...).CombinedOutput(); err != nil {
					t.Fatalf("ip %s: %v\n%s", line, err, out)
				}
			}
			// Namespace 0 holds the switch, 1 the coordinator and the others a node each.
			for host := range 5 {
				ip("netns add %s", space(host))
				t.Cleanup(func() { ip("netns delete %s", space(host)) })
				if host == 0 {
					ip("-n %s link add switch up type bridge", space(0))
					continue
				}
				ip("-n %s link add port%d up master switch type veth peer name eth0 netns %s", space(0), host, space(host))
				ip("-n %s address add "+c.address+c.options+" dev eth0", space(host), host)
				ip("-n %s link set eth0 up", space(host))
				ip("-n %s link set lo up", space(host))
			}
			enter := func(host int) { b.prefix = []string{"ip", "netns", "exec", space(host)} }

			b.output("certs", "triangle.yaml", "-o", "certs")
			for i, node := range [][]string{
				{"--id", "a", "--tls", "certs/nodes/a", "--listen", ":7410", "--advertise", fmt.Sprintf(c.address, 2)},
				{"--id", awkwardNode, "--tls", "certs/nodes/group+2"},
				{"--id", "c", "--tls", "certs/nodes/c"},
			} {
				enter(2 + i)
				b.start(append([]string{"serve", "node", "--coordinator", c.coordinator}, node...)...)
			}
			enter(1)
			b.start("serve", "coordinator", "triangle.yaml", "--tls", "certs/coordinator", "--failure-timeout", "2s")
			b.live = []string{"--addr", c.coordinator, "--tls", "certs/operator"}
			b.settles(3, 0)

			// a no longer hears c, though both still reach the coordinator.
			nft := "netns exec " + space(2) + " nft "
			ip("%s add table inet cut", nft)
			ip("%s add chain inet cut in { type filter hook input priority 0 ; }", nft)
			ip("%s add rule inet cut in %s saddr "+c.address+" drop", nft, family, 4)
			b.settles(2, 1)
			b.says("impair a-c loss 1  detected", "fault", "list")
			ip("%s delete table inet cut", nft)
			b.settles(3, 0)

			// The middle node's cable is pulled.
			ip("-n %s link set port3 down", space(0))
			b.settles(1, 1)
			b.says("node-down "+awkwardNode+"  detected", "fault", "list")
			ip("-n %s link set port3 up", space(0))
			b.settles(3, 0)
		})
	}
}
