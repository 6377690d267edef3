package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/partition"
	"github.com/ranflow/ranflow/internal/transport/trust"
)

// certifier is the flags of certs.
type certifier struct {
	out           string
	processes     int
	groups, hosts []string
	lifetime      time.Duration
}

func certsCommand() *cobra.Command {
	var c certifier
	cmd := &cobra.Command{
		Use:   "certs SCENARIO -o DIR",
		Short: "Create the credentials for a testbed with mutual TLS",
		Long: `Creates a certificate authority, and with it a credential for the coordinator, one for operators and one for
each node or group of nodes. Each is a folder to pass to --tls. The authority's key is not kept.`,
		Example: `  ranflow certs examples/campus.yaml -o certs --host lab.example.org
  ranflow certs examples/campus.yaml -o certs --group r1,r2,r3
  ranflow certs examples/campus.yaml -o certs --processes 4`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkProcesses(cmd, c.processes); err != nil {
				return err
			}
			sc, err := scenario.Load(args[0])
			if err != nil {
				return badInput(err)
			}
			groups, err := c.group(sc)
			if err != nil {
				return badInput(err)
			}
			credentials, err := c.issue(groups)
			if err != nil {
				return badInput(err)
			}
			if err := c.write(credentials); err != nil {
				return err
			}
			rows := [][]string{{"Credential", "speaks for"}}
			for _, credential := range credentials {
				rows = append(rows, []string{filepath.Join(c.out, credential.folder), credential.holder})
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), display.Table(2, rows))
			return err
		},
	}
	f := cmd.Flags()
	f.StringVarP(&c.out, "out", "o", "", "a new `folder` for the credentials")
	addProcessesFlag(cmd, &c.processes)
	f.StringArrayVar(&c.groups, "group", nil, "give these `ids`, a row of CSV, one credential, for a process that hosts them all; repeatable")
	f.StringArrayVar(&c.hosts, "host", nil, "a host `name` or IP at which a browser will reach the page; repeatable")
	f.DurationVar(&c.lifetime, "lifetime", trust.DefaultLifetime, "the `time` until the certificates expire")
	cmd.MarkFlagsMutuallyExclusive("processes", "group")
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	return cmd
}

// group lists the ids for which each node credential speaks.
func (c *certifier) group(sc *scenario.Scenario) ([][]string, error) {
	rest := partition.Groups(sc, c.processes)
	var groups [][]string
	for _, row := range c.groups {
		ids, err := csv.NewReader(strings.NewReader(row)).Read()
		if err != nil {
			return nil, fmt.Errorf("--group %q is not a list of ids: %w", row, err)
		}
		for _, id := range ids {
			i := slices.IndexFunc(rest, func(alone []string) bool { return alone[0] == id })
			if i < 0 {
				return nil, fmt.Errorf("--group names %s, which is no node of the scenario or is named twice", textfile.Quote(id))
			}
			rest = slices.Delete(rest, i, i+1)
		}
		groups = append(groups, ids)
	}
	return append(groups, rest...), nil
}

// issued is a credential and where it goes.
type issued struct {
	folder, holder string
	files          trust.Files
}

func (c *certifier) issue(groups [][]string) ([]issued, error) {
	if c.lifetime <= 0 {
		return nil, errors.New("--lifetime must be above 0")
	}
	authority, err := trust.NewAuthority(c.lifetime)
	if err != nil {
		return nil, err
	}
	coordinator, err := authority.Coordinator(c.hosts...)
	if err != nil {
		return nil, err
	}
	operator, err := authority.Operator()
	if err != nil {
		return nil, err
	}
	credentials := []issued{{"coordinator", "the coordinator", coordinator}, {"operator", "an operator", operator}}
	for i, ids := range groups {
		files, err := authority.Nodes(ids...)
		if err != nil {
			return nil, err
		}
		files["ids.txt"] = []byte(strings.Join(ids, "\n") + "\n")
		// Only a plain id is safe as a folder's name on every file system, and none of those holds a plus sign.
		name := ids[0]
		if len(ids) > 1 || len(name) > 64 || strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" {
			name = fmt.Sprintf("group+%d", i+1)
		}
		credentials = append(credentials, issued{filepath.Join("nodes", name), display.Some(ids), files})
	}
	return credentials, nil
}

// write stores all the credentials or none, and never replaces a key.
func (c *certifier) write(credentials []issued) error {
	if entries, err := os.ReadDir(c.out); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return badInput(fmt.Errorf("%s is in use; choose a new folder, since a testbed's credentials only work together", c.out))
	}
	for _, credential := range credentials {
		if err := credential.files.Write(filepath.Join(c.out, credential.folder)); err != nil {
			for _, made := range []string{"coordinator", "operator", "nodes"} {
				_ = os.RemoveAll(filepath.Join(c.out, made))
			}
			return err
		}
	}
	return nil
}
