// Package consumers moves events through the machines and out to providers.
//
// A [Node] holds what the services of one process share. Each service has a package under internal, and
// declares there the few things that it needs. The constructors here supply those from a Node:
//
//   - a [Runner] takes one topic through its machine and into the projections;
//   - the [Scheduler] requests jobs, and the [Sender] claims them and calls providers;
//   - the [MailboxReader], the [LinkedInPoller] and the [WhatsAppSessions] read for the sender's accounts;
//   - the [Healer] repairs projections from the log, and [Subscriptions] delivers webhooks.
package consumers

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/health"
	"github.com/sendledger/sendledger/internal/health/metrics"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/platform/guard"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// Node is what the parts of one process share.
type Node struct {
	ID       domain.NodeID
	Clock    clock.Clock
	Log      *eventlog.Log
	Store    *projections.Store
	Progress *Progress
	Guard    *guard.Guard
	Keys     *keyring.Keyring
	Metrics  *metrics.Metrics
	Logger   *slog.Logger
	// Health hears of the faults that the parts run into. It may be nil.
	Health *health.Monitor
	// PublicURL is the base of the links that recipients and gateways open.
	PublicURL string
	// Patience, if set, replaces each short wait for the projections.
	Patience time.Duration
	// NoSend keeps this process away from every provider.
	NoSend bool
	// Operator is the name that [Node.Append] puts on every fact. It is set on the copy that an operator's command writes through.
	Operator string
}

// Together these stay under the 30 seconds that a webhook may take.
const (
	appendTimeout     = 10 * time.Second
	projectionTimeout = 8 * time.Second
)

// Record appends facts, stamped with the node's time, and waits a while for the
// projections to show them. It reports whether they still do not.
func (n Node) Record(ctx context.Context, workspace domain.WorkspaceID, events ...domain.Event) (pending bool, err error) {
	offsets, err := n.Append(ctx, workspace, events...)
	return err == nil && n.Pending(ctx, offsets), err
}

// Append is the first half of [Node.Record].
func (n Node) Append(ctx context.Context, workspace domain.WorkspaceID, events ...domain.Event) (eventlog.Offsets, error) {
	envelopes := make([]schemas.Envelope, len(events))
	now := n.Clock.Now()
	for i, event := range events {
		envelopes[i] = schemas.New(workspace, now, event)
		envelopes[i].Operator = n.Operator
	}
	// A caller who hangs up must not fail the records of others that share the producer.
	appending, cancel := context.WithTimeout(context.WithoutCancel(ctx), appendTimeout)
	defer cancel()
	return n.appendWatched(appending, envelopes...)
}

// appendWatched is [eventlog.Log.Append], with a failure or a long wait shown as a trouble.
func (n Node) appendWatched(ctx context.Context, envelopes ...schemas.Envelope) (eventlog.Offsets, error) {
	if len(envelopes) == 0 {
		return eventlog.Offsets{}, nil
	}
	done := n.Health.Appending()
	offsets, err := n.Log.Append(ctx, envelopes...)
	done(err)
	return offsets, err
}

// Pending is the second half of [Node.Record].
func (n Node) Pending(ctx context.Context, offsets eventlog.Offsets) bool {
	waiting, cancel := context.WithTimeout(ctx, cmp.Or(n.Patience, projectionTimeout))
	defer cancel()
	return n.Progress.Await(waiting, offsets) != nil
}
