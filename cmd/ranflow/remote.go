package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"

	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/testbed"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// connectTimeout is how long a live command waits for a testbed that neither answers nor refuses.
const connectTimeout = 10 * time.Second

// remote is what the live commands share: their flags, and their way to a testbed.
type remote struct {
	access
	address string
	json    bool
	// wait is the flag --wait of the commands that have it.
	wait bool
}

// operator is a connection to a testbed.
type operator struct{ pb.OperatorServiceClient }

func (r *remote) addFlags(cmd *cobra.Command) {
	f := cmd.PersistentFlags()
	f.StringVar(&r.address, "addr", "", "the testbed's `address` (default: $RANFLOW_ADDR, else "+defaultControl+")")
	f.StringVar(&r.tls, "tls", "", "the `folder` of an operator's credential (default: $RANFLOW_TLS)")
	f.BoolVar(&r.json, "json", false, "print JSON")
}

// ask connects, and words whatever goes wrong for a person.
func (r *remote) ask(ctx context.Context, question func(operator) error) error {
	r.address, r.tls = cmp.Or(r.address, os.Getenv("RANFLOW_ADDR"), defaultControl), cmp.Or(r.tls, os.Getenv("RANFLOW_TLS"))
	if err := checkAddress("--addr", r.address); err != nil {
		return err
	}
	credential, err := r.credential(trust.Operator())
	if err != nil {
		return err
	}
	conn, err := grpcconn.Dial(r.address, credential, trust.Coordinator(), grpcconn.MaxControl)
	if err != nil {
		return err
	}
	defer conn.Close()
	patience, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	conn.Connect()
	state := conn.GetState()
	// A command that waits also waits for a testbed that has only just been started.
	for ; state != connectivity.Ready && (r.wait || state != connectivity.TransientFailure); state = conn.GetState() {
		if conn.WaitForStateChange(patience, state) {
			continue
		}
		if state != connectivity.TransientFailure {
			return r.absent("it does not answer")
		}
		break // The question fails with the cause.
	}

	err = question(operator{pb.NewOperatorServiceClient(conn)})
	cause, fromGRPC := status.FromError(err)
	switch {
	case err == nil || !fromGRPC:
		return err
	case ctx.Err() != nil:
		return errors.New("interrupted")
	case cause.Code() == codes.InvalidArgument:
		return badInput(errors.New(cause.Message()))
	case cause.Code() == codes.Unimplemented:
		return r.absent("what listens there is no coordinator")
	case cause.Code() == codes.Unavailable && state != connectivity.Ready:
		return r.absent(cause.Message())
	case cause.Code() == codes.Unavailable:
		return fmt.Errorf("the testbed at %s has ended", r.address)
	}
	return errors.New(cause.Message())
}

func (r *remote) absent(cause string) error {
	return fmt.Errorf(`no testbed at %s (%s).
Start one with 'ranflow run SCENARIO --keep' or 'docker compose up -d'. Name another with --addr, and if it uses TLS, a credential with --tls`,
		r.address, cause)
}

// status waits, if told to, until the testbed has stopped solving and heard from every process.
func (o operator) status(ctx context.Context, wait bool) (*testbed.Status, error) {
	response, err := o.GetStatus(ctx, &pb.GetStatusRequest{Wait: wait})
	if err != nil {
		return nil, err
	}
	s := &testbed.Status{}
	return s, json.Unmarshal([]byte(response.Json), s)
}

func (o operator) outcome(ctx context.Context, paths bool) (outcome *record.Outcome, summary string, err error) {
	response, err := o.GetOutcome(ctx, &pb.GetOutcomeRequest{Paths: paths})
	if err != nil {
		return nil, "", err
	}
	outcome = &record.Outcome{Result: &record.Result{}}
	return outcome, response.Summary, errors.Join(
		json.Unmarshal([]byte(response.ResultJson), outcome.Result),
		json.Unmarshal([]byte(response.LinksJson), &outcome.Links),
		json.Unmarshal([]byte(response.NodesJson), &outcome.Nodes))
}

// answer prints a value as JSON if that was asked for, and its text otherwise.
func (r *remote) answer(to io.Writer, value any, text string) error {
	if !r.json {
		_, err := io.WriteString(to, text)
		return err
	}
	encoder := json.NewEncoder(to)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
