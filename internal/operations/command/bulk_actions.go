package command

import (
	"cmp"
	"context"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/projections"
)

// Why a bulk action skips an enrollment, besides the reasons that the machines have.
const (
	skipNotEnrolled     domain.Reason = "not_enrolled"
	skipAlreadyPaused   domain.Reason = "already_paused"
	skipNotPaused       domain.Reason = "not_paused"
	skipOver            domain.Reason = "sequence_over"
	skipNotFailed       domain.Reason = "not_failed"
	skipAlreadyEnrolled domain.Reason = "already_enrolled"
	skipErased          domain.Reason = "erased"
	skipRejected        domain.Reason = "address_conflict"
)

var skipTexts = map[domain.Reason]string{
	skipNotEnrolled:     "the contact is not enrolled in that campaign",
	skipAlreadyPaused:   "the contact is paused already",
	skipNotPaused:       "the contact is not paused",
	skipOver:            "the sequence is over already",
	skipNotFailed:       "no step has failed",
	skipAlreadyEnrolled: "the contact is in that campaign already",
	skipErased:          "the contact is erased",
	skipRejected:        "one of the contact's addresses belongs to another contact too",
}

// bulkBatch decides on up to [MaxEnrollBatch] enrollments.
type bulkBatch struct {
	writer
	BulkRequest
	current  domain.Workspace
	states   map[domain.ContactID]*domain.Contact
	silenced map[query.EnrollmentKey]domain.Reason
}

func (c Contacts) actOn(ctx context.Context, request BulkRequest, keys []query.EnrollmentKey, result *BulkResult) error {
	if request.Action == BulkEnroll {
		return c.enrollAgain(ctx, request.Into, keys, result)
	}
	receipt, err := afterCatchUp(ctx, c.writer, func(w writer) (operations.Receipt, error) {
		b := bulkBatch{writer: w, BulkRequest: request}
		if err := b.load(ctx, keys); err != nil {
			return operations.Receipt{}, err
		}
		var events []domain.Event
		// A pause is the contact's, and so serves each of its enrollments.
		decided := map[domain.Event]bool{}
		for _, key := range keys {
			event, skipped := b.decide(key)
			if skipped != "" {
				result.Skip(skipped, 1)
				continue
			}
			result.Done++
			if !decided[event] {
				decided[event], events = true, append(events, event)
			}
		}
		return w.record(ctx, events...)
	}, domain.TopicEnrollments)
	result.Pending = result.Pending || receipt.Pending
	return err
}

func contactsOf(keys []query.EnrollmentKey) []domain.ContactID {
	ids := make([]domain.ContactID, len(keys))
	for i, key := range keys {
		ids[i] = key.Contact
	}
	return ids
}

func (b *bulkBatch) load(ctx context.Context, keys []query.EnrollmentKey) (err error) {
	if b.current, err = b.view.Current(ctx); err != nil {
		return err
	}
	b.states, err = projections.StatesOf[*domain.Contact](ctx, b.view.Store, b.view.Workspace, contactsOf(keys))
	if err != nil || b.Action != BulkRetry {
		return err
	}
	// The first rules left no mark on an enrollment whose contact replied or was removed after it had failed.
	failed := map[domain.CampaignID][]domain.ContactID{}
	for _, key := range keys {
		if e := b.enrollment(key); e != nil && e.Status == domain.StatusFailed {
			failed[key.Campaign] = append(failed[key.Campaign], key.Contact)
		}
	}
	b.silenced = map[query.EnrollmentKey]domain.Reason{}
	for campaign, ids := range failed {
		silenced, err := b.view.Store.Silenced(ctx, b.view.Workspace, campaign, ids)
		if err != nil {
			return err
		}
		for id, reason := range silenced {
			b.silenced[query.EnrollmentKey{Contact: id, Campaign: campaign}] = reason
		}
	}
	return nil
}

func (b *bulkBatch) enrollment(key query.EnrollmentKey) *domain.Enrollment {
	return cmp.Or(b.states[key.Contact], &domain.Contact{}).Enrollment(key.Campaign)
}

