package projections

import (
	"context"
	"fmt"

	"github.com/sendledger/sendledger/domain"
)

// Cursor is how far the projections have followed one partition.
type Cursor struct {
	Topic     domain.Topic
	Partition int32
	Next      int64
	Marks     domain.Marks
	// Halted says why the partition has stopped, if it has.
	Halted string
}

// OpenCursors starts a cursor at zero for each partition that has none.
func (s *Store) OpenCursors(ctx context.Context, topic domain.Topic, partitions []int32) error {
	_, err := s.pool.Exec(ctx, `
		INSERT INTO cursors (topic, partition) SELECT $1, p FROM unnest($2::int[]) p ORDER BY p
		ON CONFLICT DO NOTHING`, topic, partitions)
	if err != nil {
		return fmt.Errorf("open the cursors of %s: %w", topic, err)
	}
	return nil
}

// Cursors returns the cursors of the topics.
func (r Reader) Cursors(ctx context.Context, topics ...domain.Topic) ([]Cursor, error) {
	var (
		cursors []Cursor
		c       Cursor
	)
	err := r.each(ctx, "the cursors", `
		SELECT topic, partition, next_offset, marks, halted FROM cursors WHERE topic = ANY($1) ORDER BY topic, partition`,
		[]any{topics}, []any{&c.Topic, &c.Partition, &c.Next, &c.Marks, &c.Halted},
		func() error { cursors, c = append(cursors, c), Cursor{}; return nil })
	return cursors, err
}

// SetAside is a record that sendledger did not write, or cannot use.
type SetAside struct {
	Topic     domain.Topic `json:"topic"`
	Partition int32        `json:"partition"`
	Offset    int64        `json:"offset"`
	Reason    string       `json:"reason"`
}

// SetAside returns the newest records that were set aside in each partition, up to limit in all.
func (r Reader) SetAside(ctx context.Context, limit int) ([]SetAside, error) {
	var (
		records []SetAside
		record  SetAside
	)
	err := r.each(ctx, "the records set aside", `
		SELECT topic, partition, record_offset, reason FROM set_aside ORDER BY record_offset DESC LIMIT $1`,
		[]any{limit}, []any{&record.Topic, &record.Partition, &record.Offset, &record.Reason},
		func() error { records = append(records, record); return nil })
	return records, err
}
