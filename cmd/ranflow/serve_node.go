package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/launch"
	"github.com/ranflow/ranflow/internal/transport/nodeproc"
	"github.com/ranflow/ranflow/internal/transport/trust"
)

const nodeGCPercent = 50

// nodeServer is the flags of serve node.
type nodeServer struct {
	access
	config            nodeproc.Config
	address, logLevel string
	tethered          bool
	health            healthFlag
}

func serveNodeCommand() *cobra.Command {
	var n nodeServer
	cmd := &cobra.Command{
		Use:   "node --coordinator HOST:PORT --id NAME",
		Short: "Host one or more nodes",
		Long: `Joins a coordinator, which gives each node its slice of the scenario and its neighbours' addresses.
The process waits for a coordinator that is not up yet, and joins anew whenever it loses it.`,
		Example: `  ranflow serve node --coordinator 127.0.0.1:7400 --id r1 --id b1
  ranflow serve node --coordinator [fd00::1]:7400 --id r1 --listen [::]:7410 --tls certs/nodes/r1`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return n.serve(cmd) },
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&n.config.Coordinator, "coordinator", "", "the coordinator's `address`")
	f.StringArrayVar(&n.config.Names, "id", nil, "the `id` of a node to host; repeatable")
	f.StringVar(&n.address, "listen", "", "serve neighbours at this `address` (default: a free port; on all addresses with --tls or --insecure)")
	f.StringVar(&n.config.Advertise, "advertise", "", "the `host[:port]` at which neighbours reach this process (default: the IP from which it reaches the coordinator)")
	n.addFlags(cmd)
	n.health.addFlag(cmd)
	f.StringVar(&n.logLevel, "log-level", "info", "log from this `level` up: debug, info, warn or error")
	f.BoolVar(&n.tethered, "tethered", false, "exit when standard input ends")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("coordinator"), cmd.MarkFlagRequired("id")))
	return cmd
}

func (n *nodeServer) serve(cmd *cobra.Command) error {
	log, err := newLogger(cmd.ErrOrStderr(), n.logLevel)
	if err != nil {
		return err
	}
	n.config.Log = log.With(zap.String("node", display.Some(n.config.Names)))
	if err := checkAddress("--coordinator", n.config.Coordinator); err != nil {
		return err
	}
	if !trust.Loopback(n.config.Coordinator) && n.defaultHost() == loopback {
		return badInput(fmt.Errorf("the coordinator %s is not on loopback: %s", n.config.Coordinator, beyondLoopback))
	}
	if n.config.Credential, err = n.credential(trust.Nodes(n.config.Names...)...); err != nil {
		return err
	}
	ctx := cmd.Context()
	listener, err := n.listen(ctx, "--listen", cmp.Or(n.address, net.JoinHostPort(n.defaultHost(), "0")))
	if err != nil {
		return err
	}
	stopHealth, err := n.health.serve(ctx)
	if err != nil {
		return err
	}
	defer stopHealth()
	if n.tethered {
		ctx = launch.Tethered(ctx, cmd.InOrStdin())
	}
	// The actors take turns anyway, and idle threads that spin cost a crowded machine a sixth of its time.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
	// A node makes little garbage, so collecting sooner costs it next to nothing.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(nodeGCPercent)
	}
	if err = nodeproc.Serve(ctx, listener, n.config); errors.Is(err, nodeproc.ErrRejected) {
		return badInput(err)
	}
	return err
}

// healthFlag is an address at which to answer health checks in plain text, since a kubelet's probe cannot use TLS.
type healthFlag string

func (h *healthFlag) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar((*string)(h), "health", "", "also answer gRPC health checks, and nothing else, without TLS at this `address`")
}

func (h *healthFlag) serve(ctx context.Context) (stop func(), err error) {
	if *h == "" {
		return func() {}, nil
	}
	listener, err := (&access{insecure: true}).listen(ctx, "--health", string(*h))
	if err != nil {
		return nil, err
	}
	const limit = 1 << 10
	server := grpcconn.NewServer(nil, limit)
	go server.Serve(listener) //nolint:errcheck // The probe will tell.
	return server.Stop, nil
}
