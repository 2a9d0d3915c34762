package runner

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// Owner follows the partitions that a runner owns. Its methods must not block.
type Owner interface {
	// Gained gives the cursors of new partitions and the states in them.
	Gained(cursors []projections.Cursor, entities []*projections.Entity)
	// Committed gives a batch once it is durable. Its states are not used again.
	Committed(changes projections.Changes)
	// Lost names partitions that are no longer this process's.
	Lost(partitions []int32)
}

// Log is the event log.
type Log interface {
	Name(topic domain.Topic) string
	NewClient(options ...kgo.Opt) (*kgo.Client, error)
	Records(events []schemas.Envelope) ([]*kgo.Record, error)
	Ends(ctx context.Context, topics ...domain.Topic) (eventlog.Offsets, error)
	Leave(ctx context.Context, topic domain.Topic, node domain.NodeID) error
}

// client is what a session's polls use of its Kafka client.
type client interface {
	PollRecords(ctx context.Context, limit int) kgo.Fetches
	AllowRebalance()
	Produce(ctx context.Context, record *kgo.Record, done func(*kgo.Record, error))
	Flush(ctx context.Context) error
	PauseFetchPartitions(partitions map[string][]int32) map[string][]int32
	MarkCommitOffsets(offsets map[string]map[int32]kgo.EpochOffset)
}

// Progress tells the other services of this process how far the projections have come.
type Progress interface {
	Refresh(ctx context.Context) error
	Committed(moves []projections.Move)
}

// Committer stores a batch, unless another owner has moved one of its cursors.
type Committer interface {
	Commit(ctx context.Context, changes projections.Changes) error
	CommitApart(ctx context.Context, changes projections.Changes) ([]projections.SetAside, error)
}

// Store holds the machines' states and the cursors.
type Store interface {
	Committer
	Prepare(ctx context.Context) error
	OpenCursors(ctx context.Context, topic domain.Topic, partitions []int32) error
	Positions(ctx context.Context, topics ...domain.Topic) (projections.Generation, []projections.Cursor, error)
	States(ctx context.Context, topic domain.Topic, keys []string) (map[string]domain.Machine, error)
	KnownCatalog() *domain.Catalog
	Snapshot(ctx context.Context, read func(Snapshot) error) error
}

// Snapshot reads the projections as of one moment.
type Snapshot interface {
	Cursors(ctx context.Context, topics ...domain.Topic) ([]projections.Cursor, error)
	AccountStates(ctx context.Context, partitions []int32) ([]*projections.Entity, error)
}

// Postgres is the [Store] of a server.
type Postgres struct{ *projections.Store }

// Snapshot implements [Store].
func (p Postgres) Snapshot(ctx context.Context, read func(Snapshot) error) error {
	return p.Store.Snapshot(ctx, func(reader projections.Reader) error { return read(reader) })
}
