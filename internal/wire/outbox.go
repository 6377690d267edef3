package wire

import (
	"context"
	"sync"
)

// Outbox queues messages for a stream, so that a peer that has stopped reading blocks nobody.
// The protocol bounds its length: nothing but an answer lets a sender go on.
type Outbox[T any] struct {
	mu     sync.Mutex
	queue  []T
	filled chan struct{}
}

// NewOutbox is an empty outbox.
func NewOutbox[T any]() *Outbox[T] { return &Outbox[T]{filled: make(chan struct{}, 1)} }

// Put queues a message.
func (o *Outbox[T]) Put(message T) {
	o.mu.Lock()
	o.queue = append(o.queue, message)
	o.mu.Unlock()
	o.wake()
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

// Drain sends messages in order until the context ends or sending fails.
// Once the context has ended it takes no more, and leaves them to the next Drain.
func (o *Outbox[T]) Drain(ctx context.Context, send func(T) error) error {
	defer o.wake()
	var taken []T
	for {
		select {
		case <-o.filled:
		case <-ctx.Done():
		}
		o.mu.Lock()
		if ctx.Err() != nil {
			o.mu.Unlock()
			return context.Cause(ctx)
		}
		taken, o.queue = o.queue, taken[:0]
		o.mu.Unlock()
		for _, message := range taken {
			if err := send(message); err != nil {
				return err
			}
		}
		clear(taken)
	}
}

func (o *Outbox[T]) wake() {
	select {
	case o.filled <- struct{}{}:
	default:
	}
}
