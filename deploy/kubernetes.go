package deploy

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"go.yaml.in/yaml/v4"
)

const (
	// appliedBytes fits the 256 KiB annotation in which 'kubectl apply' repeats an object, with room for what kubectl adds.
	appliedBytes = 250 << 10
	// objectBytes is well within the 1.5 MiB that etcd stores, and the 2 MiB of arguments that Linux gives a process.
	objectBytes = 1 << 20
)

func (d *Deployment) addKubernetes(l *layout, host string) error {
	largest, err := largestObject(l, "testbed.yaml", "secrets.yaml")
	if err != nil {
		return err
	}
	if largest > objectBytes {
		return fmt.Errorf("the ids of one group make a Kubernetes object of %d bytes, where %d fit: use more processes", largest, objectBytes)
	}
	files := "-f ."
	if sameFolder(l.Dir, filepath.Dir(l.ScenarioFile)) && l.ScenarioFile != "" {
		// kubectl would take the scenario for a manifest.
		files = "-f scenario.yaml -f secrets.yaml -f testbed.yaml"
	}
	l.Apply, l.Delete = "kubectl apply "+files, "kubectl delete "+files
	if largest > appliedBytes {
		l.Apply = "kubectl apply --server-side " + files
	}
	d.addCredentials(l.Coordinator.Credentials[1:])
	d.add(".gitignore", []byte("/secrets.yaml\n"), public)
	ask := "kubectl exec " + host + "-0 -- ranflow "
	d.Steps = append(d.Steps, l.Apply, ask+"status --wait", ask+"report testbed -o - > report.html", l.Delete)
	if l.Storage == "" {
		d.Warnings = append(d.Warnings, "the run ends with the coordinator's pod.\nTo keep it on a volume of the cluster's default storage class, deploy with --storage 1Gi.")
	}
	return errors.Join(
		d.render("testbed.yaml", "testbed.yaml", public, l),
		d.render("scenario.yaml", "scenario.yaml", public, l),
		d.render("secrets.yaml", "secrets.yaml", private, l))
}

// largestObject is the size, as JSON, of the largest object that the templates make.
func largestObject(l *layout, sources ...string) (largest int, err error) {
	for _, source := range sources {
		data, err := fill(source, l)
		if err != nil {
			return 0, err
		}
		for object := range bytes.SplitSeq(data, []byte("\n---\n")) {
			var fields any
			if err := yaml.Unmarshal(object, &fields); err != nil {
				return 0, err
			}
			sent, err := json.Marshal(fields)
			if err != nil {
				return 0, err
			}
			largest = max(largest, len(sent))
		}
	}
	return largest, nil
}

func sameFolder(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