// decide returns the event for one enrollment, or why it is skipped.
func (b *bulkBatch) decide(key query.EnrollmentKey) (domain.Event, domain.Reason) {
	contact, e, campaign := b.states[key.Contact], b.enrollment(key), b.current.Campaigns[key.Campaign]
	switch {
	case e == nil || campaign == nil:
		return nil, skipNotEnrolled
	case b.Action == BulkPause:
		return domain.ContactPaused{Contact: key.Contact}, pauseObstacle(contact)
	case b.Action == BulkResume:
		return domain.ContactResumed{Contact: key.Contact}, b.resumeObstacle(contact)
	case b.Action == BulkRemove:
		return domain.ContactRemoved{Contact: key.Contact, Campaign: key.Campaign}, removeObstacle(e)
	}
	obstacle := retryObstacle(contact, e, b.silenced[key])
	if obstacle == domain.ReasonNotWanted {
		obstacle = skipNotFailed
	}
	return domain.StepRetried{Contact: key.Contact, Campaign: key.Campaign, Revision: campaign.Revision, Step: e.Step}, obstacle
}

// pauseObstacle spares those who have nothing left to pause, and who would then get nothing from a later campaign.
func pauseObstacle(contact *domain.Contact) domain.Reason {
	switch {
	case contact.Paused:
		return skipAlreadyPaused
	case !slices.ContainsFunc(contact.Enrollments, maySend):
		return skipOver
	}
	return ""
}

// maySend reports whether an enrollment can still send by itself: it goes on, or a late accept would start it again.
func maySend(e *domain.Enrollment) bool {
	lateAccept := !e.Invite.TimedOutAt.IsZero() && e.Invite.AcceptedAt.IsZero() && !e.Invite.Silenced
	return !e.Status.Ended() || (lateAccept && e.Status != domain.StatusStopped)
}

// resumeObstacle keeps the end of a pause from also ending a hold, unless the filter has asked for that very hold.
// A possible opt-out is never decided in bulk: someone has to read it.
func (b *bulkBatch) resumeObstacle(contact *domain.Contact) domain.Reason {
	switch hold := contact.Hold.Reason; {
	case contact.Suppressed:
		return domain.ReasonSuppressed
	case hold == domain.ReasonPossibleOptOut, hold != "" && (b.Filter == nil || b.Filter.Reason != hold):
		return hold
	case hold == "" && !contact.Paused:
		return skipNotPaused
	}
	return ""
}

// removeObstacle lets a failed enrollment be removed, since a retry would start it again.
func removeObstacle(e *domain.Enrollment) domain.Reason {
	if maySend(e) || (e.Status == domain.StatusFailed && e.Silenced == "") {
		return ""
	}
	return skipOver
}

// enrollAgain enrolls known contacts as an import of their addresses would, and holds the lock no longer than that.
func (c Contacts) enrollAgain(ctx context.Context, campaign domain.CampaignID, keys []query.EnrollmentKey, result *BulkResult) error {
	e := enrollBatch{}
	offsets, err := withAddressesLocked(ctx, c.writer, func(w writer) (eventlog.Offsets, error) {
		people, err := w.view.Store.People(ctx, w.view.Workspace, contactsOf(keys))
		if err = cmp.Or(err, w.admit(len(keys)*bytesPerContact)); err != nil {
			return nil, err
		}
		var enrollees []Enrollee
		for _, key := range keys {
			if person, known := people[key.Contact]; known {
				person.Fields = nil
				enrollees = append(enrollees, Enrollee{Person: person})
			} else {
				result.Skip(skipErased, 1)
			}
		}
		e.writer = w
		return e.enroll(ctx, campaign, e.normalise(enrollees))
	})
	if err != nil {
		return err
	}
	reasons := map[EnrollResult]domain.Reason{
		ResultAlreadyEnrolled: skipAlreadyEnrolled, ResultSuppressed: domain.ReasonSuppressed, ResultRejected: skipRejected,
	}
	for _, contact := range e.result.Contacts {
		if contact.Result != ResultEnrolled {
			result.Skip(reasons[contact.Result], 1)
		}
	}
	result.Done += e.result.Enrolled
	result.Pending = c.node.Pending(ctx, offsets) || result.Pending
	return nil
}
