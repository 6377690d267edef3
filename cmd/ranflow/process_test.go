//go:build unix

package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/testbed"
)

// triangleScenario lets a reach c with 1 directly and with 2 more through a node with an awkward name.
const triangleScenario = `
version: 1
nodes: [{id: a, kind: router}, {id: "-B, $2", kind: router}, {id: c, kind: router}]
links: [{from: a, to: c, capacity: 1}, {id: up, from: a, to: "-B, $2", capacity: 2}, {from: "-B, $2", to: c, capacity: 2}]
commodities: [{id: x, from: a, to: c}]`

const awkwardNode = "-B, $2"

// bench runs real processes in a folder that holds triangle.yaml.
type bench struct {
	*testing.T
	dir string
	// prefix goes before the program in each command, and live after the arguments of a live command.
	prefix, live []string
}

func newBench(t *testing.T) *bench {
	t.Helper()
	t.Parallel()
	b := &bench{T: t, dir: t.TempDir()}
	b.check(os.WriteFile(filepath.Join(b.dir, "triangle.yaml"), []byte(triangleScenario), 0o600))
	return b
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

var portsTaken atomic.Int32

// address is a port that was free a moment ago, and makes it the one that live commands ask.
func (b *bench) address() string {
	// A port below those that the kernel hands out cannot go to another process before it is used.
	const first, count = 20_000, 10_000
	var listener net.Listener
	b.until(func() (err error) {
		port := first + (os.Getpid()*100+int(portsTaken.Add(1)))%count
		listener, err = new(net.ListenConfig).Listen(b.Context(), "tcp", loopback+":"+strconv.Itoa(port))
		return err
	})
	defer listener.Close()
	b.live = []string{"--addr", listener.Addr().String()}
	return listener.Addr().String()
}

func (b *bench) command(args ...string) *exec.Cmd {
	args = slices.Concat(b.prefix, []string{"ranflow"}, args)
	cmd := exec.CommandContext(b.Context(), args[0], args[1:]...)
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = b.dir, &bytes.Buffer{}, time.Second
	return cmd
}

// start leaves a process running until the test ends.
func (b *bench) start(args ...string) *exec.Cmd {
	cmd := b.command(args...)
	b.check(cmd.Start())
	b.Cleanup(func() {
		if _ = cmd.Wait(); b.Failed() {
			b.Logf("%q:\n%s", args, cmd.Stderr)
		}
	})
	return cmd
}

func (b *bench) output(args ...string) string {
	b.Helper()
	cmd := b.command(args...)
	out, err := cmd.Output()
	if err != nil {
		b.Fatalf("%q: %v\n%s", args, err, cmd.Stderr)
	}
	return string(out)
}

// says runs a live command, whose output must hold some text.
func (b *bench) says(want string, args ...string) {
	b.Helper()
	if got := b.output(append(args, b.live...)...); !strings.Contains(got, want) {
		b.Errorf("%q says\n%s\nwithout %q", args, got, want)
	}
}

func (b *bench) until(check func() error) {
	b.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if err := check(); err == nil {
			return
		} else if time.Now().After(deadline) {
			b.Fatal(err)
		}
	}
}

// settles waits until the testbed has converged at a rate, with so many faults.
func (b *bench) settles(rate float64, faults int) (s testbed.Status) {
	b.Helper()
	b.until(func() error {
		cmd := b.command(append([]string{"status", "--json"}, b.live...)...)
		out, err := cmd.Output()
		s = testbed.Status{}
		if err != nil || json.Unmarshal(out, &s) != nil || s.Status != settledStatus(s.Faults) || s.MinRate < 0.99*rate || s.MinRate > 1.001*rate || len(s.Faults) != faults {
			return fmt.Errorf("want a rate of %g with %d faults, got %s%s", rate, faults, out, cmd.Stderr)
		}
		return nil
	})
	return s
}

func settledStatus(faults []testbed.Fault) record.Status {
	if slices.ContainsFunc(faults, func(fault testbed.Fault) bool { return fault.Detected }) {
		return record.Degraded
	}
	return record.Converged
}

func (b *bench) signal(pid int64, signal syscall.Signal) { b.check(syscall.Kill(int(pid), signal)) }

// gone waits until no node listens any more. A pid would not tell, since an orphan may stay a zombie.
func (b *bench) gone(nodes []testbed.NodeStatus) {
	b.Helper()
	for _, node := range nodes {
		b.until(func() error {
			conn, err := new(net.Dialer).DialContext(b.Context(), "tcp", node.Address)
			if err != nil {
				return nil //nolint:nilerr // Nobody listens.
			}
			return errors.Join(conn.Close(), fmt.Errorf("%s is still there", node.ID))
		})
	}
}

func (b *bench) result(folder string) *record.Result {
	b.Helper()
	outcome, err := record.OpenOutcome(filepath.Join(b.dir, folder))
	b.check(err)
	return outcome.Result
}

