package deploy

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// A container's user is not the files' owner, so modes are set whatever the umask.
const (
	public     fs.FileMode = 0o644
	executable fs.FileMode = 0o755
	private    fs.FileMode = 0o600
)

// file has a name with slashes, within the deployment's folder.
type file struct {
	name string
	data []byte
	mode fs.FileMode
}

func (d *Deployment) add(name string, data []byte, mode fs.FileMode) {
	d.files = append(d.files, file{name, data, mode})
}

// Write stores the files. Unless replace is set, it refuses to change an existing one, with an error that
// wraps fs.ErrExist. It never changes the scenario's file or the binary. No file is replaced before all
// have been written in full.
func (d *Deployment) Write(replace bool) error {
	slices.SortFunc(d.files, func(a, b file) int { return strings.Compare(a.name, b.name) })
	var changed []string
	for _, f := range d.files {
		old, err := os.ReadFile(d.path(f.name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if err == nil && !bytes.Equal(old, f.data) {
			changed = append(changed, d.path(f.name))
		}
	}
	if err := textfile.Spare(changed, d.inputs...); err != nil {
		return err
	}
	if len(changed) > 0 && !replace {
		return fmt.Errorf("%s: %w with other content", changed[0], fs.ErrExist)
	}
	if err := os.MkdirAll(d.dir, 0o777); err != nil {
		return err
	}
	drafts, err := os.MkdirTemp(d.dir, ".ranflow-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(drafts)
	draft := func(i int) string { return filepath.Join(drafts, fmt.Sprint(i)) }
	for i, f := range d.files {
		if err := os.WriteFile(draft(i), f.data, f.mode); err != nil {
			return fmt.Errorf("write %s: %w", d.path(f.name), errors.Unwrap(err))
		}
		if err := errors.Join(os.Chmod(draft(i), f.mode), d.makeFolder(filepath.Dir(f.name))); err != nil {
			return err
		}
	}
	for i, f := range d.files {
		if err := os.Rename(draft(i), d.path(f.name)); err != nil {
			return err
		}
	}
	return nil
}

func (d *Deployment) path(name string) string { return filepath.Join(d.dir, name) }

func (d *Deployment) makeFolder(name string) error {
	if _, err := os.Stat(d.path(name)); err == nil {
		return nil
	}
	if err := d.makeFolder(filepath.Dir(name)); err != nil {
		return err
	}
	if err := os.Mkdir(d.path(name), executable); err != nil {
		return err
	}
	return os.Chmod(d.path(name), executable)
}
