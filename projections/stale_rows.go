package projections

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

const staleRowsBatch = 2000

// deriveStaleRows writes again what SQL alone cannot derive, such as every enrollment's row and count, if a migration
// has asked for that.
// It is one transaction, so another server that starts meanwhile waits for it, and a crash leaves the request standing.
func (s *Store) deriveStaleRows(ctx context.Context) error {
	err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		asked, err := tx.Exec(ctx, `DELETE FROM stale_enrollment_rows`)
		if err != nil || asked.RowsAffected() == 0 {
			return err
		}
		if _, err := tx.Exec(ctx, `TRUNCATE enrollment_counts, cohorts`); err != nil {
			return err
		}
		if err := deriveReplyWords(ctx, tx); err != nil {
			return err
		}
		if err := derivePersonWords(ctx, tx); err != nil {
			return err
		}
		for after := ""; ; {
			contacts, err := Reader{tx}.contactsAfter(ctx, after, staleRowsBatch)
			if err != nil || len(contacts) == 0 {
				return err
			}
			batch := &pgx.Batch{}
			queueEnrollments(batch, contacts)
			queueStandings(batch, contacts)
			queueJournalledBounces(batch, contacts)
			queuePositions(batch, contacts)
			queueMarks(batch, contacts)
			if err := tx.SendBatch(ctx, batch).Close(); err != nil {
				return err
			}
			after = contacts[len(contacts)-1].Key
		}
	})
	if err != nil {
		return fmt.Errorf("bring the queue up to date after a migration: %w", err)
	}
	return nil
}

// contactsAfter returns contacts in the order of their keys, as if none had been counted yet.
func (r Reader) contactsAfter(ctx context.Context, after string, limit int) ([]*Entity, error) {
	var (
		contacts  []*Entity
		key       string
		partition int32
		state     []byte
		journal   string
		decoder   stateDecoder
	)
	err := r.each(ctx, "the contacts' states", `
		SELECT key, partition, state, journal FROM machine_states WHERE topic = $1 AND key > $2 ORDER BY key LIMIT $3`,
		[]any{domain.TopicEnrollments, after, limit}, []any{&key, &partition, &state, &journal},
		func() error {
			entity := NewEntity(key, partition, &domain.Contact{})
			entity.journal = []byte(journal)
			// One damaged state must not keep the server from starting. Its runner reports it.
			if contact := (&domain.Contact{}); decoder.decode(state, contact) == nil {
				entity.Machine = contact
			}
			contacts = append(contacts, entity)
			return nil
		})
	return contacts, err
}
