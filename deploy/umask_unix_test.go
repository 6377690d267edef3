//go:build unix

package deploy

import (
	"syscall"
	"testing"
)

// strictUmask closes new files to all but their owner until the test ends.
func strictUmask(t *testing.T) {
	old := syscall.Umask(0o077)
	t.Cleanup(func() { syscall.Umask(old) })
}
