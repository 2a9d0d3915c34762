package command

import (
	"cmp"
	"context"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// batchesPerRequest bounds one request, so that no selection is too large for it to end in time.
const batchesPerRequest = 5

// BulkAction is something that can be done to many enrollments at once.
type BulkAction string

// The actions.
const (
	BulkPause  BulkAction = "pause"
	BulkResume BulkAction = "resume"
	BulkRemove BulkAction = "remove"
	BulkRetry  BulkAction = "retry"
	BulkEnroll BulkAction = "enroll"
)

// BulkActions lists the actions.
func BulkActions() []BulkAction {
	return []BulkAction{BulkPause, BulkResume, BulkRemove, BulkRetry, BulkEnroll}
}

// BulkRequest names an action, and either some enrollments or a filter.
type BulkRequest struct {
	Action      BulkAction            `json:"action" enum:"pause,resume,remove,retry,enroll"`
	Into        domain.CampaignID     `json:"into,omitempty" doc:"The campaign to enroll the contacts in."`
	Enrollments []query.EnrollmentKey `json:"enrollments,omitempty" maxItems:"2000"`
	Filter      *query.ContactFilter  `json:"filter,omitempty" doc:"An empty one matches every enrollment."`
	After       string                `json:"after,omitempty" doc:"The next of the answer before."`
}

// BulkResult is what became of some enrollments.
type BulkResult struct {
	operations.Receipt
	Done    int           `json:"done"`
	Skipped []BulkSkipped `json:"skipped"`
	Next    string        `json:"next,omitempty" doc:"The filter matches more. Send the same request again, with this as after."`
}

// BulkSkipped counts the enrollments that were left as they were for one reason.
type BulkSkipped struct {
	Reason      domain.Reason `json:"reason"`
	Text        string        `json:"text"`
	Enrollments int           `json:"enrollments"`
}

// Add takes in the result of a further request.
func (r *BulkResult) Add(more BulkResult) {
	r.Done, r.Pending, r.Next = r.Done+more.Done, r.Pending || more.Pending, more.Next
	for _, skipped := range more.Skipped {
		r.add(skipped)
	}
}

// Skip counts enrollments that were left as they were.
func (r *BulkResult) Skip(reason domain.Reason, enrollments int) {
	r.add(BulkSkipped{reason, cmp.Or(skipTexts[reason], reason.Text()), enrollments})
}

func (r *BulkResult) add(more BulkSkipped) {
	if i := slices.IndexFunc(r.Skipped, func(s BulkSkipped) bool { return s.Reason == more.Reason }); i >= 0 {
		r.Skipped[i].Enrollments += more.Enrollments
	} else {
		r.Skipped = append(r.Skipped, more)
	}
}

// Bulk acts on the enrollments that a request names, or on the next ones that its filter matches. It is safe to repeat.
func (c Contacts) Bulk(ctx context.Context, request BulkRequest) (BulkResult, error) {
	result := BulkResult{Skipped: []BulkSkipped{}}
	if err := request.check(); err != nil {
		return result, err
	}
	// The selection must show all that was acknowledged before the request.
	if _, err := c.catchUp(ctx, domain.TopicCatalog, domain.TopicPrivate, domain.TopicEnrollments); err != nil {
		return result, err
	}
	if request.Action == BulkEnroll {
		if _, _, err := c.view.Campaign(ctx, request.Into); err != nil {
			return result, err
		}
	}
	if request.Filter == nil {
		err := c.actOn(ctx, request, request.Enrollments, &result)
		return result, err
	}
	listing := query.ContactListing{ContactFilter: *request.Filter, After: request.After, Limit: MaxEnrollBatch}
	for range batchesPerRequest {
		// A list that a rebuild has emptied must not pass for one that is done.
		keys, err := afterCatchUp(ctx, c.writer, func(w writer) (keys []query.EnrollmentKey, err error) {
			keys, result.Next, err = w.queries().Contacts.Keys(ctx, listing)
			return keys, cmp.Or(err, w.fence.Confirm(ctx))
		}, domain.TopicEnrollments)
		if err == nil {
			err = c.actOn(ctx, request, keys, &result)
		}
		if listing.After = result.Next; err != nil || result.Next == "" {
			return result, err
		}
	}
	return result, nil
}

func (r BulkRequest) check() error {
	switch {
	case !slices.Contains(BulkActions(), r.Action):
		return cmp.Or(query.OneOf("action", r.Action, BulkActions()), operations.Invalid("choose an action"))
	case (r.Filter == nil) == (len(r.Enrollments) == 0):
		return operations.Invalid("name either some enrollments or a filter")
	case len(r.Enrollments) > MaxEnrollBatch:
		return operations.Invalid("a request may name %d enrollments", MaxEnrollBatch)
	case slices.ContainsFunc(r.Enrollments, func(key query.EnrollmentKey) bool { return !key.IsWellFormed() }):
		return operations.Invalid("each enrollment needs a contact's id and a campaign")
	case (r.Action == BulkEnroll) != (r.Into != ""):
		return operations.Invalid("name a campaign to enroll the contacts in, and for no other action")
	}
	return nil
}
