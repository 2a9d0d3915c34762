package projections

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

// ErrStaleOwner says that a partition's stored offset is not the one its runner expected.
var ErrStaleOwner = errors.New("the partition's stored offset has moved")

// Move takes a cursor from one offset to its new state.
type Move struct {
	From int64
	To   Cursor
}

// Fact is an event of a topic that has no machine.
type Fact struct {
	schemas.Envelope
	Offset int64
	Value  []byte
	// Erased is the key of a tombstone, which has no envelope.
	Erased string
}

// Changes is everything that one batch of one topic stores.
type Changes struct {
	Topic    domain.Topic
	Moves    []Move
	Entities []*Entity
	Facts    []Fact
	SetAside []SetAside
}

// Commit stores states, projection rows and offsets in one transaction, or
// nothing and [ErrStaleOwner] if another owner got there first.
func (s *Store) Commit(ctx context.Context, changes Changes) error {
	// One batch is one implicit transaction and one round trip.
	batch := &pgx.Batch{}
	for _, move := range changes.Moves {
		to := move.To
		batch.Queue(`SELECT move_cursor($1, $2, $3, $4, $5, $6)`, to.Topic, to.Partition, move.From, to.Next, to.Marks, to.Halted)
	}
	for _, record := range changes.SetAside {
		batch.Queue(`INSERT INTO set_aside VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`, record.Topic, record.Partition, record.Offset, record.Reason)
	}
	if len(changes.Entities) > 0 {
		if err := queueStates(batch, changes.Topic, changes.Entities); err != nil {
			return err
		}
	}
	switch changes.Topic {
	case domain.TopicCatalog:
		queueCatalog(batch, changes.Facts)
	case domain.TopicPrivate:
		queuePrivate(batch, changes.Facts)
	case domain.TopicEnrollments:
		queueEnrollments(batch, changes.Entities)
		queueSuppressions(batch, changes.Entities)
		queueStandings(batch, changes.Entities)
		queueCounts(batch, changes.Entities)
		queueMilestones(batch, changes.Entities)
	case domain.TopicSends:
		queueRuns(batch, changes.Entities)
	default:
	}

	err := s.pool.SendBatch(ctx, batch).Close()
	if hasCode(err, codeStaleOwner) {
		err = ErrStaleOwner
	}
	if err != nil {
		return fmt.Errorf("commit a batch of %s: %w", changes.Topic, err)
	}
	return nil
}

// columns turns rows into one array per column, which is what unnest takes.
type columns[Row any] []func([]Row) any

func column[Row, Value any](of func(*Row) Value) func([]Row) any {
	return func(rows []Row) any {
		values := make([]Value, len(rows))
		for i := range rows {
			values[i] = of(&rows[i])
		}
		return values
	}
}

func (c columns[Row]) arrays(rows []Row) []any {
	arrays := make([]any, len(c))
	for i, array := range c {
		arrays[i] = array(rows)
	}
	return arrays
}

// queue adds a statement that takes the rows' columns as its arguments, unless there are no rows.
func (c columns[Row]) queue(batch *pgx.Batch, rows []Row, sql string) {
	if len(rows) > 0 {
		batch.Queue(sql, c.arrays(rows)...)
	}
}
