package command

import (
	"cmp"
	"context"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// Retried is what became of a campaign's failed enrollments.
type Retried struct {
	operations.Receipt
	Queued   int          `json:"queued"`
	Hastened int          `json:"hastened" doc:"The enrollments that waited after a refusal, and are now due."`
	Left     []NotRetried `json:"left" doc:"The enrollments that stay failed, by the reason."`
}

// NotRetried counts the enrollments that stay failed for one reason.
type NotRetried struct {
	Reason      domain.Reason `json:"reason"`
	Text        string        `json:"text"`
	Enrollments int           `json:"enrollments"`
}

// Retry queues a campaign's failed steps again, where it is certain that nothing left and the contact has not said no.
// It is safe to repeat.
func (c Campaigns) Retry(ctx context.Context, id domain.CampaignID) (Retried, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (Retried, error) {
		retried := Retried{Left: []NotRetried{}}
		_, campaign, err := w.view.Campaign(ctx, id)
		for after := domain.ContactID(""); err == nil; {
			var contacts []domain.ContactID
			contacts, err = w.node.Store.Refused(ctx, w.view.Workspace, id, after, MaxEnrollBatch)
			if err != nil || len(contacts) == 0 {
				break
			}
			after, err = contacts[len(contacts)-1], retried.add(ctx, w, campaign, contacts)
		}
		return retried, err
	}, domain.TopicCatalog, domain.TopicEnrollments)
}

func (r *Retried) add(ctx context.Context, w writer, campaign *domain.Campaign, ids []domain.ContactID) error {
	states, statesErr := projections.StatesOf[*domain.Contact](ctx, w.node.Store.Reader, w.view.Workspace, ids)
	// The first rules left no mark on an enrollment whose contact replied or was removed after it had failed.
	silenced, err := w.node.Store.Silenced(ctx, w.view.Workspace, campaign.ID, ids)
	if err = cmp.Or(statesErr, err); err != nil {
		return err
	}
	var events []domain.Event
	for _, id := range ids {
		e := cmp.Or(states[id], &domain.Contact{}).Enrollment(campaign.ID)
		switch obstacle := retryObstacle(states[id], e, silenced[id]); {
		case obstacle == domain.ReasonNotWanted:
			continue
		case obstacle != "":
			r.leave(obstacle)
			continue
		case e.WaitsAfterRefusal():
			r.Hastened++
		default:
			r.Queued++
		}
		events = append(events, domain.StepRetried{Contact: id, Campaign: campaign.ID, Revision: campaign.Revision, Step: e.Step})
	}
	receipt, err := w.record(ctx, events...)
	r.Pending = r.Pending || receipt.Pending
	return err
}

// retryObstacle says why a retry would not move an enrollment. It is [domain.ReasonNotWanted] for one that needs none.
func retryObstacle(contact *domain.Contact, e *domain.Enrollment, silenced domain.Reason) domain.Reason {
	switch {
	case e == nil:
		return domain.ReasonNotWanted
	case e.WaitsAfterRefusal():
		return ""
	}
	return cmp.Or(contact.RetryObstacle(e), silenced)
}

func (r *Retried) leave(reason domain.Reason) {
	i := slices.IndexFunc(r.Left, func(left NotRetried) bool { return left.Reason == reason })
	if i < 0 {
		i, r.Left = len(r.Left), append(r.Left, NotRetried{Reason: reason, Text: reason.Text()})
	}
	r.Left[i].Enrollments++
}
