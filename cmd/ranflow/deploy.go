package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ranflow/ranflow/deploy"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
)

// deployer is the flags of deploy.
type deployer struct {
	tuning
	options        deploy.Options
	force          bool
	failureTimeout time.Duration
	tracing        traceFile
	// own names the flags that are not passed on to the coordinator.
	own map[string]bool
}

func deployCommand() *cobra.Command {
	d := deployer{own: map[string]bool{}}
	cmd := &cobra.Command{
		Use:   "deploy SCENARIO -o DIR",
		Short: "Write a testbed of containers for Compose, Kubernetes or a swarm",
		Long: `Writes the files that run a scenario with one container per node, and prints the commands that start it.
The image is built from a copy of this program, unless --image, --source or --binary says otherwise.

Compose keeps the nodes on a private network. Kubernetes and swarm get fresh credentials for mutual TLS.
The solver's flags are passed on to the coordinator.`,
		Example: `  ranflow deploy examples/campus.yaml -o lab
  ranflow deploy examples/campus.yaml -o lab-paper --profile paper --processes 4
  ranflow deploy examples/campus.yaml -o cluster --target kubernetes --image team/ranflow:1.0`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return d.deploy(cmd, args[0]) },
	}
	f, o := cmd.Flags(), &d.options
	f.SortFlags = false
	f.StringVarP(&o.Dir, "out", "o", "", "the `folder` to write to")
	f.StringVar((*string)(&o.Target), "target", string(deploy.Compose), "`compose`, kubernetes or swarm")
	addProcessesFlag(cmd, &o.Processes)
	f.StringVar(&o.Image, "image", "", "run the image of this `name` and build none")
	f.StringVar(&o.Source, "source", "", "have Compose build the image from the checkout in this `folder`")
	f.StringVar(&o.Binary, "binary", "", "build the image from this `program` for Linux (default: this one)")
	f.StringVar(&o.Name, "name", "", "the `prefix` of Kubernetes objects, or the stack's name (default: the scenario's name)")
	f.StringVar(&o.Storage, "storage", "", "kubernetes: keep the runs on a volume of this `size`, such as 1Gi (default: they end with the pod)")
	f.BoolVar(&d.force, "force", false, "replace files that --out already holds")
	f.VisitAll(func(flag *pflag.Flag) { d.own[flag.Name] = true })
	d.addFlags(cmd)
	d.tracing.addFlags(cmd)
	addFailureTimeoutFlag(cmd, &d.failureTimeout)
	completeWith(cmd, "target", string(deploy.Compose), string(deploy.Kubernetes), string(deploy.Swarm))
	cmd.MarkFlagsMutuallyExclusive("image", "source", "binary")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("out"), cmd.MarkFlagDirname("out"), cmd.MarkFlagDirname("source")))
	return cmd
}

func (d *deployer) deploy(cmd *cobra.Command, path string) (err error) {
	o := d.options
	if err := cmp.Or(d.check(cmd), d.tracing.check(cmd), checkProcesses(cmd, o.Processes), checkFailureTimeout(d.failureTimeout)); err != nil {
		return err
	}
	sc, err := scenario.Load(path)
	if err != nil {
		return badInput(err)
	}
	if _, err := d.tracing.filter.Resolve(sc); err != nil {
		return badInput(err)
	}
	o.ScenarioFile = path
	o.Flags = givenFlags(cmd, func(name string) bool { return !d.own[name] })
	if o.Image+o.Source+o.Binary == "" {
		if o.Binary, err = os.Executable(); err != nil {
			return err
		}
	}
	deployment, err := deploy.New(sc, o)
	if err != nil {
		return badInput(err)
	}
	if err := deployment.Write(d.force); errors.Is(err, fs.ErrExist) {
		return badInput(fmt.Errorf("%w; choose another --out, or pass --force", err))
	} else if errors.Is(err, textfile.ErrIsInput) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote a testbed of %s to %s: %s\nIn that folder:\n\n  %s\n",
		display.Plural(deployment.Containers, "container"), o.Dir, strings.Join(deployment.Files(), ", "), strings.Join(deployment.Steps, "\n  "))
	for _, warning := range deployment.Warnings {
		cmd.PrintErrf("\nWarning: %s\n", warning)
	}
	return err
}
