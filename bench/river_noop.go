package main

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
)

type emptyJob struct{}

func (emptyJob) Kind() string { return "empty" }

// riverNoop is the ceiling of any design that has a River job for each send.
func (b *bench) riverNoop(ctx context.Context) error {
	progress("river_noop: %d empty jobs, %d workers", b.sends, b.riverWorkers)
	return b.services.withScratch(ctx, func(own *scratch) error {
		spent, err := runRiver(ctx, b, own,
			func(domain.CampaignID, int) emptyJob { return emptyJob{} },
			func(context.Context, emptyJob) error { return nil })
		if err == nil {
			b.results.rates.RiverNoop = b.results.addRate(partNoop, "jobs", b.sends, spent.took)
			b.results.add(partNoop, "CPU seconds", "%s", spent.cpu.in(time.Second))
		}
		return err
	})
}
