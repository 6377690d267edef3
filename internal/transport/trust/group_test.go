package trust

import (
	"context"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
)

func numbered(prefix string, count int) (ids []string) {
	for i := range count {
		ids = append(ids, fmt.Sprint(prefix, i))
	}
	return ids
}

// call connects a client that expects some server to a server that requires some client.
func call(t *testing.T, client, server *Credential, expected Identity, required []Identity) error {
	listener := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	guarded := grpc.NewServer(server.ServerOption(), grpc.UnaryInterceptor(
		func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
			if err := server.Require(ctx, required...); err != nil {
				return nil, err
			}
			return handle(ctx, request)
		}))
	grpc_health_v1.RegisterHealthServer(guarded, health.NewServer())
	go guarded.Serve(listener) //nolint:errcheck // The call will tell.
	defer guarded.Stop()
	conn := must(grpc.NewClient("passthrough:///"+listener.Addr().String(), client.DialOptions(expected)...))
	defer conn.Close()
	_, err := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	return err
}

func TestAGroupOfAnyAllowedSizeSpeaksForItsNodesAlone(t *testing.T) {
	authority := must(NewAuthority(time.Hour))
	for _, size := range []int{1, 1000, 1001, 3800, 16000} {
		// The longest ids make the longest certificates.
		callers, servers := numbered(strings.Repeat("c", 120), size), numbered(strings.Repeat("s", 120), size)
		client, server := must(must(authority.Nodes(callers...)).Credential()), must(must(authority.Nodes(servers...)).Credential())
		last := Nodes(servers[size-1])[0]
		if err := call(t, client, server, last, Nodes(callers...)); err != nil {
			t.Errorf("groups of %d cannot talk: %v", size, err)
		}
		for _, other := range []Identity{Nodes(callers[0])[0], Coordinator(), Operator()} {
			if err := call(t, server, server, other, nil); status.Code(err) != codes.Unavailable {
				t.Errorf("a group of %d that serves as %s gives %v", size, other.label, err)
			}
			if err := call(t, server, server, last, []Identity{last, other}); status.Code(err) != codes.PermissionDenied {
				t.Errorf("a group of %d that calls as %s gives %v", size, other.label, err)
			}
		}
	}
}

func TestAGroupThatNoHandshakeCarriesIsRefused(t *testing.T) {
	if _, err := must(NewAuthority(time.Hour)).Nodes(numbered("n", 16001)...); err == nil || !strings.Contains(err.Error(), "more processes") {
		t.Errorf("got %v", err)
	}
}
