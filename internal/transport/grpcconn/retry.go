package grpcconn

import (
	"context"
	"time"
)

const firstPause = 20 * time.Millisecond

// Backoff spaces attempts to connect. The zero Backoff begins with a short pause.
type Backoff struct{ pause time.Duration }

// Wait pauses twice as long as the time before, up to the limit, and reports whether the context still lasts.
func (b *Backoff) Wait(ctx context.Context, limit time.Duration) bool {
	b.pause = min(max(2*b.pause, firstPause), limit)
	select {
	case <-time.After(b.pause):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
