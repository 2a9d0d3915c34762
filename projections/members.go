package projections

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// ContactsOfMembers returns the contacts that have any of some LinkedIn member ids, a paid seat's included, or profile URLs.
func (r Reader) ContactsOfMembers(ctx context.Context, workspace domain.WorkspaceID, ids, urls []string) ([]domain.ContactID, error) {
	var (
		contacts []domain.ContactID
		contact  domain.ContactID
	)
	err := r.each(ctx, "the members' contacts", `
		SELECT contact FROM members WHERE member = ANY(array_remove($2::text[], '')) AND workspace = $1
		UNION SELECT contact FROM addresses WHERE workspace = $1 AND address = ANY($3)
		UNION SELECT document->>'contact' FROM documents
		WHERE (document->>'sales_navigator' = ANY($2) OR document->>'recruiter' = ANY($2)) AND starts_with(key, $1 || '/seat-ids/')`,
		[]any{workspace, ids, urls}, []any{&contact},
		func() error { contacts = append(contacts, contact); return nil })
	return contacts, err
}

// Stranger is a contact whose profile has never been looked up.
type Stranger struct {
	Contact domain.ContactID
	URL     string
}

// Strangers returns the first such contacts in a lane that are due at now.
func (r Reader) Strangers(ctx context.Context, workspace domain.WorkspaceID, laneRead domain.LaneRead, now time.Time) ([]Stranger, error) {
	var (
		strangers []Stranger
		stranger  Stranger
	)
	err := r.each(ctx, "contacts to look up", `
		SELECT due.contact, person->>'linkedin' FROM `+fromLaneReads+`, LATERAL (
			SELECT contact `+dueInLane+` AND NOT EXISTS (SELECT FROM members m WHERE m.workspace = e.workspace AND m.contact = e.contact)
			ORDER BY e.due_at, e.list_order LIMIT l.size) due, LATERAL (
			SELECT person FROM people p WHERE p.workspace = $11 AND p.contact = due.contact AND person ? 'linkedin' LIMIT 1) p`,
		append(laneReadColumns.arrays([]domain.LaneRead{laneRead}), workspace, now), []any{&stranger.Contact, &stranger.URL},
		func() error { strangers = append(strangers, stranger); return nil })
	return strangers, err
}
