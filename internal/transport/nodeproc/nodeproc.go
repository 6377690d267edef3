// Package nodeproc is the process that hosts one or more nodes. It knows only their ids and where the coordinator is.
package nodeproc

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/peerstream"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// longestPause is the most time between two attempts to join.
const longestPause = time.Second

// Config says which nodes a process hosts and how it is reached.
type Config struct {
	// Coordinator is HOST:PORT.
	Coordinator string
	Names       []string
	// Advertise is the HOST or HOST:PORT at which neighbours reach the listener. The default is the listener's
	// own address, or if it listens on all of them the one from which the coordinator is reached.
	Advertise  string
	Credential *trust.Credential
	Log        *zap.Logger
}

// ErrRejected says that the coordinator will never admit this process.
var ErrRejected = errors.New("the coordinator rejects this process")

type host struct {
	pb.UnimplementedPeerServiceServer
	config    Config
	listening *net.TCPAddr
	// mesh is nil while the process is not joined.
	mesh atomic.Pointer[peerstream.Mesh]
}

// Serve hosts the nodes until the context ends. It waits for the coordinator, and joins anew whenever it loses it.
func Serve(ctx context.Context, listener net.Listener, config Config) error {
	listening, ok := listener.Addr().(*net.TCPAddr)
	if !ok {
		return fmt.Errorf("%v is no TCP address", listener.Addr())
	}
	h := &host{config: config, listening: listening}
	server := grpcconn.NewServer(config.Credential, grpcconn.MaxFrame)
	pb.RegisterPeerServiceServer(server, h)
	go server.Serve(grpcconn.Watched(listener)) //nolint:errcheck // A listener that fails shows as silent links.
	defer server.Stop()

	var backoff grpcconn.Backoff
	for logged := ""; ; {
		joined, err := h.join(ctx)
		cause := status.Convert(err)
		switch code := cause.Code(); {
		case ctx.Err() != nil:
			return nil
		case !joined && (code == codes.NotFound || code == codes.PermissionDenied || code == codes.InvalidArgument):
			return fmt.Errorf("%w: %s", ErrRejected, cause.Message())
		case joined:
			config.Log.Info("lost the coordinator", zap.String("cause", cause.Message()))
			backoff, logged = grpcconn.Backoff{}, ""
		case logged != gist(cause.Message()):
			config.Log.Info("waiting for the coordinator", zap.String("address", config.Coordinator), zap.String("cause", cause.Message()))
			logged = gist(cause.Message())
		}
		if !backoff.Wait(ctx, longestPause) {
			return nil
		}
	}
}

// gist is an error's text without its port numbers, which differ in every attempt.
func gist(text string) string { return strings.Join(strings.FieldsFunc(text, unicode.IsDigit), "") }

// Exchange implements pb.PeerServiceServer.
func (h *host) Exchange(stream pb.PeerService_ExchangeServer) error {
	if m := h.mesh.Load(); m != nil {
		return m.Exchange(stream)
	}
	return status.Error(codes.Unavailable, "this process has not joined a testbed")
}

// advertised is the address for neighbours, given the local end of the connection to the coordinator.
func (h *host) advertised(local net.Addr) string {
	port := strconv.Itoa(h.listening.Port)
	if _, _, err := net.SplitHostPort(h.config.Advertise); err == nil {
		return h.config.Advertise
	}
	switch {
	case h.config.Advertise != "":
		return net.JoinHostPort(strings.Trim(h.config.Advertise, "[]"), port)
	case !h.listening.IP.IsUnspecified():
		return h.listening.String()
	}
	ip, _, _ := net.SplitHostPort(local.String())
	return net.JoinHostPort(ip, port)
}
