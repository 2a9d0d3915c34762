package projections

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// position is what lists show of an enrollment. Its row is written only when this changes.
type position struct {
	cohortKey
	// The times are in microseconds, so that positions can be compared.
	addedAt, sentAt int64
	listOrder       int32
	// A poller sees these too.
	paused, suppressed bool
	label              domain.Label
}

func positionOf(workspace domain.WorkspaceID, contact *domain.Contact, e *domain.Enrollment) position {
	first := contact.Enrollments[0]
	p := position{
		cohortKey: cohortKeyOf(workspace, contact, e), addedAt: first.EnrolledAt.UnixMicro(), listOrder: first.Order,
		paused: contact.Paused, suppressed: contact.Suppressed, label: contact.Conversation.Label,
	}
	if !e.LastSend.IsZero() {
		p.sentAt = e.LastSend.UnixMicro()
	}
	return p
}

type positionRow struct {
	position
	contact string
}

var positionColumns = columns[positionRow]{
	column(func(r *positionRow) string { return string(r.workspace) }),
	column(func(r *positionRow) string { return r.contact }),
	column(func(r *positionRow) string { return string(r.campaign) }),
	column(func(r *positionRow) int64 { return r.id() }),
	column(func(r *positionRow) string { return r.accounts }),
	column(func(r *positionRow) time.Time { return time.UnixMicro(r.addedAt) }),
	column(func(r *positionRow) int32 { return r.listOrder }),
	column(func(r *positionRow) *time.Time {
		if r.sentAt == 0 {
			return nil
		}
		return new(time.UnixMicro(r.sentAt))
	}),
}

// queuePositions writes the rows and counts of the contacts that a batch has visibly changed.
func queuePositions(batch *pgx.Batch, entities []*Entity) {
	var rows []positionRow
	sums := map[cohortKey]int64{}
	for _, entity := range entities {
		now := entity.standings()
		if slices.EqualFunc(entity.before, now, func(a, b standing) bool { return a.position == b.position }) {
			continue
		}
		for _, s := range entity.before {
			sums[s.position.cohortKey]--
		}
		for _, s := range now {
			sums[s.position.cohortKey]++
			rows = append(rows, positionRow{s.position, entity.Subject})
		}
	}
	queueCohorts(batch, cohortDeltas(sums))
	queuePositionRows(batch, rows)
}

// queuePositionRows takes the rows in key order, as [queueChangedPeople] does, which rules out a deadlock.
func queuePositionRows(batch *pgx.Batch, rows []positionRow) {
	slices.SortFunc(rows, func(a, b positionRow) int {
		return cmp.Or(cmp.Compare(a.workspace, b.workspace), cmp.Compare(a.contact, b.contact), cmp.Compare(a.campaign, b.campaign))
	})
	positionColumns.queue(batch, rows, `
		INSERT INTO positions SELECT *, statement_timestamp() FROM unnest(
			$1::text[], $2::text[], $3::text[], $4::bigint[], $5::text[], $6::timestamptz[], $7::int[], $8::timestamptz[])
		ON CONFLICT (workspace, contact, campaign) DO UPDATE SET cohort = excluded.cohort, accounts = excluded.accounts,
			added_at = excluded.added_at, list_order = excluded.list_order, sent_at = excluded.sent_at, updated_at = excluded.updated_at`)
}

// queueMendedPositions replaces a contact's rows, and counts them in place of those that are stored.
func queueMendedPositions(ctx context.Context, read Reader, batch *pgx.Batch, entity *Entity) error {
	var (
		deltas []cohortDelta
		rows   []positionRow
	)
	old := cohortDelta{cohortKey: cohortKey{workspace: entity.Workspace}, n: -1}
	err := read.each(ctx, "a contact's positions", `SELECT campaign, cohort, accounts FROM positions WHERE workspace = $1 AND contact = $2`,
		[]any{entity.Workspace, entity.Subject}, []any{&old.campaign, &old.cohort, &old.accounts},
		func() error { deltas = append(deltas, old); return nil })
	for _, s := range entity.standings() {
		rows = append(rows, positionRow{s.position, entity.Subject})
		is := cohortDelta{s.position.cohortKey, s.position.id(), 1}
		if i := slices.IndexFunc(deltas, func(d cohortDelta) bool { return d.cohort == is.cohort && d.accounts == is.accounts }); i >= 0 {
			deltas = slices.Delete(deltas, i, i+1)
		} else {
			deltas = append(deltas, is)
		}
	}
	queueCohorts(batch, deltas)
	queuePositionRows(batch, rows)
	return err
}

