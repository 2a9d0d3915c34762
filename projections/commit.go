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
	Pages    Pages
}

// Commit stores states, projection rows and offsets in one transaction. It stores nothing
// if another owner got there first ([ErrStaleOwner]), or if a row is refused ([ErrUnstorable]).
func (s *Store) Commit(ctx context.Context, changes Changes) error {
	// One batch is one implicit transaction and one round trip.
	batch := &pgx.Batch{}
	if err := queueProgress(batch, changes); err != nil {
		return err
	}
	factWriter(changes.Topic)(batch, changes.Facts)
	for _, write := range entityWriters(changes.Topic) {
		write(batch, changes.Entities)
	}
	return commitError(changes.Topic, s.pool.SendBatch(ctx, batch).Close())
}

// queueProgress adds what the runner itself goes on from: the cursors and the states.
func queueProgress(batch *pgx.Batch, changes Changes) error {
	for _, move := range changes.Moves {
		to := move.To
		batch.Queue(`SELECT move_cursor($1, $2, $3, $4, $5, $6, $7)`,
			to.Topic, to.Partition, move.From, to.Next, to.Marks, to.Halted, domain.RulesVersion)
	}
	queueSetAside(batch, changes.SetAside)
	changes.Pages.queue(batch)
	if len(changes.Entities) == 0 {
		return nil
	}
	return queueStates(batch, changes.Topic, changes.Entities)
}

func queueSetAside(batch *pgx.Batch, records []SetAside) {
	for _, record := range records {
		batch.Queue(`INSERT INTO set_aside VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
			record.Topic, record.Partition, record.Offset, bounded(record.Reason))
	}
}

func factWriter(topic domain.Topic) func(*pgx.Batch, []Fact) {
	if topic == domain.TopicCatalog {
		return queueCatalog
	}
	return queuePrivate
}

// entityWriters lists the read models that derive from a topic's machines.
func entityWriters(topic domain.Topic) []func(*pgx.Batch, []*Entity) {
	switch topic {
	case domain.TopicEnrollments:
		// Positions come before the conversations' marks, as they do in a batch of the private topic.
		return []func(*pgx.Batch, []*Entity){
			queueEnrollments, queueSuppressions, queueBounces, queueStandings, queueCounts, queueMilestones, queuePositions, queueMarks,
		}
	case domain.TopicSends:
		return []func(*pgx.Batch, []*Entity){queueRuns}
	default:
		return nil
	}
}

func commitError(topic domain.Topic, err error) error {
	switch {
	case err == nil:
		return nil
	case hasCode(err, codeStaleOwner):
		err = ErrStaleOwner
	case refusesData(err):
		err = fmt.Errorf("%w: %w", ErrUnstorable, err)
	}
	return fmt.Errorf("commit a batch of %s: %w", topic, err)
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
