package sender

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/accounts"
	"github.com/sendledger/sendledger/consumers/internal/barrier"
	"github.com/sendledger/sendledger/consumers/internal/compose"
	"github.com/sendledger/sendledger/consumers/internal/credentials"
	"github.com/sendledger/sendledger/consumers/internal/linkedin"
	"github.com/sendledger/sendledger/consumers/internal/loop"
	"github.com/sendledger/sendledger/consumers/internal/runsetup"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/answering"
	"github.com/sendledger/sendledger/internal/health/metrics"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/platform/guard"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// Deps is what a sender needs. The barrier, the composer and the providers must be its own.
type Deps struct {
	loop.Env
	NodeID domain.NodeID
	// FanOuts is how many accounts may send reminders at once.
	FanOuts int
	Keys    *keyring.Keyring
	Metrics *metrics.Metrics

	Log      Log
	Store    Store
	Catalog  accounts.CatalogSource
	Progress Progress
	// Erase appends a tombstone for each of some private records.
	Erase func(context.Context, domain.WorkspaceID, ...domain.Route) error

	// These can keep a job from being claimed, or a claim from being used.
	Barrier   *barrier.Barrier
	Guard     Guard
	Mailboxes Mailboxes
	// Held reports whether the process may claim nothing, and when time alone may change that.
	Held func(*domain.Catalog) (held bool, recheck time.Time)
	// OffProviders reports whether the process must not even read from a provider.
	OffProviders func() bool

	// These make a message and carry it.
	Composer    *compose.Composer
	RunSetups   runsetup.Deps
	Credentials credentials.Source
	Providers   *credentials.Pool
	WhatsApp    WhatsApp
	LinkedIn    LinkedIn
	// Answer makes the message of an operator's answer under a workspace's settings, or says why it must not leave.
	Answer func(context.Context, domain.WorkspaceID, domain.Workspace, domain.Job) (answering.Outgoing, error)
}

// Log takes the claims and the reports.
type Log interface {
	Append(ctx context.Context, events ...schemas.Envelope) (eventlog.Offsets, error)
	PartitionOf(workspace domain.WorkspaceID, route domain.Route) eventlog.Partition
}

// Store is the projections.
type Store interface {
	Catalog(ctx context.Context) (*domain.Catalog, error)
	// Recipients leaves out the jobs that their enrollments no longer want sent.
	Recipients(ctx context.Context, workspace domain.WorkspaceID, jobs []domain.Job) (map[domain.JobID]projections.Recipient, error)
	JobCounts(
		ctx context.Context, workspace domain.WorkspaceID, campaigns []domain.CampaignID, from, to domain.Day,
	) ([]projections.JobCount, error)
}

// Progress is how far the projections have come.
type Progress interface {
	Offsets() eventlog.Offsets
	// Announce wakes the services of this process as a commit would.
	Announce()
}

// Guard is the last guard, which can only refuse.
type Guard interface {
	Admit(ctx context.Context, calls []guard.Call, now time.Time, backfill guard.Backfill) (refused map[domain.JobID]bool, err error)
	Release(ctx context.Context, calls ...guard.Call) error
}

// Mailboxes says whether an account's replies have been read. It sends only while they are.
type Mailboxes interface {
	UpToDate(account *domain.Account, now time.Time) bool
	// FileCopy has a mail put into its Sent folder, and does not block. The relay's id is that of [domain.Outcome.MessageID].
	FileCopy(account *domain.Account, message providers.Message, relayID string)
}

// WhatsApp holds the connections of the WhatsApp accounts.
type WhatsApp interface {
	Get(ctx context.Context, account *domain.Account) (providers.Provider, error)
	// Settled reports whether a connection has been tried, so that a call need not fail for being early.
	Settled(account *domain.Account, now time.Time) bool
}

// LinkedIn makes the calls to contacts who are on LinkedIn, on any channel, with the reads that must come first.
type LinkedIn interface {
	Send(ctx context.Context, call linkedin.Call) linkedin.Result
}
