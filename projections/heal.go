package projections

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// Candidate is a contact as the projections hold it.
type Candidate struct {
	*Entity
	// stored is the state's bytes. If they do not decode, Machine is in its first state.
	stored []byte
}

// Matches reports whether the stored state is that of a machine.
func (c Candidate) Matches(machine domain.Machine) (bool, error) {
	var encoder stateEncoder
	// Both are encoded now, since another release may write the same state in other bytes.
	stored, storedErr := encoder.encode(c.Machine)
	other, err := encoder.encode(machine)
	return bytes.Equal(stored, other), errors.Join(storedErr, err)
}

// Candidates returns up to limit of a sweep's candidates, in the order of their ids, from after one.
func (r Reader) Candidates(
	ctx context.Context, workspace domain.WorkspaceID, sweep domain.Sweep, after domain.ContactID, limit int,
) ([]Candidate, error) {
	var (
		candidates []Candidate
		key        string
		partition  int32
		first      int64
		state      []byte
		decoder    stateDecoder
	)
	// Contact ids are hexadecimal, and so sort before the tilde.
	err := r.each(ctx, "a sweep's candidates", `
		SELECT key, partition, first_offset, state FROM machine_states
		WHERE topic = $1 AND key > $2 AND key < $3 AND CASE WHEN $4 THEN late_accepts ELSE stuck_post_accepts END ORDER BY key LIMIT $5`,
		[]any{
			domain.TopicEnrollments,
			after.Route().Key(workspace),
			domain.ContactID("~").Route().Key(workspace),
			sweep == domain.SweepLateAccepts,
			limit,
		},
		[]any{&key, &partition, &first, &state},
		func() error {
			contact := &domain.Contact{}
			if decoder.decode(state, contact) != nil {
				contact = &domain.Contact{}
			}
			entity := NewEntity(key, partition, contact)
			entity.FirstOffset = first
			candidates = append(candidates, Candidate{entity, state})
			return nil
		})
	return candidates, err
}

// Misprojected returns those of the contacts whose rows differ from what their machines give.
func (r Reader) Misprojected(ctx context.Context, entities []*Entity) (map[domain.ContactID]bool, error) {
	var contact domain.ContactID
	wrong := map[domain.ContactID]bool{}
	err := r.each(ctx, "the queue's rows", `
		SELECT x.contact FROM `+enrollmentArrays+` x (workspace, contact, campaign)
		LEFT JOIN enrollments e USING (workspace, campaign, contact) WHERE ROW(e.*) IS DISTINCT FROM ROW(x.*)`,
		enrollmentColumns.arrays(enrollmentRows(entities)), []any{&contact},
		func() error { wrong[contact] = true; return nil })
	return wrong, err
}

// Repair replaces a candidate's state and rows with those of a replayed entity.
// It does nothing, and reports false, if the contact has had an input since it was read.
func (s *Store) Repair(ctx context.Context, candidate Candidate, replayed *Entity) (bool, error) {
	batch := &pgx.Batch{}
	if err := queueStates(batch, domain.TopicEnrollments, []*Entity{replayed}); err != nil {
		return false, err
	}
	queueEnrollments(batch, []*Entity{replayed})
	err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		var unchanged bool
		err := tx.QueryRow(ctx, `SELECT true FROM machine_states WHERE topic = $1 AND key = $2 AND state = $3 FOR UPDATE`,
			domain.TopicEnrollments, candidate.Key, candidate.stored).Scan(&unchanged)
		if err == nil {
			err = queueMendedPositions(ctx, Reader{tx}, batch, replayed)
		}
		if err != nil {
			return err
		}
		queueMarks(batch, []*Entity{replayed})
		return tx.SendBatch(ctx, batch).Close()
	})
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return false, fmt.Errorf("repair contact %s: %w", candidate.Subject, err)
	}
	return err == nil, nil
}
