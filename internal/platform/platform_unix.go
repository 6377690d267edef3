//go:build unix

package platform

import (
	"errors"
	"io"
	"os"
	"syscall"
)

var (
	addressInUse = []error{syscall.EADDRINUSE}
	diskFull     = []error{syscall.ENOSPC, syscall.EDQUOT}
)

func lockFolder(dir string) (io.Closer, error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if errors.Is(syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		_ = folder.Close()
		return nil, ErrLocked
	}
	return folder, nil
}

func createNew(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
