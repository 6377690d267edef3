package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/transport/launch"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

// The bare exchange is gRPC at its best, and none of ranflow: one thread a process, static windows, one stream
// a pair, and payloads of zeroes that nobody looks at. Its processes find each other through files in a folder.

const (
	warmUp = 20
	window = 1 << 20
)

// timeBare is the seconds that an iteration takes, as the master's process sees it.
func timeBare(ctx context.Context, dir string, plan framePlan) (seconds float64, err error) {
	program, err := os.Executable()
	if err != nil {
		return 0, err
	}
	if err := publish(dir, "plan", plan); err != nil {
		return 0, err
	}
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	config := launch.Config{
		Program: program, Env: []string{"GOMAXPROCS=1"}, Stderr: os.Stderr,
		OnExit: func(index int, err error) { giveUp(errors.Join(fmt.Errorf("bare process %d ended", index), err)) },
	}
	for index := range plan {
		config.Args = append(config.Args, []string{"-bare", strconv.Itoa(index), "-iterations", strconv.Itoa(*iterations), dir})
	}
	fleet, err := launch.Start(ctx, config)
	if err != nil {
		return 0, err
	}
	defer fleet.Stop()
	err = fetch(ctx, dir, "seconds", &seconds)
	return seconds, err
}

func publish(dir, name string, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return textfile.Write(filepath.Join(dir, name), data)
}

func fetch(ctx context.Context, dir, name string, value any) error {
	for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		if data, err := os.ReadFile(filepath.Join(dir, name)); err == nil {
			return json.Unmarshal(data, value)
		}
	}
	return context.Cause(ctx)
}

type stream interface {
	SendMsg(any) error
	RecvMsg(any) error
}

func bareProcess(ctx context.Context, dir string, self int) error {
	ctx = launch.Tethered(ctx, os.Stdin)
	var plan framePlan
	if err := fetch(ctx, dir, "plan", &plan); err != nil {
		return err
	}
	streams, err := connect(ctx, dir, self, plan)
	if err != nil {
		return err
	}
	go func() {
		// Once the time is known the processes end, and their streams with them.
		began := time.Now()
		for iteration := 1; exchange(self, plan, streams) == nil; iteration++ {
			if iteration == warmUp {
				began = time.Now()
			} else if self == 0 && iteration == warmUp+*iterations {
				_ = publish(dir, "seconds", time.Since(began).Seconds()/float64(*iterations))
			}
		}
	}()
	<-ctx.Done()
	return nil
}

var zeroes = make([]byte, window)

func exchange(self int, plan framePlan, streams map[int]stream) error {
	for step := range message.Steps {
		for peer, size := range plan[self][step] {
			if err := streams[peer].SendMsg(wrapperspb.Bytes(zeroes[:min(size, len(zeroes))])); err != nil {
				return err
			}
		}
		// A frame comes from each peer that gets one in the other exchange.
		for peer := range plan[self][1-step] {
			if err := streams[peer].RecvMsg(&wrapperspb.BytesValue{}); err != nil {
				return err
			}
		}
	}
	return nil
}

// connect calls the peers with lower numbers, and is called by the others.
func connect(ctx context.Context, dir string, self int, plan framePlan) (map[int]stream, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	callers := make(chan stream)
	server := grpc.NewServer(grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window),
		grpc.UnknownServiceHandler(func(_ any, s grpc.ServerStream) error {
			callers <- s
			<-s.Context().Done()
			return nil
		}))
	go server.Serve(listener) //nolint:errcheck // It ends with the process.
	if err := publish(dir, strconv.Itoa(self), listener.Addr().String()); err != nil {
		return nil, err
	}
	streams, awaited := map[int]stream{}, 0
	for peer := range plan {
		switch {
		case plan[self][message.Report][peer]+plan[self][message.Update][peer] == 0:
		case peer > self:
			awaited++
		default:
			if streams[peer], err = call(ctx, dir, self, peer); err != nil {
				return nil, err
			}
		}
	}
	for range awaited {
		select {
		case s := <-callers:
			peer := &wrapperspb.Int64Value{}
			if err := s.RecvMsg(peer); err != nil {
				return nil, err
			}
			streams[int(peer.Value)] = s
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return streams, nil
}

func call(ctx context.Context, dir string, self, peer int) (stream, error) {
	var address string
	if err := fetch(ctx, dir, strconv.Itoa(peer), &address); err != nil {
		return nil, err
	}
	conn, err := grpc.NewClient("passthrough:///"+address, grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window), grpc.WithNoProxy(), grpc.WithDisableRetry())
	if err != nil {
		return nil, err
	}
	s, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, "/bare.Bare/Exchange")
	if err != nil {
		return nil, err
	}
	return s, s.SendMsg(wrapperspb.Int64(int64(self)))
}
