package grpcconn

import (
	"errors"
	"net"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/transport/trust"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc/health/grpc_health_v1"
)

// spy hands on the connections that it accepts.
type spy struct {
	*net.TCPListener
	accepted chan *net.TCPConn
}

func (s spy) Accept() (net.Conn, error) {
	conn, err := s.AcceptTCP()
	if err != nil {
		return nil, err
	}
	s.accepted <- conn
	return conn, nil
}

func TestNoSocketOptionCutsTheFailureTimeoutShort(t *testing.T) {
	check := func(errs ...error) {
		t.Helper()
		if err := errors.Join(errs...); err != nil {
			t.Fatal(err)
		}
	}
	tcp, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(err)
	listener, server := spy{tcp, make(chan *net.TCPConn, 1)}, NewServer(nil, MaxFrame)
	go server.Serve(Watched(listener)) //nolint:errcheck // It ends with Stop.
	defer server.Stop()
	conn, err := Dial(tcp.Addr().String(), nil, trust.Coordinator(), MaxFrame)
	check(err)
	defer conn.Close()
	_, err = grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	check(err)

	socket, err := (<-listener.accepted).SyscallConn()
	check(err)
	check(socket.Control(func(fd uintptr) {
		millis, timeoutErr := unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT)
		probes, probesErr := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_KEEPALIVE)
		check(timeoutErr, probesErr)
		if timeout := time.Duration(millis) * time.Millisecond; timeout != 0 && timeout < time.Hour || probes != 0 {
			t.Errorf("TCP_USER_TIMEOUT is %v, and SO_KEEPALIVE %d", timeout, probes)
		}
	}))
}
