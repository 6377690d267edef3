package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/web"
	"github.com/ranflow/ranflow/internal/platform"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/testbed"
	"github.com/ranflow/ranflow/internal/transport/trust"
)

// leastFailureTimeout keeps a tick of the failure detector above what a scheduler can promise.
const leastFailureTimeout = 100 * time.Millisecond

// coordination is what run and serve coordinator share: a solver whose fabric is a testbed.
type coordination struct {
	solver
	access
	control, page                string
	pageHosts                    []string
	failureTimeout, startTimeout time.Duration
	keep, partial                bool

	// The verbs fill in what they need of the rest.
	// standing holds the faults that are in force from the start.
	standing []scenario.Event
	// makeRoom is as in job.
	makeRoom func() error
	// saveFaults is called whenever the declared faults may have changed.
	saveFaults func(*coordinator.Session) error
	// beforeNodes is called once the coordinator listens. If it gives up on the nodes, it says why through giveUp.
	beforeNodes func(control net.Addr, giveUp context.CancelCauseFunc) error
	// afterRun is called when the run has ended and the testbed no longer minds losing its nodes.
	afterRun func()
}

func (c *coordination) addFlags(cmd *cobra.Command, startTimeout time.Duration) {
	c.solver.addFlags(cmd)
	f := cmd.Flags()
	f.StringVar(&c.control, "listen", "", "serve nodes and operators at this `address` (default port "+controlPort+")")
	f.StringVar(&c.page, "http", "", "serve the page and /metrics at this `address`, or off (default port "+pagePort+")")
	addFailureTimeoutFlag(cmd, &c.failureTimeout)
	f.DurationVar(&c.startTimeout, "start-timeout", startTimeout, "wait this `time` for all nodes to join")
}

func addFailureTimeoutFlag(cmd *cobra.Command, timeout *time.Duration) {
	cmd.Flags().DurationVar(timeout, "failure-timeout", grpcconn.DefaultTimeout, "notice a dead node or a silent stream within this `time`")
}

func checkFailureTimeout(timeout time.Duration) error {
	if timeout < leastFailureTimeout {
		return badInput(fmt.Errorf("--failure-timeout must be at least %v", leastFailureTimeout))
	}
	return nil
}

func (c *coordination) setUp(cmd *cobra.Command) error {
	if err := checkFailureTimeout(c.failureTimeout); err != nil {
		return err
	}
	if c.startTimeout <= 0 {
		return badInput(errors.New("--start-timeout must be above 0"))
	}
	return c.solver.setUp(cmd)
}

// coordinate runs a scenario on the nodes that join.
func (c *coordination) coordinate(cmd *cobra.Command, path string, sc *scenario.Scenario) error {
	ctx := cmd.Context()
	credential, err := c.credential(trust.Coordinator())
	if err != nil {
		return err
	}
	control, err := c.listenOrFallBack(ctx, "--listen", c.control, controlPort)
	if err != nil {
		return err
	}
	defer control.Close()

	store := &archive{log: c.log}
	bed := testbed.New(sc, testbed.Config{
		Timeout: c.failureTimeout, Credential: credential, Log: c.log, Kept: c.keep, OnFaults: store.saveFaults, Unsaved: store.unsaved,
	})
	defer func() {
		bed.Close()
		if c.afterRun != nil {
			c.afterRun()
		}
	}()
	live := web.NewLive(web.Config{Session: bed, Hosts: c.pageHosts})
	page := &http.Server{Handler: live, ReadHeaderTimeout: grpcconn.DefaultTimeout, IdleTimeout: time.Minute}
	page.ErrorLog, _ = zap.NewStdLogAt(c.log, zap.DebugLevel)
	defer page.Close()
	defer live.Close()

	return c.run(ctx, cmd.OutOrStdout(), job{
		path: path, scenario: sc, fabric: bed, keep: c.keep, archive: store, lasting: bed.Lasting, makeRoom: c.makeRoom,
		onIterations: func(rows []record.Iteration) error {
			bed.OnIterations(rows)
			live.OnIterations(rows)
			return nil
		},
		onBatch: bed.OnBatch,
		onEpoch: func(epoch record.Epoch) {
			live.OnEpoch(epoch)
			_ = store.saveFaults() // The archive logs a failure.
		},
		beforeRun: func(session *coordinator.Session) error {
			if c.saveFaults != nil {
				store.writeFaults = func() error { return c.saveFaults(session) }
			}
			starting, giveUp := context.WithCancelCause(ctx)
			defer giveUp(nil)
			// The earlier coordinator's faults come before any operator's.
			if _, err := session.Inject(record.Injected, c.standing...); err != nil {
				return err
			}
			if err := store.saveFaults(); err != nil && !platform.DiskFull(err) {
				return err
			}
			bed.Serve(ctx, session, control)
			if err := c.servePage(ctx, page, credential, control.Addr()); err != nil {
				return err
			}
			if c.beforeNodes != nil {
				if err := c.beforeNodes(control.Addr(), giveUp); err != nil {
					return err
				}
			}
			err := bed.Await(starting, c.startTimeout, c.partial)
			if err != nil && ctx.Err() != nil {
				return errors.New("interrupted before all nodes had joined")
			}
			return err
		},
	})
}

// listenOrFallBack opens a flag's address. A default port that is taken gives way to a free one.
func (c *coordination) listenOrFallBack(ctx context.Context, flag, address, port string) (net.Listener, error) {
	if address == "" && !c.keep {
		address = anyPort
	}
	listener, err := c.listen(ctx, flag, cmp.Or(address, net.JoinHostPort(c.defaultHost(), port)))
	if address != "" || !platform.AddressInUse(err) {
		return listener, err
	}
	if listener, err = c.listen(ctx, flag, net.JoinHostPort(c.defaultHost(), "0")); err == nil {
		_, _ = fmt.Fprintf(c.progress, "Port %s is taken, so this testbed uses %s.\n", port, reachable(listener.Addr()))
	}
	return listener, err
}

// servePage starts the page, and tells the user where it and the testbed are.
func (c *coordination) servePage(ctx context.Context, page *http.Server, credential *trust.Credential, control net.Addr) error {
	if c.keep {
		hint := ""
		if address := reachable(control); address != defaultControl {
			hint = " --addr " + address
		}
		_, _ = fmt.Fprintf(c.progress, "Testbed at %s; try 'ranflow status%s'. Ctrl-C ends it.\n", control, hint)
	}
	if c.page == "off" || c.page == "" && !c.keep {
		return nil
	}
	listener, err := c.listenOrFallBack(ctx, "--http", c.page, pagePort)
	if err != nil {
		return err
	}
	scheme := "http"
	if credential != nil {
		scheme = "https"
	}
	_, _ = fmt.Fprintf(c.progress, "Page at %s://%s/\n", scheme, reachable(listener.Addr()))
	go func() {
		if err := page.Serve(credential.ForOperators(listener)); !errors.Is(err, http.ErrServerClosed) {
			c.log.Error("the page is down", zap.Error(err))
		}
	}()
	return nil
}

// reachable is an address at which this machine reaches a listener.
func reachable(address net.Addr) string {
	if tcp, ok := address.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return net.JoinHostPort(loopback, fmt.Sprint(tcp.Port))
	}
	return address.String()
}
