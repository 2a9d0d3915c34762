package webhooks

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/barrier"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/projections"
)

// These go by the machine's clock, as the log's timestamps do.
const (
	// lateRecordWait is how long after an event its private records may still reach the log. They are
	// appended together, but to different topics, and an append may take this long.
	lateRecordWait = 10 * time.Second
	// freshFor is how long events can share one wait for the projections. An erasure waits longer than this
	// for them before it answers, so no lookup that begins after its answer misses it.
	freshFor = time.Second
	// lookAgainAfter covers a change that Progress does not announce.
	lookAgainAfter = 250 * time.Millisecond
)

// Progress announces the commits of the projections.
type Progress interface {
	// Changed returns a channel that is closed by the next commit.
	Changed() <-chan struct{}
}

// lookup finds the details of events. History and the private topic are written and projected
// independently, so it has to tell a detail that is late from one that will never come.
type lookup struct {
	Service

	mu   sync.Mutex
	last crossing
}

// crossing is a moment at which the projections showed all that was on the private topic at began, when the log had ends.
type crossing struct {
	began  time.Time
	ends   eventlog.Offsets
	stored barrier.Offsets
}

// find returns an event's details, once they are all there or nothing more can come.
func (l *lookup) find(ctx context.Context, e event, include []domain.Inclusion) (details, error) {
	m := mentionIn(e.envelope)
	if m.contact == "" {
		return details{campaign: m.campaign}, nil
	}
	if !slices.Contains(include, domain.IncludeText) {
		m.text = ""
	}
	// The record's timestamp may come from a clock that is ahead.
	settled := time.Now().Add(lateRecordWait)
	if e.appendedAt.Before(time.Now()) {
		settled = e.appendedAt.Add(lateRecordWait)
	}
	for notBefore := time.Now().Add(-freshFor); ; {
		changed := l.Progress.Changed()
		crossed, err := l.cross(ctx, notBefore, m, e.place)
		if err != nil {
			return details{}, err
		}
		found, err := l.read(ctx, m, crossed)
		complete := (found.person != nil || m.mayBeStranger) && (found.message == nil || !found.message.notKept)
		switch {
		case errors.Is(err, projections.ErrRebuilding):
		case err != nil || found.erased || complete || crossed.began.After(settled):
			return found, err
		default:
			if err := awaitChange(ctx, changed); err != nil {
				return details{}, err
			}
		}
		notBefore = time.Now()
	}
}

func (l *lookup) read(ctx context.Context, m mention, crossed crossing) (found details, err error) {
	ctx, cancel := context.WithTimeout(ctx, logTimeout)
	defer cancel()
	err = l.Store.Snapshot(ctx, func(read projections.Reader) (err error) {
		found, err = m.read(ctx, read)
		return err
	})
	return found, errors.Join(err, crossed.stored.Fence.Confirm(ctx))
}

// cross waits until the projections show the private topic as it was at notBefore or later.
// For an event that names no campaign, they must also show its contact's state.
func (l *lookup) cross(ctx context.Context, notBefore time.Time, m mention, place domain.RecordPlace) (crossing, error) {
	l.mu.Lock()
	last := l.last
	l.mu.Unlock()
	own := l.Log.PartitionOf(m.workspace, m.contact.Route())
	hasState := m.campaign != "" || (place.Topic == own.Topic && last.stored.Next[own] > place.Offset)
	// A crossing from before the event could show a text or a person that has been replaced since.
	followsEvent := place.Topic != own.Topic || last.ends[own] > place.Offset
	if hasState && followsEvent && last.began.After(notBefore) {
		return last, nil
	}

	began := time.Now()
	asking, cancel := context.WithTimeout(ctx, logTimeout)
	defer cancel()
	ends, err := l.Log.Ends(asking, domain.TopicPrivate, own.Topic)
	if err != nil {
		return crossing{}, err
	}
	stored, err := l.await(ctx, func(stored barrier.Offsets) bool {
		return !slices.ContainsFunc(slices.Collect(maps.Keys(stored.Next.Short(ends))), func(p eventlog.Partition) bool {
			// A partition that has stopped must not hold up the contacts of the others.
			return p.Topic == domain.TopicPrivate || (p == own && m.campaign == "" && !stored.Halted[p])
		})
	})
	if err != nil {
		return crossing{}, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.last = crossing{began, ends, stored}
	return l.last, nil
}

// await returns the projections' offsets once they are far enough.
func (l *lookup) await(ctx context.Context, farEnough func(barrier.Offsets) bool) (barrier.Offsets, error) {
	for {
		changed := l.Progress.Changed()
		reading, cancel := context.WithTimeout(ctx, logTimeout)
		stored, err := barrier.ReadOffsets(reading, l.Store)
		cancel()
		if err != nil || farEnough(stored) {
			return stored, err
		}
		if err := awaitChange(ctx, changed); err != nil {
			return stored, err
		}
	}
}

func awaitChange(ctx context.Context, changed <-chan struct{}) error {
	select {
	case <-changed:
	case <-time.After(lookAgainAfter):
	case <-ctx.Done():
	}
	return ctx.Err()
}
