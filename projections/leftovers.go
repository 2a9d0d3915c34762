package projections

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// A call, a lookup or a read that is under way while its contact is erased writes its records too late for the
// erasure to see them. They are leftovers: only their keys are stored, until each has its tombstone.
const (
	leftoverPrefix = "/leftover/"
	maxLeftovers   = 1000
)

// callRecord is a document that a call to a contact leaves.
type callRecord struct {
	key, erasureKey, document string
}

func newCallRecord(fact Fact, contact domain.ContactID) callRecord {
	document, _ := json.Marshal(fact.Event) //nolint:errchkjson // It was decoded from JSON.
	return callRecord{fact.Key(), domain.ErasureFinished{Contact: contact}.Route().Key(fact.Workspace), string(document)}
}

func queueCallRecords(batch *pgx.Batch, records map[string]callRecord) {
	columns[callRecord]{
		column(func(r *callRecord) string { return r.key }),
		column(func(r *callRecord) string { return r.erasureKey }),
		column(func(r *callRecord) string { return r.document }),
	}.queue(batch, slices.Collect(maps.Values(records)), `
		INSERT INTO documents
		SELECT CASE WHEN erased THEN '`+leftoverPrefix+`' || r.key ELSE r.key END, CASE WHEN erased THEN '{}' ELSE r.document END::jsonb
		FROM unnest($1::text[], $2::text[], $3::text[]) r (key, erasure, document),
			LATERAL (SELECT (SELECT true FROM documents WHERE key = r.erasure) AS erased) e
		ON CONFLICT (key) DO UPDATE SET document = excluded.document`)
}

// queueErasureEnd notes that a contact is erased, and makes leftovers of the records that came during the erasure.
func queueErasureEnd(batch *pgx.Batch, fact Fact, contact domain.ContactID) {
	batch.Queue(`INSERT INTO documents VALUES ($1, jsonb_build_object('contact', $2::text)) ON CONFLICT DO NOTHING`, fact.Key(), contact)
	batch.Queue(`
		WITH late AS (DELETE FROM documents WHERE key IN ($1, $3) OR (key > $2 || '/' AND key < $2 || '0') RETURNING key)
		INSERT INTO documents SELECT '`+leftoverPrefix+`' || key, '{}' FROM late ON CONFLICT DO NOTHING`,
		domain.RefusalSaved{Contact: contact}.Route().Key(fact.Workspace), mailsKey(fact.Workspace, contact),
		domain.SeatIDsSaved{Contact: contact}.Route().Key(fact.Workspace))
	batch.Queue(`
		WITH late AS (DELETE FROM texts WHERE workspace = $1 AND contact = $2 RETURNING $3::text || name AS key)
		INSERT INTO documents SELECT '`+leftoverPrefix+`' || key, '{}' FROM late ON CONFLICT DO NOTHING`,
		fact.Workspace, contact, domain.TextSaved{Contact: contact}.Route().Key(fact.Workspace))
	queueLateRows(batch, fact.Workspace, contact)
}

// queueLateRows makes leftovers of a contact's member id and replies, if the contact is erased.
func queueLateRows(batch *pgx.Batch, workspace domain.WorkspaceID, contact domain.ContactID) {
	const ofErased = `WHERE workspace = $1 AND contact = $2 AND EXISTS (SELECT FROM documents WHERE key = $3)`
	batch.Queue(`
		WITH late_member AS (DELETE FROM members `+ofErased+` RETURNING $4::text AS key),
			late_replies AS (DELETE FROM replies `+ofErased+` RETURNING $5::text || reply AS key)
		INSERT INTO documents SELECT '`+leftoverPrefix+`' || key, '{}' FROM (TABLE late_member UNION ALL TABLE late_replies) late
		ON CONFLICT DO NOTHING`,
		workspace, contact, domain.ErasureFinished{Contact: contact}.Route().Key(workspace),
		domain.MemberSaved{Contact: contact}.Route().Key(workspace), domain.ReplySaved{Contact: contact}.Route().Key(workspace))
}

// Leftover is a record of an erased contact that is still on the private topic.
type Leftover struct {
	Workspace domain.WorkspaceID
	Contact   domain.ContactID
	Route     domain.Route
}

// Leftovers lists some of the records that need a tombstone.
func (r Reader) Leftovers(ctx context.Context) ([]Leftover, error) {
	var (
		leftovers []Leftover
		key       string
	)
	err := r.each(ctx, "leftovers", `SELECT key FROM documents WHERE key > $1 || '/' AND key < $1 || '0' LIMIT $2`,
		[]any{strings.TrimSuffix(leftoverPrefix, "/"), maxLeftovers}, []any{&key},
		func() error {
			workspace, subject, _ := strings.Cut(strings.TrimPrefix(key, leftoverPrefix), "/")
			contact := append(strings.Split(subject, "/"), "")[1]
			leftovers = append(leftovers, Leftover{
				domain.WorkspaceID(workspace), domain.ContactID(contact), domain.Route{Topic: domain.TopicPrivate, Subject: subject},
			})
			return nil
		})
	return leftovers, err
}
