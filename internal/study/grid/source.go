package grid

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// source is a file that runs depend on: the program, a scenario or a list of sites.
type source struct {
	path, digest string
	info         fs.FileInfo
}

// locate is the path of a file that a study in that folder names.
func locate(folder, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(folder, name)
}

func readSource(path string) (*source, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	if _, err = io.Copy(hash, file); err != nil {
		return nil, err
	}
	return &source{path, fmt.Sprintf("%.8x", hash.Sum(nil)), info}, nil
}

// checkUnchanged keeps a run of a rebuilt program, or of an edited file, from being entered as one of the original.
func (s *source) checkUnchanged() error {
	if info, err := os.Stat(s.path); err == nil && os.SameFile(info, s.info) && info.Size() == s.info.Size() && info.ModTime().Equal(s.info.ModTime()) {
		return nil
	}
	if now, err := readSource(s.path); err == nil && now.digest == s.digest {
		return nil
	}
	return fmt.Errorf("%s has changed while the study ran; the runs from before that are kept", s.path)
}
