// Package deploy writes the files with which Docker Compose, Kubernetes or a Docker swarm runs a scenario,
// one container to a node or to a group of nodes.
package deploy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/transport/partition"
)

// Target is an engine that runs containers.
type Target string

// The targets. Compose uses a private network, and the others mutual TLS.
const (
	Compose    Target = "compose"
	Kubernetes Target = "kubernetes"
	Swarm      Target = "swarm"
)

// localImage is the tag of an image that is built on the spot.
const localImage = "ranflow:local"

// Options says what to write and where. It needs Dir and one of Image, Source and Binary.
type Options struct {
	// Target is Compose by default.
	Target Target
	// Dir is the folder to write to.
	Dir string
	// Name begins the names of Kubernetes objects, and is suggested for a stack. The default comes from the scenario's name.
	Name string
	// Processes groups the nodes into that many containers. With 0, each node has its own.
	Processes int
	// Flags are further arguments of 'ranflow serve coordinator'.
	Flags []string
	// ScenarioFile is where the scenario was read. If it lies in Dir, Compose mounts it and not a copy. It is never written over.
	ScenarioFile string
	// Storage is the size, such as 1Gi, of a volume that Kubernetes claims for the runs. Without it they end with their pod.
	Storage string

	// Image names an existing image to run.
	Image string
	// Source is a checkout of ranflow from which Compose builds the image.
	Source string
	// Binary is a ranflow program for Linux from which the image is built.
	Binary string
}

// Deployment is the files for one scenario and target, not yet written.
type Deployment struct {
	// Containers counts the coordinator too.
	Containers int
	// Steps are the shell commands that start the testbed, ask it, end it and draw its report, to be run in Options.Dir.
	Steps []string
	// Warnings name what would keep the testbed from running on this machine, each with its remedy.
	Warnings []string

	dir   string
	files []file
	// inputs are the files from which these were made.
	inputs []string
}

// layout is what the templates see.
type layout struct {
	Options
	Coordinator *process
	Nodes       []*process
	// Context is the folder from which the image is built, if it is.
	Context string

	// Mount, Needs and Steps are for Compose.
	Mount struct{ Source, Target string }
	Needs []need
	Steps []string

	// Parts and Authority are for clusters. Authority differs with each set of credentials, so that new ones replace all pods.
	Parts     []part
	Authority string
	// Apply and Delete are kubectl's commands.
	Apply, Delete string
}

// process is a container. The coordinator's has no IDs.
type process struct {
	Name                string
	IDs, Args           []string
	Credentials         []credential
	MilliCPU, MemoryMiB int
}

// All lists the coordinator and then the nodes.
func (l *layout) All() []*process { return append([]*process{l.Coordinator}, l.Nodes...) }

// New prepares the deployment of a valid scenario. An error means that the options cannot be met.
func New(sc *scenario.Scenario, options Options) (*Deployment, error) {
	options.Target = cmp.Or(options.Target, Compose)
	options.Name = cmp.Or(options.Name, defaultName(sc.Name))
	if err := options.check(); err != nil {
		return nil, err
	}
	l := &layout{Options: options}
	l.Coordinator, l.Nodes = nameProcesses(partition.Groups(sc, options.Processes), l.Target)
	d := &Deployment{Containers: 1 + len(l.Nodes), dir: l.Dir, inputs: []string{l.ScenarioFile, l.Binary}}
	if err := d.addImage(l); err != nil {
		return nil, err
	}
	add := d.addCluster
	if l.Target == Compose {
		add = d.addCompose
	}
	if err := add(sc, l); err != nil {
		return nil, err
	}
	return d, nil
}

func (o *Options) check() error {
	images := slices.DeleteFunc([]string{o.Image, o.Source, o.Binary}, func(s string) bool { return s == "" })
	switch {
	case !slices.Contains([]Target{Compose, Kubernetes, Swarm}, o.Target):
		return fmt.Errorf("unknown target %s: use compose, kubernetes or swarm", textfile.Quote(string(o.Target)))
	case o.Dir == "":
		return errors.New("no folder is named to write to")
	case len(images) != 1:
		return errors.New("give exactly one of an image, a checkout and a binary")
	case o.Image != "" && !imageName().MatchString(o.Image):
		return fmt.Errorf("%s is not an image's name, as in team/ranflow:1.0", textfile.Quote(o.Image))
	case o.Source != "" && o.Target != Compose:
		return fmt.Errorf("%s builds no image from source: build deploy/Dockerfile, and name the image", o.Target)
	case o.Storage != "" && o.Target != Kubernetes:
		return fmt.Errorf("%s keeps its runs anyway: only kubernetes takes a size of storage", o.Target)
	case o.Storage != "" && !storageSize().MatchString(o.Storage):
		return fmt.Errorf("%s is not a size of storage, as in 500Mi or 2Gi", textfile.Quote(o.Storage))
	case o.Name != defaultName(o.Name):
		return fmt.Errorf("the name %s must be at most %d lower-case letters, digits and hyphens, and begin with a letter",
			textfile.Quote(o.Name), longestPrefix)
	}
	return nil
}

// setCommands gives each process its arguments: the coordinator's host name, and the flags that all take.
func (l *layout) setCommands(scenarioPath, host string, flags ...string) {
	l.Coordinator.Args = slices.Concat([]string{"serve", "coordinator", scenarioPath, "--out=/runs/testbed", "--http-host=" + host}, flags, l.Flags)
	for _, node := range l.Nodes {
		node.Args = append([]string{"serve", "node", "--coordinator=" + host + ":7400"}, flags...)
		for _, id := range node.IDs {
			node.Args = append(node.Args, "--id="+id)
		}
	}
}

// Files lists the top-level files and folders that Write makes.
func (d *Deployment) Files() []string {
	var names []string
	for _, f := range d.files {
		top, _, _ := strings.Cut(f.name, "/")
		names = append(names, top)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
