package projections

import (
	"context"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

type suppressionRow struct {
	*Entity
	contact *domain.Contact
}

// sources lists the ids among the contact's grounds, with commas between them.
func (r *suppressionRow) sources() string {
	var ids []string
	for _, ground := range r.contact.Grounds() {
		if ground.Source.IsID() {
			ids = append(ids, string(ground.Source))
		}
	}
	return strings.Join(ids, ",")
}

func queueSuppressions(batch *pgx.Batch, entities []*Entity) {
	var suppressed, freed []suppressionRow
	for _, entity := range entities {
		switch contact, ok := entity.Machine.(*domain.Contact); {
		case ok && contact.Suppressed:
			suppressed = append(suppressed, suppressionRow{entity, contact})
		case ok && contact.Objections != nil: // Nobody else can have been suppressed.
			freed = append(freed, suppressionRow{entity, contact})
		}
	}
	key := columns[suppressionRow]{
		column(func(r *suppressionRow) string { return string(r.Workspace) }),
		column(func(r *suppressionRow) string { return r.Subject }),
	}
	key.queue(batch, freed, `
		DELETE FROM suppressed_contacts s USING unnest($1::text[], $2::text[]) k (workspace, contact)
		WHERE (s.workspace, s.contact) = (k.workspace, k.contact)`)
	append(key,
		column(func(r *suppressionRow) string { return string(bounded(r.contact.Suppression.Reason)) }),
		column(func(r *suppressionRow) time.Time { return r.contact.Suppression.At }),
		column((*suppressionRow).sources),
	).queue(batch, suppressed, `
		INSERT INTO suppressed_contacts AS s SELECT workspace, contact, reason, at, string_to_array(sources, ',')
		FROM unnest($1::text[], $2::text[], $3::text[], $4::timestamptz[], $5::text[]) k (workspace, contact, reason, at, sources)
		ON CONFLICT (workspace, contact) DO UPDATE SET reason = excluded.reason, at = excluded.at, sources = excluded.sources
		WHERE s IS DISTINCT FROM excluded`)
}

// Suppression is one contact or domain of the suppression list.
type Suppression struct {
	ID      string        `json:"id"`
	Entries []string      `json:"entries" doc:"Its addresses, or a domain after an @. An erased contact has none."`
	Reason  domain.Reason `json:"reason"`
	Since   time.Time     `json:"since"`
}

// Suppressions returns up to limit of them, in the order of their ids, from after one.
func (r Reader) Suppressions(ctx context.Context, workspace domain.WorkspaceID, after string, limit int) ([]Suppression, error) {
	var (
		list []Suppression
		s    Suppression
	)
	err := r.each(ctx, "the suppression list", `
		SELECT id, coalesce(reason, 'suppressed'), coalesce(c.at, e.at), ARRAY(
			SELECT address FROM addresses a WHERE a.contact = id AND a.workspace = $1 UNION SELECT entry WHERE entry IS NOT NULL ORDER BY 1)
		FROM (SELECT contact AS id, reason, at FROM suppressed_contacts WHERE workspace = $1 AND contact > $2 ORDER BY contact LIMIT $3) c
		FULL JOIN (SELECT id, entry, at FROM entries WHERE workspace = $1 AND id > $2 ORDER BY id LIMIT $3) e USING (id)
		ORDER BY id LIMIT $3`,
		[]any{workspace, after, limit}, []any{&s.ID, &s.Reason, &s.Since, &s.Entries},
		func() error { s.Since = s.Since.UTC(); list, s = append(list, s), Suppression{}; return nil })
	return list, err
}

// Entries returns the entries of the list as they were given, for those of some ids that have one.
func (r Reader) Entries(ctx context.Context, workspace domain.WorkspaceID, ids []domain.ContactID) (map[domain.ContactID]string, error) {
	var (
		id    domain.ContactID
		entry string
	)
	entries := map[domain.ContactID]string{}
	err := r.each(ctx, "entries of the suppression list", `SELECT id, entry FROM entries WHERE workspace = $1 AND id = ANY($2)`,
		[]any{workspace, ids}, []any{&id, &entry}, func() error { entries[id] = entry; return nil })
	return entries, err
}
