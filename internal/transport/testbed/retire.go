package testbed

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/platform"
)

// hostFile names, in a run folder, the host whose coordinator had it last.
const hostFile = ".host"

// RetireOtherHosts claims a run folder for a host, ahead of Keep. The run of another host's coordinator is moved
// among the earlier ones with its faults, so that it is not resumed. It returns where that run went, if there was one.
func RetireOtherHosts(dir, host string) (shelf string, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	lock, err := platform.LockFolder(dir)
	if errors.Is(err, platform.ErrLocked) {
		return "", nil // Keep will say so.
	} else if err != nil {
		return "", err
	}
	defer lock.Close()
	if last, _ := os.ReadFile(filepath.Join(dir, hostFile)); string(last) == host {
		return "", nil
	}
	if _, err := os.Lstat(filepath.Join(dir, FaultsFile)); err == nil {
		k := &Keeper{dir: dir}
		k.findEarlierRun()
		k.inTheWay = append(k.inTheWay, FaultsFile)
		shelf = k.Shelf()
		if err := k.MakeRoom(); err != nil {
			return "", err
		}
	}
	return shelf, textfile.Write(filepath.Join(dir, hostFile), []byte(host))
}
