package command

import (
	"context"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
)

// OptOut records an operator's ruling that a contact has asked for no more messages.
// Unlike an entry on the suppression list, it counts as the person's own wish.
func (c Contacts) OptOut(ctx context.Context, contactAddress string) (operations.Receipt, error) {
	return retryIfNotFound(ctx, c.writer, func(w writer) (operations.Receipt, error) {
		id, contact, err := w.view.ContactAt(ctx, w.node.Store.Reader, contactAddress)
		if err != nil {
			return operations.Receipt{}, err
		}
		if len(contact.Enrollments) == 0 {
			return operations.Receipt{}, operations.NotFound("nobody with that address is enrolled; suppress takes any address")
		}
		// The ruling on a possible opt-out is one on its message.
		if hold := contact.Hold; hold.Reason == domain.ReasonPossibleOptOut && hold.Reply != "" {
			return w.record(ctx, optOutEvents(id, hold.Reply, domain.KindReply)...)
		}
		return w.record(ctx, domain.ContactSuppressed{Contact: id, Reason: domain.ReasonUnsubscribed, Source: domain.SourceOperator})
	})
}
