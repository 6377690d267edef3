package grpcconn

import (
	"context"
	"sync"
)

// Outbox queues messages for a stream, so that a peer that has stopped reading blocks nobody.
// The protocol bounds its length: nothing but an answer lets a sender go on.
type Outbox[T any] struct {
	mu      sync.Mutex
	changed sync.Cond
	queue   []T
}

// NewOutbox is an empty outbox.
func NewOutbox[T any]() *Outbox[T] {
	o := &Outbox[T]{}
	o.changed.L = &o.mu
	return o
}

// Put queues a message.
func (o *Outbox[T]) Put(message T) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.queue = append(o.queue, message)
	o.changed.Broadcast()
}

// Offer queues a message unless others are waiting, and reports whether it did.
func (o *Outbox[T]) Offer(message T) bool {
	o.mu.Lock()
	empty := len(o.queue) == 0
	o.mu.Unlock()
	if empty {
		o.Put(message)
	}
	return empty
}

// Clear drops what has not been sent.
func (o *Outbox[T]) Clear() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.queue = nil
}

// Drain sends messages in order until the context ends or sending fails, which the stream's reader finds out too.
// Once the context has ended it takes no more, and leaves them to the next Drain.
func (o *Outbox[T]) Drain(ctx context.Context, send func(T) error) {
	defer context.AfterFunc(ctx, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.changed.Broadcast()
	})()
	for taken := o.take(ctx, nil); len(taken) > 0; taken = o.take(ctx, taken) {
		for _, message := range taken {
			if send(message) != nil {
				return
			}
		}
		clear(taken)
	}
}

// take waits for messages, and gives the queue the storage of the last ones in exchange.
func (o *Outbox[T]) take(ctx context.Context, spare []T) (taken []T) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for ; ctx.Err() == nil; o.changed.Wait() {
		if len(o.queue) > 0 {
			taken, o.queue = o.queue, spare[:0]
			break
		}
	}
	return taken
}
