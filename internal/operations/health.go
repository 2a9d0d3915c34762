package operations

import (
	"context"
	"fmt"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/eventlog"
	"github.com/sendledger/sendledger/projections"
)

const (
	maxSetAsideShown = 50
	healthTimeout    = 2 * time.Second
	// troublingLag is more than a busy runner has outstanding.
	troublingLag = 10_000
)

// Health is the state of the system itself.
type Health struct {
	Lag       int64                  `json:"lag" doc:"Records on the log that the projections do not show yet."`
	Projected int64                  `json:"projected" doc:"Records that they do show."`
	Stopped   bool                   `json:"stopped,omitempty" doc:"A partition has stopped."`
	Troubles  []string               `json:"troubles" doc:"Faults that hold sends back."`
	SetAside  []projections.SetAside `json:"set_aside" doc:"The latest records that sendledger did not write, or cannot use."`
}

// Health reports lag, stopped partitions and records set aside.
func (w Workspace) Health(ctx context.Context) (Health, error) {
	health := Health{Troubles: []string{}, SetAside: []projections.SetAside{}}
	cursors, err := w.Node.Store.Cursors(ctx, domain.Topics()...)
	if err != nil {
		return health, err
	}
	asking, cancel := context.WithTimeout(ctx, healthTimeout)
	defer cancel()
	ends, err := w.Node.Ends(asking, domain.Topics()...)
	if err != nil {
		health.Troubles = append(health.Troubles, "nothing is sent while the log is not usable: "+err.Error())
	}
	for _, cursor := range cursors {
		partition := eventlog.Partition{Topic: cursor.Topic, Index: cursor.Partition}
		if health.Projected += cursor.Next; ends[partition] > 0 {
			ends[partition] -= cursor.Next
		}
		if cursor.Halted != "" {
			health.Stopped = true
			health.Troubles = append(health.Troubles, fmt.Sprintf("%s has stopped: %s", partition, cursor.Halted))
		}
	}
	for _, behind := range ends {
		health.Lag += behind
	}
	if health.Lag > troublingLag {
		health.Troubles = append(health.Troubles, fmt.Sprintf("the projections are %d records behind the log; a partition sends nothing until it has caught up", health.Lag))
	}
	setAside, err := w.Node.Store.SetAside(ctx, maxSetAsideShown)
	health.SetAside = append(health.SetAside, setAside...)
	return health, err
}
