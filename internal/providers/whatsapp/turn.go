//go:build !nowhatsapp

package whatsapp

import "context"

// turn is a lock that can be waited for under a context.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

func (t turn) take(ctx context.Context) bool {
	select {
	case t <- struct{}{}:
		if ctx.Err() == nil {
			return true
		}
		t.release()
	case <-ctx.Done():
	}
	return false
}

func (t turn) release() { <-t }
