package projections

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// Recipient returns what a send needs to know of a contact, whatever its enrollments want. It is empty for an unknown one.
func (r Reader) Recipient(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) (recipient Recipient, err error) {
	err = r.row(ctx, "the recipient", `SELECT `+recipientOf+` FROM (SELECT $2::text) e (contact)`, []any{workspace, contact},
		&recipient.Person, &recipient.Member, &recipient.LastMember)
	return recipient, err
}
