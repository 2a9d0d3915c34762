package client

import (
	"context"
	"iter"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api"
	"github.com/sendledger/sendledger/internal/input/contactfile"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
)

// EnrollRows streams a file's rows to a campaign, as [command.EnrollRows] does.
func (c Client) EnrollRows(ctx context.Context, id domain.CampaignID, rows iter.Seq2[contactfile.Row, error]) (command.Enrolled, error) {
	if _, err := c.Status(ctx, id); err != nil {
		return command.Enrolled{}, err
	}
	return command.EnrollRows(rows, func(batch []command.Enrollee) (command.Enrolled, error) { return c.Enroll(ctx, id, batch) })
}

// EnrollRowsWithIDs is [Client.EnrollRows], and also says what became of each row.
func (c Client) EnrollRowsWithIDs(
	ctx context.Context, id domain.CampaignID, rows iter.Seq2[contactfile.Row, error],
) (command.Enrolled, error) {
	if _, err := c.Status(ctx, id); err != nil {
		return command.Enrolled{}, err
	}
	total, err := command.EnrollRows(rows, func(batch []command.Enrollee) (command.Enrolled, error) {
		return post[command.Enrolled](ctx, c, campaignPath(id)+"/enrollments", api.EnrollRequest{Contacts: batch, ReturnIDs: true})
	})
	// The server has not seen the rows that the file's reader rejected.
	total.Contacts = slices.DeleteFunc(total.Contacts, func(c command.EnrolledContact) bool { return c.Result == command.ResultRejected })
	for _, rejected := range total.Rejected {
		total.Contacts = append(total.Contacts, command.EnrolledContact{Line: rejected.Line, Result: command.ResultRejected})
	}
	slices.SortStableFunc(total.Contacts, func(a, b command.EnrolledContact) int { return a.Line - b.Line })
	return total, err
}

// PauseContact holds or resumes the sequences of the contact with an address.
func (c Client) PauseContact(ctx context.Context, address string, paused bool) (operations.Receipt, error) {
	return post[operations.Receipt](ctx, c, "/contacts"+verb(paused), api.AddressRequest{Address: address})
}

// RemoveContact stops the sequence of the contact with an address in one campaign.
func (c Client) RemoveContact(ctx context.Context, id domain.CampaignID, address string) (operations.Receipt, error) {
	return post[operations.Receipt](ctx, c, campaignPath(id)+"/removals", api.AddressRequest{Address: address})
}
