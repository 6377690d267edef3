package platform

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
)

// imageUser is the user and the group of ranflow's image.
const imageUser = 65532

// BecomeOwner makes a process that is root the owner of the first of the paths that is not root's, for good.
// The first path is a folder to write to. An engine that had to make it gave it to root, so it is handed over too.
// If root owns them all, the process becomes the image's user. Any process but root's stays what it is.
func BecomeOwner(paths ...string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	uid, gid, found := imageUser, imageUser, -1
	for i, path := range paths {
		var info syscall.Stat_t
		if err := syscall.Stat(path, &info); err != nil {
			return fmt.Errorf("find the owner of %s: %w", path, err)
		}
		if info.Uid != 0 {
			uid, gid, found = int(info.Uid), int(info.Gid), i
			break
		}
	}
	if found < 0 && rootless() {
		return nil
	}
	if found != 0 {
		if err := os.Chown(paths[0], uid, gid); err != nil {
			return err
		}
	}
	// The user changes last, since that gives up the capabilities which the other two need.
	err := syscall.Setgroups(nil)
	if err == nil {
		err = syscall.Setgid(gid)
	}
	if err == nil {
		err = syscall.Setuid(uid)
	}
	if err != nil {
		return fmt.Errorf("become user %d: %w", uid, err)
	}
	return nil
}

// rootless reports whether root here is someone else on the host, as it is the engine's user under a rootless engine.
func rootless() bool {
	mapping, err := os.ReadFile("/proc/self/uid_map")
	ranges := strings.Fields(string(mapping))
	return err == nil && len(ranges) >= 2 && !slices.Equal(ranges[:2], []string{"0", "0"})
}
