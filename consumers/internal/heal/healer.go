// Package heal repairs contacts' projections from their history on the log.
package heal

import (
	"context"
	"sync"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/accounts"
	"github.com/sendledger/sendledger/consumers/internal/loop"
	"github.com/sendledger/sendledger/domain"
)

const (
	// maxSwept bounds the contacts that one pass replays.
	maxSwept     = 200
	sweepPage    = 1000
	sweepLockTTL = 30 * time.Minute
)

// Healer runs the heal sweeps. A sweep replays its candidates' history through
// the contact machine, and makes the projections match. It calls no provider and
// requests nothing: what it puts back into the queue takes the usual path, so
// any number of sweeps at once send nothing twice.
type Healer struct {
	Deps
	loop    loop.Loop
	list    accounts.List
	started time.Time
	// local stands in for the Redis lock when Redis is away.
	local sync.Mutex
	// tried holds when each sweep of each workspace was last due here.
	tried map[string]time.Time
}

// New returns a healer. It sweeps on demand whether or not it is run.
func New(deps Deps) *Healer {
	return &Healer{Deps: deps, started: deps.Clock.Now(), tried: map[string]time.Time{}}
}

// Run sweeps on schedule until ctx ends.
func (h *Healer) Run(ctx context.Context) { h.loop.Run(ctx, h.Env, "heal", h.pass) }

// Idle reports whether no sweep is due.
func (h *Healer) Idle() bool { return h.loop.Idle() }

func (h *Healer) pass(ctx context.Context) (wake time.Time, err error) {
	if err := h.list.Refresh(ctx, h.Catalog, accounts.OnLinkedIn); err != nil {
		return wake, err
	}
	for id := range h.list.ByWorkspace {
		workspace := h.list.Catalog.Workspace(id)
		for _, sweep := range domain.Sweeps() {
			key, now := string(id)+":"+string(sweep), h.Clock.Now()
			// With a record of an earlier pass, one that was missed in an outage is made up.
			last := h.started
			if pass, recorded := workspace.Sweeps[sweep]; recorded {
				last = pass.At
			}
			if h.tried[key].After(last) {
				last = h.tried[key]
			}
			if !sweep.NextAfter(last).After(now) {
				if _, _, err := h.Sweep(ctx, id, sweep); err != nil {
					return wake, err
				}
				h.tried[key], last = now, now
			}
			wake = domain.Sooner(wake, sweep.NextAfter(last))
		}
	}
	return wake, nil
}

// Sweep makes one pass and appends its record. It does not run while another node holds the lock.
func (h *Healer) Sweep(
	ctx context.Context, workspace domain.WorkspaceID, sweep domain.Sweep,
) (record domain.SweepRecorded, ran bool, err error) {
	return h.SweepOnto(ctx, h.Log, workspace, sweep)
}

// SweepOnto is [Healer.Sweep], with the record appended through the caller's log.
func (h *Healer) SweepOnto(
	ctx context.Context, log Log, workspace domain.WorkspaceID, sweep domain.Sweep,
) (record domain.SweepRecorded, ran bool, err error) {
	record.Sweep = sweep
	h.local.Lock()
	defer h.local.Unlock()
	unlock := h.Guard.Lock(ctx, "sweep:"+string(workspace)+":"+string(sweep), sweepLockTTL)
	if unlock == nil {
		return record, false, nil
	}
	defer unlock()
	ctx, cancel := context.WithTimeout(ctx, sweepLockTTL)
	defer cancel()

	p := sweepPass{Deps: h.Deps, workspace: workspace, record: record}
	p.record.After = h.Store.KnownCatalog().Workspace(workspace).Sweeps[sweep].After
	for _, step := range []func(context.Context) error{p.choose, p.replay, p.repair} {
		if err := step(ctx); err != nil {
			return record, false, err
		}
	}
	_, err = log.Record(ctx, workspace, p.record)
	if err == nil {
		_, err = h.Store.Catalog(ctx)
	}
	return p.record, true, err
}
