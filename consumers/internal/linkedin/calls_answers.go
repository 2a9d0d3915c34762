package linkedin

import (
	"cmp"
	"context"

	"github.com/sendledger/sendledger/domain"
)

// readChatBeforeAnswer looks for an opt-out that no webhook has brought. A mere reply stops no answer.
func (a *approach) readChatBeforeAnswer(ctx context.Context) *Result {
	contact, err := a.contact(ctx, a.Account.Workspace, a.Job.Contact)
	if err != nil {
		return &lapsed
	}
	ended := a.readChat(ctx, a.Account.ID, contact.FirstEnrolled())
	contact, err = a.contact(ctx, a.Account.Workspace, a.Job.Contact)
	if cmp.Or(err, a.Fence.Confirm(ctx)) != nil {
		return &lapsed
	}
	if objection := contact.ObjectionToAnswer(a.Job.Answer); objection != "" {
		return &Result{Outcome: domain.NotCalled(objection, "")}
	}
	return ended
}
