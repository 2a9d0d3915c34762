package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/consumers/internal/loop"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// session is a runner's work with one Kafka client, up to its first error.
type session struct {
	*Runner
	client client

	mu      sync.Mutex
	cursors map[int32]projections.Cursor
	// emitFrom is the group's offset: every output of the records below it is on the log.
	emitFrom map[int32]int64
}

func (s *session) run(ctx context.Context, succeeded func()) error {
	preparing, cancel := context.WithTimeout(ctx, loop.StoreTimeout)
	defer cancel()
	if err := s.Store.Prepare(preparing); err != nil {
		return err
	}
	if err := s.Progress.Refresh(preparing); err != nil {
		return err
	}
	// Only compaction may move a partition's start. On a history topic that is a loss.
	whenGone := kgo.NoResetOffset()
	if s.Topic == domain.TopicPrivate {
		whenGone = kgo.NewOffset().AtStart()
	}
	name := s.Log.Name(s.Topic)
	client, err := s.Log.NewClient(
		kgo.ConsumeTopics(name), kgo.ConsumerGroup(name), kgo.InstanceID(string(s.NodeID)),
		// An eager balancer hands out all partitions at each rebalance, so every cursor is read afresh.
		kgo.Balancers(kgo.StickyBalancer()),
		kgo.SessionTimeout(sessionTimeout), kgo.HeartbeatInterval(time.Second), kgo.RebalanceTimeout(loop.StoreTimeout),
		kgo.BlockRebalanceOnPoll(), kgo.KeepControlRecords(), kgo.FetchMaxBytes(4<<20), kgo.FetchMaxPartitionBytes(256<<10),
		kgo.ConsumeResetOffset(whenGone), kgo.AutoCommitMarks(), kgo.AutoCommitInterval(time.Second),
		kgo.AdjustFetchOffsetsFn(s.gain), kgo.OnPartitionsRevoked(s.revoke), kgo.OnPartitionsLost(s.lose),
		// Nothing leaves until the whole batch is buffered, so when one record fails,
		// all later ones of its partition fail with it. Readers rely on there being no gap.
		kgo.ManualFlushing(), kgo.MaxBufferedRecords(1<<30), kgo.StopProducerOnDataLossDetected(),
	)
	if err != nil {
		return fmt.Errorf("set up the consumer: %w", err)
	}
	s.client = client
	defer s.lose(ctx, client, nil)
	defer client.CloseAllowingRebalance()

	for {
		if err := s.poll(ctx); err != nil {
			return err
		}
		succeeded()
	}
}

func (s *session) poll(ctx context.Context) error {
	polling, cancel := context.WithTimeout(ctx, idleCheck)
	defer cancel()
	fetches := s.client.PollRecords(polling, maxBatch)
	defer s.client.AllowRebalance()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	for _, failed := range fetches.Errors() {
		if !errors.Is(failed.Err, context.DeadlineExceeded) {
			return fmt.Errorf("read %s: %w", s.Topic, failed.Err)
		}
	}

	working, cancel := context.WithTimeout(ctx, loop.StoreTimeout)
	defer cancel()
	s.mu.Lock()
	defer s.mu.Unlock()
	b := readBatch(s.Topic, fetches.Records(), s.cursors)
	if len(b.Moves) == 0 {
		return s.checkCursors(working)
	}
	if err := s.decide(working, b); err != nil {
		return err
	}
	if err := s.emit(working, b.outputs); err != nil {
		return err
	}
	if err := commit(working, s.Store, b); err != nil {
		return err
	}
	s.committed(b.Changes)
	s.count(b.outputs)
	return nil
}

func (s *session) decide(ctx context.Context, b *batch) error {
	if len(b.inputs) == 0 {
		return nil
	}
	keys, revision := b.needs()
	catalog := s.Store.KnownCatalog()
	if revision > catalog.Last() {
		var err error
		catalog, err = s.CurrentCatalog(ctx)
		if err != nil {
			return err
		}
	}
	return b.decide(func() (map[string]domain.Machine, error) {
		states, err := s.Store.States(ctx, s.Topic, keys)
		if err != nil {
			return nil, err
		}
		// Outputs leave before the commit's fence. Had another owner moved on, they would
		// be decided from its later states and be wrong, so the cursors are checked after the read.
		return states, s.checkCursors(ctx)
	}, catalog, s.emitFrom)
}

// commit stores a batch. Rows that PostgreSQL will never take must not hold up the other keys.
func commit(ctx context.Context, store Committer, b *batch) error {
	b.indexNotices(len(b.inputs))
	err := store.Commit(ctx, b.Changes)
	if !errors.Is(err, projections.ErrUnstorable) {
		return err
	}
	refused, err := store.CommitApart(ctx, b.Changes)
	b.SetAside = append(b.SetAside, refused...)
	return err
}

func (s *session) checkCursors(ctx context.Context) error {
	_, stored, err := s.Store.Positions(ctx, s.Topic)
	if err != nil {
		return err
	}
	for partition, mine := range s.cursors {
		if !slices.ContainsFunc(stored, func(c projections.Cursor) bool { return c.Partition == partition && c.Next == mine.Next }) {
			return fmt.Errorf("%s partition %d: %w", s.Topic, partition, projections.ErrStaleOwner)
		}
	}
	return nil
}

func (s *session) emit(ctx context.Context, outputs []schemas.Envelope) error {
	records, err := s.Log.Records(outputs)
	if err != nil || len(records) == 0 {
		return err
	}
	results := make(chan error, len(records))
	for _, record := range records {
		// A record that ctx could cancel might fail alone, and leave a gap.
		s.client.Produce(context.WithoutCancel(ctx), record, func(_ *kgo.Record, err error) { results <- err })
	}
	err = s.client.Flush(ctx)
	for i := 0; err == nil && i < len(records); i++ {
		err = <-results
	}
	if err != nil {
		return fmt.Errorf("append the outputs of %s: %w", s.Topic, err)
	}
	return nil
}

func (s *session) committed(changes projections.Changes) {
	name := s.Log.Name(s.Topic)
	marks := map[int32]kgo.EpochOffset{}
	for _, move := range changes.Moves {
		cursor := move.To
		s.cursors[cursor.Partition] = cursor
		if cursor.Next > s.emitFrom[cursor.Partition] {
			marks[cursor.Partition] = kgo.EpochOffset{Epoch: -1, Offset: cursor.Next}
		}
		if cursor.Halted != "" {
			// Without a cursor, whatever is still buffered for the partition is passed over.
			delete(s.cursors, cursor.Partition)
			s.client.PauseFetchPartitions(map[string][]int32{name: {cursor.Partition}})
			s.Logger.Error("a partition has stopped", "topic", name, "partition", cursor.Partition, "why", cursor.Halted)
		}
	}
	s.client.MarkCommitOffsets(map[string]map[int32]kgo.EpochOffset{name: marks})
	for _, record := range changes.SetAside {
		s.Metrics.SetAside.WithLabelValues(string(s.Topic)).Inc()
		s.Logger.Warn(
			"set a record aside", "topic", name, "partition", record.Partition, "offset", record.Offset, "why", record.Reason,
		)
	}
	if s.Owner != nil {
		s.Owner.Committed(changes)
	}
	s.Progress.Committed(changes.Moves)
}
