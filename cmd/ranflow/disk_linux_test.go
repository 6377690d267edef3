package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ranflow/ranflow/internal/output/record"
)

// TestAFullDiskEndsNoTestbedAndHidesNoLoss needs the right to mount a file system.
func TestAFullDiskEndsNoTestbedAndHidesNoLoss(t *testing.T) {
	b := newBench(t)
	lab := filepath.Join(b.dir, "lab")
	b.check(os.Mkdir(lab, 0o700))
	if err := syscall.Mount("tmpfs", lab, "tmpfs", 0, "size=2m,nr_inodes=64"); err != nil {
		t.Skip("cannot mount a small disk:", err)
	}
	t.Cleanup(func() { b.check(syscall.Unmount(lab, syscall.MNT_DETACH)) })
	_, serve := b.startNodes()
	first := b.start(serve...)
	b.says("Injected", "fault", "capacity", "a-c", "2", "--wait")

	// The first file takes all the blocks, and the others the inodes.
	filler := filepath.Join(lab, "filler")
	b.check(os.Mkdir(filler, 0o700))
	_ = os.WriteFile(filepath.Join(filler, "blocks"), make([]byte, 2<<20), 0o600)
	for n := 0; os.WriteFile(filepath.Join(filler, fmt.Sprint(n)), nil, 0o600) == nil; {
		n++
	}
	// So many iterations overflow the rows' buffer.
	for i := range 12 {
		fault := b.command(append([]string{"fault", "capacity", "a-c", fmt.Sprint(3 + 10*(i%2))}, b.live...)...)
		if _ = fault.Run(); fault.ProcessState.ExitCode() != exitFailed || !strings.Contains(fmt.Sprint(fault.Stderr), "in force, but not stored") {
			t.Fatalf("a fault on a full disk gives %v: %s", fault.ProcessState, fault.Stderr)
		}
		b.says("no space left", "status", "--wait")
	}
	b.settles(15, 1)
	b.stop(first)
	b.ends(first, exitFailed, record.Converged, 4)

	second := b.start(serve...)
	if s := b.settles(4, 1); s.Unsaved == "" {
		t.Error("the restarted testbed does not say that it cannot save")
	}
	b.check(os.RemoveAll(filler))
	b.until(func() error {
		_, earlierErr := record.Open(filepath.Join(lab, "earlier", "1"))
		if _, err := record.Open(lab); err != nil {
			return err
		}
		return earlierErr
	})
	b.says("Injected", "fault", "clear", "--wait")
	b.stop(second)
	b.ends(second, 0, record.Converged, 3)
}
