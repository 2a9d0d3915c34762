package main

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/internal/app"
)

// rebuild stops the server, and does what `sendledger rebuild` does with its log.
func (s *server) rebuild(ctx context.Context) error {
	progress("rebuild: making the projections anew")
	if err := s.stop(); err != nil {
		return err
	}
	start := time.Now()
	records, err := app.Rebuild(ctx, s.settings.config(), false, func(_, _ int64) {})
	if err == nil {
		s.results.addRate(partRebuild, "records", int(records), time.Since(start))
	}
	return err
}
