// Package consumers moves events through the machines and out to providers:
// the [Runner] of each topic, the [Scheduler] and the [Sender].
package consumers

import (
	"log/slog"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/clock"
	"github.com/sendledger/sendledger/internal/eventlog"
	"github.com/sendledger/sendledger/internal/guard"
	"github.com/sendledger/sendledger/internal/keyring"
	"github.com/sendledger/sendledger/internal/metrics"
	"github.com/sendledger/sendledger/projections"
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
}
