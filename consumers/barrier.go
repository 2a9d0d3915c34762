package consumers

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/eventlog"
)

const (
	// barrierWait is how long a partition may lag before the others go on without it.
	barrierWait = 2 * time.Second
	// storeTimeout bounds one exchange with Kafka or PostgreSQL, so that a dead connection is noticed.
	storeTimeout = 30 * time.Second
)

// Ends returns the topics' end offsets. It refuses a log that is behind the
// projections, which would otherwise pass over new events as if it had seen them.
func (n Node) Ends(ctx context.Context, topics ...domain.Topic) (eventlog.Offsets, error) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	projected := n.Progress.Offsets()
	ends, err := n.Log.Ends(ctx, topics...)
	for partition, end := range ends {
		if projected[partition] > end {
			return nil, logBehind(partition, end, projected[partition])
		}
	}
	return ends, err
}

func logBehind(partition eventlog.Partition, end, projected int64) error {
	return fmt.Errorf("the log is behind the database: %s ends at offset %d, and PostgreSQL has read up to %d. "+
		"The log may come from an old backup and lack sends that were made, so nothing is sent", partition, end, projected)
}

// CatchUp blocks until the projections show everything that is on the topics now.
func (n Node) CatchUp(ctx context.Context, topics ...domain.Topic) error {
	ends, err := n.Ends(ctx, topics...)
	if err != nil {
		return err
	}
	if err := n.Progress.Await(ctx, ends); err != nil {
		return fmt.Errorf("wait for the projections of %v to catch up with the log: %w", topics, err)
	}
	return nil
}

// CurrentCatalog returns the catalog with everything that is on its topic now.
func (n Node) CurrentCatalog(ctx context.Context) (*domain.Catalog, error) {
	if err := n.CatchUp(ctx, domain.TopicCatalog); err != nil {
		return nil, err
	}
	return n.Store.Catalog(ctx)
}

// barrier keeps the scheduler and the sender from acting on old projections.
type barrier struct {
	node Node
	// behind holds the partitions that had not caught up at the last crossing.
	behind    eventlog.Offsets
	crossedAt time.Time
}

// cross waits until the projections show what is on the log now. It does not
// wait again for a partition that is known to be behind.
func (b *barrier) cross(ctx context.Context) error {
	began := time.Now()
	ends, err := b.node.Ends(ctx, domain.Topics()...)
	if err != nil {
		return err
	}
	awaited := maps.Clone(ends)
	for partition := range b.node.Progress.Short(b.behind) {
		delete(awaited, partition)
		ends[partition] = b.behind[partition]
	}
	waiting, cancel := context.WithTimeout(ctx, barrierWait)
	defer cancel()
	_ = b.node.Progress.Await(waiting, awaited) // What it did not reach is behind.
	b.behind, b.crossedAt = b.node.Progress.Short(ends), began
	return ctx.Err()
}

// holds reports whether an entity's projection may be out of date.
func (b *barrier) holds(workspace domain.WorkspaceID, route domain.Route) bool {
	if len(b.behind) == 0 {
		return false
	}
	_, behind := b.behind[b.node.Log.PartitionOf(workspace, route)]
	return behind
}

// holdsAll reports whether a topic that every decision needs is behind.
func (b *barrier) holdsAll() bool {
	return len(b.partitions(domain.TopicCatalog))+len(b.partitions(domain.TopicPrivate)) > 0
}

func (b *barrier) partitions(topic domain.Topic) []int32 {
	var indexes []int32
	for partition := range b.behind {
		if partition.Topic == topic {
			indexes = append(indexes, partition.Index)
		}
	}
	return indexes
}
