package operations

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// SweepResult is one pass of one sweep.
type SweepResult struct {
	domain.SweepRecorded
	Skipped bool `json:"skipped,omitempty" doc:"Another pass holds the lock."`
}

// Healed is what both sweeps did.
type Healed struct {
	Sweeps []SweepResult `json:"sweeps"`
}

// Heal runs both sweeps now.
func (w Workspace) Heal(ctx context.Context) (Healed, error) {
	var healed Healed
	for _, sweep := range domain.Sweeps() {
		record, ran, err := w.Sweeper.Sweep(ctx, w.ID, sweep)
		if err != nil {
			return healed, err
		}
		healed.Sweeps = append(healed.Sweeps, SweepResult{record, !ran})
	}
	return healed, nil
}
