// Package platform holds what Unix and Windows do differently, so that no other package needs a build tag.
package platform

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"slices"
)

// ErrLocked says that someone else holds a folder's lock.
var ErrLocked = errors.New("the folder is locked")

// LockFolder takes an existing folder until the lock is closed or the process ends, however it ends.
// Some file systems have no locks, which is no reason to refuse them: there it succeeds and keeps nobody out.
func LockFolder(dir string) (io.Closer, error) { return lockFolder(dir) }

// CreateNew opens a file for writing that must not exist yet. It can be renamed or removed while it is open.
func CreateNew(path string) (*os.File, error) { return createNew(path) }

// ShieldFromInterrupt keeps the terminal's Ctrl-C from a process that is yet to be started.
func ShieldFromInterrupt(cmd *exec.Cmd) { cmd.SysProcAttr = ownGroup() }

// AddressInUse reports whether listening failed because the port is taken.
func AddressInUse(err error) bool { return isAny(err, addressInUse) }

// DiskFull reports whether writing failed for lack of space or of quota.
func DiskFull(err error) bool { return isAny(err, diskFull) }

func isAny(err error, kinds []error) bool {
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}
