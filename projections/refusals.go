package projections

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// Refused returns a campaign's contacts whose step has failed or waits after a refusal: up to limit, after some id.
func (r Reader) Refused(
	ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID, after domain.ContactID, limit int,
) ([]domain.ContactID, error) {
	return all[domain.ContactID](ctx, r, "refused enrollments", `
		SELECT contact FROM enrollments
		WHERE workspace = $1 AND campaign = $2 AND contact > $3 AND (status = 'failed' OR reason IN
			('set_aside', 'deferred', 'returned', 'rejected', 'throttled', 'provider_quota', 'account_blocked'))
		ORDER BY contact LIMIT $4`, workspace, campaign, after, limit)
}

// Refusals returns the provider's words that are kept for some contacts. A contact without any is absent.
func (r Reader) Refusals(
	ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID,
) (map[domain.ContactID]domain.RefusalSaved, error) {
	keys := make([]string, len(contacts))
	for i, contact := range contacts {
		keys[i] = domain.RefusalSaved{Contact: contact}.Route().Key(workspace)
	}
	var saved domain.RefusalSaved
	refusals := map[domain.ContactID]domain.RefusalSaved{}
	err := r.each(ctx, "providers' refusals", `SELECT document FROM documents WHERE key = ANY($1)`, []any{keys}, []any{&saved},
		func() error { refusals[saved.Contact], saved = saved, domain.RefusalSaved{}; return nil })
	return refusals, err
}

// Silenced returns those of some contacts whose journals show a reply, or their removal from a campaign, and which of the two.
func (r Reader) Silenced(
	ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID, contacts []domain.ContactID,
) (map[domain.ContactID]domain.Reason, error) {
	keys := make([]string, len(contacts))
	for i, contact := range contacts {
		keys[i] = contact.Route().Key(workspace)
	}
	var (
		number           int
		removed, replied bool
	)
	silenced := map[domain.ContactID]domain.Reason{}
	err := r.each(ctx, "removals and replies", `
		SELECT c.number, position($3::bytea IN j.lines) > 0, position($4::bytea IN j.lines) > 0
		FROM unnest($1::text[]) WITH ORDINALITY c (key, number) JOIN machine_states s ON s.topic = $2 AND s.key = c.key,
			LATERAL (SELECT `+wholeJournal+`) j (lines)`,
		[]any{keys, domain.TopicEnrollments, []byte("\tcontact.removed\t" + string(campaign) + "\t"), []byte("\tcontact.replied\t")},
		[]any{&number, &removed, &replied},
		func() error {
			if removed {
				silenced[contacts[number-1]] = domain.ReasonRemoved
			} else if replied {
				silenced[contacts[number-1]] = domain.ReasonReplied
			}
			return nil
		})
	return silenced, err
}
