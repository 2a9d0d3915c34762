package main

import (
	"context"
	"fmt"
	"time"
)

const (
	pollInterval     = 5 * time.Millisecond
	progressInterval = 10 * time.Second
	stallTimeout     = 2 * time.Minute
)

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// await polls until done, and gives up when the count stops moving.
func await(ctx context.Context, counted string, poll func() (count int, done bool, err error)) error {
	last, moved, shown := 0, time.Now(), time.Now()
	for {
		count, done, err := poll()
		switch {
		case err != nil || done:
			return err
		case count != last:
			last, moved = count, time.Now()
		case time.Since(moved) > stallTimeout:
			return fmt.Errorf("stuck for %s at %d %s", stallTimeout, count, counted)
		}
		if time.Since(shown) > progressInterval {
			shown = time.Now()
			progress("  %d %s", count, counted)
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return err
		}
	}
}
