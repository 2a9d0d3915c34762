package command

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
func (c System) Heal(ctx context.Context) (Healed, error) {
	var healed Healed
	for _, sweep := range domain.Sweeps() {
		record, ran, err := c.healer.SweepThrough(ctx, c.node, c.view.Workspace, sweep)
		if err != nil {
			return healed, c.withLogCause(err)
		}
		healed.Sweeps = append(healed.Sweeps, SweepResult{record, !ran})
	}
	return healed, nil
}
