// Package grpcconn holds the gRPC settings and the deadlines that all processes of a testbed share.
package grpcconn

import (
	"net/url"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/transport/trust"
	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/reflection"
)

const (
	// MaxFrame limits a frame between neighbours.
	MaxFrame = 16 << 20
	// MaxControl limits a message to or from the coordinator.
	MaxControl = 512 << 20
	// Prefix is what gRPC puts before each message.
	Prefix = 5

	// A static window spares the ping and window update with which gRPC otherwise follows each frame.
	window = 1 << 20
	// Most frames are small, and a node with sixty neighbours has all their buffers in use at once.
	buffer = 8 << 10
	// A connection to a node carries one stream, and an operator's a few.
	maxStreams = 16
	// idleConnection ends connections whose streams were given up, where a partition keeps the caller from closing them.
	idleConnection = 30 * time.Second
	// gRPC makes its keepalive timeout, 20 s by default, the socket's TCP_USER_TIMEOUT, which would overrule
	// a longer failure timeout. This one only clears away the connections of operators that have vanished.
	keepaliveTimeout = 24 * time.Hour
)

// NewServer is a server with the health and reflection services, for messages up to the limit.
func NewServer(credential *trust.Credential, limit int) *grpc.Server {
	server := grpc.NewServer(
		credential.ServerOption(), grpc.ForceServerCodecV2(newCodec()),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window),
		grpc.ReadBufferSize(buffer), grpc.WriteBufferSize(buffer),
		grpc.MaxRecvMsgSize(limit), grpc.MaxConcurrentStreams(maxStreams),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: idleConnection, Timeout: keepaliveTimeout}),
		// Stopping a server waits for the handshakes under way.
		grpc.ConnectionTimeout(DefaultTimeout),
	)
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	reflection.Register(server)
	return server
}

// Dial prepares a connection to the server at HOST:PORT, for messages up to the limit. The host's name is
// resolved at each attempt, and no proxy is used.
func Dial(address string, credential *trust.Credential, server trust.Identity, limit int) (*grpc.ClientConn, error) {
	// A target is a URL, in which the zone of an IPv6 address must be escaped.
	target := url.URL{Scheme: "passthrough", Path: "/" + address}
	return grpc.NewClient(target.String(), slices.Concat(credential.DialOptions(server), []grpc.DialOption{
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithReadBufferSize(buffer), grpc.WithWriteBufferSize(buffer),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(newCodec()), grpc.MaxCallRecvMsgSize(limit)),
		grpc.WithNoProxy(), grpc.WithContextDialer(dialWatched), grpc.WithDisableRetry(), grpc.WithIdleTimeout(0),
	})...)
}

// Raw is a message that is already in protobuf's encoding. A stream sends a Raw, which must not change
// afterwards, and receives into a *Raw, whose storage it reuses.
type Raw []byte

// codec is protobuf's, but lets Raw through.
type codec struct{ encoding.CodecV2 }

func newCodec() codec { return codec{encoding.GetCodecV2(proto.Name)} }

func (c codec) Marshal(v any) (mem.BufferSlice, error) {
	if raw, ok := v.(Raw); ok {
		return mem.BufferSlice{mem.SliceBuffer(raw)}, nil
	}
	return c.CodecV2.Marshal(v)
}

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	if raw, ok := v.(*Raw); ok {
		*raw = slices.Grow((*raw)[:0], data.Len())[:data.Len()]
		data.CopyTo(*raw)
		return nil
	}
	return c.CodecV2.Unmarshal(data, v)
}
