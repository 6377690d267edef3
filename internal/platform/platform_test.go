package platform

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestAFolderHasOneHolderAtATime(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		lock, err := LockFolder(dir)
		must(t, err)
		if _, err := LockFolder(dir); !errors.Is(err, ErrLocked) {
			t.Errorf("a second lock gives %v", err)
		}
		must(t, lock.Close())
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("the lock leaves %v, %v", left, err)
	}
}

func TestANewFileCanBeRenamedWhileItIsOpen(t *testing.T) {
	draft, final := filepath.Join(t.TempDir(), "draft"), filepath.Join(t.TempDir(), "final")
	file, err := CreateNew(draft)
	must(t, err)
	if _, err := CreateNew(draft); !errors.Is(err, fs.ErrExist) {
		t.Errorf("creating it again gives %v", err)
	}
	must(t, os.Rename(draft, final))
	_, err = file.WriteString("row")
	must(t, err, file.Close())
	if data, err := os.ReadFile(final); string(data) != "row" {
		t.Errorf("it holds %q, %v", data, err)
	}
}

func TestATakenPortIsRecognised(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	if _, err := new(net.ListenConfig).Listen(t.Context(), "tcp", listener.Addr().String()); !AddressInUse(err) || DiskFull(err) {
		t.Errorf("listening twice gives %v", err)
	}
}