func TestRunGivesThePlanOfSolve(t *testing.T) {
	b := newBench(t)
	campus, err := filepath.Abs("../../examples/campus.yaml")
	b.check(err)
	for i, args := range [][]string{{"triangle.yaml"}, {campus, "--processes=3"}} {
		solved, ran := fmt.Sprint("solved", i), fmt.Sprint("ran", i)
		b.output("solve", args[0], "-o", solved)
		b.output(append([]string{"run", "--failure-timeout=1m", "-o", ran}, args...)...)
		want, got := b.result(solved), b.result(ran)
		if !reflect.DeepEqual(got.Commodities, want.Commodities) || !reflect.DeepEqual(got.Powers, want.Powers) ||
			got.Messages.Sent.Algorithm() != want.Messages.Sent.Algorithm() || got.Messages.Frames == 0 {
			t.Errorf("run %v gives %+v, and solve %+v", args, got, want)
		}
	}
}

func TestNodesEndWhenTheirLauncherIsKilled(t *testing.T) {
	b := newBench(t)
	launcher := b.start("run", "triangle.yaml", "--keep", "--listen", b.address(), "--http", "off")
	nodes := b.settles(3, 0).Nodes
	b.check(launcher.Process.Kill())
	b.gone(nodes)
}

func TestAKeptRunTakesFaultsAndRealFailuresAndSavesOnSIGTERM(t *testing.T) {
	b := newBench(t)
	launcher := b.start("run", "triangle.yaml", "--keep", "--listen", b.address(), "--http", anyPort, "--failure-timeout=2s", "-o", "kept")
	nodes := b.settles(3, 0).Nodes

	b.says("Injected: link-down a-c\nMin rate", "fault", "link-down", "c-a", "--wait")
	b.says("capacity up 0.5", "fault", "capacity", "up", "0.5")
	b.says("impair up delay 1ms loss 0.1 from a", "fault", "impair", "up", "--delay=1ms", "--loss=0.1", "--from=a")
	b.settles(0.5, 3)
	wrong := b.command(append([]string{"fault", "link-down", "upp"}, b.live...)...)
	if _ = wrong.Run(); wrong.ProcessState.ExitCode() != exitBadInput || !strings.Contains(fmt.Sprint(wrong.Stderr), `did you mean "up"`) {
		t.Errorf("an unknown link gives %v: %s", wrong.ProcessState, wrong.Stderr)
	}
	b.says("link-down a-c", "fault", "list")
	b.says("capacity up 2", "fault", "clear")
	b.settles(3, 0)
	b.says("1 served", "result")
	b.says(`"paths"`, "result", "--json")
	b.says("routing", "messages")
	b.says("\n1,1,routing,flow_report,6,", "messages", "--csv", "--last=0")
	b.says(`"flow_update":{"messages":6,`, "messages", "--json")
	b.says("retransmit", "messages", "--by=kind")
	b.says(`"link": "up"`, "messages", "--by=link", "--json")
	b.says(`"'-B, $2",router,`, "messages", "--by=node", "--csv")

	b.signal(nodes[1].PID, syscall.SIGSTOP)
	b.settles(1, 1)
	b.signal(nodes[1].PID, syscall.SIGCONT)
	b.settles(3, 0)
	b.signal(nodes[1].PID, syscall.SIGSTOP)
	b.settles(1, 1)

	if code := b.stop(launcher); code != exitStoppedEarly {
		t.Errorf("a run that ends without a node exits with %d", code)
	}
	b.gone(nodes)
	b.output("solve", "kept/scenario.json", "-o", "replayed")
	if kept, replayed := b.result("kept"), b.result("replayed"); kept.Status != record.Degraded || kept.MinRate > 1.001 || replayed.MinRate > 1.001 {
		t.Errorf("saved as %s at %g, and replayed at %g", kept.Status, kept.MinRate, replayed.MinRate)
	}
}

func TestARestartedCoordinatorKeepsTheOperatorsFaults(t *testing.T) {
	b := newBench(t)
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write([]byte(triangleScenario))
	b.check(errors.Join(err, packer.Close(), os.WriteFile(filepath.Join(b.dir, "triangle.gz"), packed.Bytes(), 0o600)))
	b.output("certs", "triangle.yaml", "-o", "certs", "--group", `a,"`+awkwardNode+`"`)
	address := b.address()
	b.live = append(b.live, "--tls", "certs/operator")

	node := []string{"serve", "node", "--coordinator", address, "--listen", anyPort}
	b.start(append(node, "--tls", "certs/nodes/group+1", "--id", "a", "--id", awkwardNode)...)
	b.start(append(node, "--tls", "certs/nodes/c", "--id", "c")...)
	serve := []string{"serve", "coordinator", "triangle.gz", "--listen", address, "--http", anyPort, "--tls", "certs/coordinator", "-o", "lab"}
	first := b.start(serve...)
	b.settles(3, 0)
	b.says("link-down a-c", "fault", "link-down", "a-c", "--wait")
	b.check(first.Process.Kill())
	_ = first.Wait()

	b.start(serve...)
	b.settles(2, 1)
	if earlier := b.result("lab/earlier/1"); len(earlier.Epochs) != 2 {
		t.Errorf("the earlier run has the epochs %+v", earlier.Epochs)
	}
	if twin := b.command(serve...); twin.Run() == nil || !strings.Contains(fmt.Sprint(twin.Stderr), "still running") {
		t.Errorf("a second coordinator in the same folder says: %s", twin.Stderr)
	}
}
