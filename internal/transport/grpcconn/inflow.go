package grpcconn

import (
	"context"
	"net"
	"sync/atomic"

	"google.golang.org/grpc/peer"
)

// Inflow tells whether a stream's connection brings any bytes. On a slow link one message can take longer than
// the failure timeout, with the heartbeats queued behind it, so whole messages are no measure of life.
// The zero Inflow never sees any.
type Inflow struct {
	reads *atomic.Uint64
	seen  uint64
}

// InflowOf watches the connection of a stream, given its context. The connection must come from Dial or Watched.
func InflowOf(ctx context.Context) Inflow {
	if p, ok := peer.FromContext(ctx); ok {
		if address, ok := p.Addr.(watchedAddr); ok {
			return Inflow{address.reads, address.reads.Load()}
		}
	}
	return Inflow{}
}

// Moved reports whether bytes have come since the last call.
func (f *Inflow) Moved() bool {
	if f.reads == nil {
		return false
	}
	before := f.seen
	f.seen = f.reads.Load()
	return f.seen != before
}

// Watched is a listener whose streams have an Inflow.
func Watched(listener net.Listener) net.Listener { return watchedListener{listener} }

type watchedListener struct{ net.Listener }

func (l watchedListener) Accept() (net.Conn, error) { return watch(l.Listener.Accept()) }

func dialWatched(ctx context.Context, address string) (net.Conn, error) {
	return watch(new(net.Dialer).DialContext(ctx, "tcp", address))
}

func watch(conn net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		// Go's probes would end a quiet connection after 150 s, whatever the failure timeout.
		_ = tcp.SetKeepAlive(false)
	}
	return &watchedConn{Conn: conn}, nil
}

type watchedConn struct {
	net.Conn
	reads atomic.Uint64
}

func (c *watchedConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if n > 0 {
		c.reads.Add(1)
	}
	return n, err
}

// RemoteAddr carries the count, since the address is all that gRPC tells a stream of its connection, with or without TLS.
func (c *watchedConn) RemoteAddr() net.Addr { return watchedAddr{c.Conn.RemoteAddr(), &c.reads} }

type watchedAddr struct {
	net.Addr
	reads *atomic.Uint64
}
