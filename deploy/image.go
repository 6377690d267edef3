package deploy

import (
	"bytes"
	"debug/elf"
	_ "embed"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

//go:embed Dockerfile
var dockerfile string

// builderImage is the Dockerfile's default builder. Compose must name it too, since version 1.29
// passes a build argument that has no value as an empty one.
func builderImage() string {
	_, rest, _ := strings.Cut(dockerfile, "ARG RANFLOW_BUILDER=")
	return strings.Fields(rest)[0]
}

// addImage settles which image runs, and adds what it is built from.
func (d *Deployment) addImage(l *layout) (err error) {
	if l.Image != "" {
		return nil
	}
	l.Image = localImage
	if l.Source != "" {
		if _, err := os.Stat(filepath.Join(l.Source, "deploy", "Dockerfile")); err != nil {
			return fmt.Errorf("%s is no checkout of ranflow: %w", l.Source, err)
		}
		if l.Context, err = relative(l.Dir, l.Source); !strings.HasPrefix(l.Context, ".") {
			l.Context = "./" + l.Context
		}
		return err
	}

	program, err := os.ReadFile(l.Binary)
	if err != nil {
		return err
	}
	libraries, err := sharedLibraries(l.Binary, program)
	if err != nil {
		return err
	}
	for inside, outside := range libraries {
		data, err := os.ReadFile(outside)
		if err != nil {
			return err
		}
		d.add("image/out/root"+inside, data, executable)
	}
	l.Context = "./image"
	// The last stage of the real Dockerfile copies from the folder what it would from the build.
	const from = "FROM scratch"
	_, stage, _ := strings.Cut(dockerfile, from)
	d.add("image/Dockerfile", []byte(from+strings.ReplaceAll(stage, "--from=build ", "")), public)
	d.add("image/out/root/bin/ranflow", program, executable)
	d.add("image/out/runs/.keep", nil, public)
	return nil
}

// lddLine matches "libc.so.6 => /lib/libc.so.6 (0x…)".
var lddLine = pattern(`(?m)^\s*([^/\s]+) => (/.*) \(0x`)

// sharedLibraries finds the files without which a program cannot start, by their place in the image.
// A release has none, but 'go install' links the C library wherever it finds a C compiler.
func sharedLibraries(path string, program []byte) (map[string]string, error) {
	header, err := elf.NewFile(bytes.NewReader(program))
	if err != nil {
		return nil, fmt.Errorf("%s is not built for Linux, so no container can run it: pass --source with a checkout, --binary with a release for Linux, or --image", path)
	}
	libraries := map[string]string{}
	for _, segment := range header.Progs {
		if segment.Type != elf.PT_INTERP {
			continue
		}
		name, err := io.ReadAll(segment.Open())
		if err != nil {
			return nil, err
		}
		loader := filepath.Join("/", strings.TrimRight(string(name), "\x00"))
		listing, err := exec.Command("ldd", "--", path).Output()
		if err != nil {
			return nil, fmt.Errorf("cannot list the libraries of %s (ldd: %w): build it with CGO_ENABLED=0", path, err)
		}
		libraries[loader] = loader
		for _, match := range lddLine().FindAllStringSubmatch(string(listing), -1) {
			libraries[filepath.Join(filepath.Dir(match[2]), match[1])] = match[2]
		}
	}
	return libraries, nil
}