// queueChangedPeople lets pollers know of the contacts whose details some private records change or erase.
func queueChangedPeople(batch *pgx.Batch, facts []Fact) {
	changed := map[conversationKey]bool{}
	for _, fact := range facts {
		switch event := fact.Event.(type) {
		case domain.PersonSaved:
			changed[conversationKey{fact.Workspace, event.Contact}] = true
		case domain.ErasureFinished:
			changed[conversationKey{fact.Workspace, event.Contact}] = true
		case nil:
			if part := strings.Split(fact.Erased, "/"); len(part) > 2 && part[1] == "contact" {
				changed[conversationKey{domain.WorkspaceID(part[0]), domain.ContactID(part[2])}] = true
			}
		}
	}
	keys := slices.SortedFunc(maps.Keys(changed), func(a, b conversationKey) int {
		return cmp.Or(cmp.Compare(a.workspace, b.workspace), cmp.Compare(a.contact, b.contact))
	})
	// The lock comes first, and in key order. The update is a statement of its own, so that it sees the rows as they are by then.
	conversationKeys.queue(batch, keys, `
		SELECT count(*) FROM unnest($1::text[], $2::text[]) k (workspace, contact), LATERAL (
			SELECT FROM positions p WHERE p.workspace = k.workspace AND p.contact = k.contact ORDER BY p.campaign FOR UPDATE) locked`)
	conversationKeys.queue(batch, keys, `
		UPDATE positions SET updated_at = statement_timestamp() WHERE ctid = ANY(ARRAY(
			SELECT p.ctid FROM unnest($1::text[], $2::text[]) k (workspace, contact), LATERAL (
				SELECT ctid FROM positions p WHERE p.workspace = k.workspace AND p.contact = k.contact OFFSET 0) p))`)
}

// Settled waits a moment for the transactions that are under way, and returns a time before which every change is visible.
// A row is stamped before it is committed, so a poller who read beyond that time could pass over one.
func (r Reader) Settled(ctx context.Context) (time.Time, error) {
	const tries, pause = 100, 5 * time.Millisecond
	var asked, now, settled time.Time
	for range tries {
		err := r.row(ctx, "the transactions under way", `
			SELECT statement_timestamp(), least(statement_timestamp(), min(xact_start)) FROM pg_stat_activity
			WHERE datname = current_database() AND backend_type = 'client backend' AND backend_xid IS NOT NULL`, nil, &now, &settled)
		if asked.IsZero() {
			asked = now
		}
		if err != nil || !settled.Before(asked) {
			return settled, err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return settled, ctx.Err()
		}
	}
	return settled, nil
}

// UpdatedAt returns when each of some contacts last changed. One with no enrollment is absent.
func (r Reader) UpdatedAt(
	ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID,
) (map[domain.ContactID]time.Time, error) {
	var (
		contact domain.ContactID
		at      time.Time
	)
	times := make(map[domain.ContactID]time.Time, len(contacts))
	err := r.each(ctx, "the contacts' last changes", `
		SELECT c.id, p.updated_at FROM unnest($2::text[]) c (id), LATERAL (
			SELECT updated_at FROM positions WHERE workspace = $1 AND contact = c.id LIMIT 1) p`,
		[]any{workspace, contacts}, []any{&contact, &at}, func() error { times[contact] = at.UTC(); return nil })
	return times, err
}
