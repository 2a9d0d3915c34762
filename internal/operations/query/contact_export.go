package query

import (
	"context"
	"io"

	"github.com/sendledger/sendledger/internal/history/export"
)

// ContactSource is where an export reads: the queries themselves, or a client of the API.
type ContactSource interface {
	FieldNames(ctx context.Context, filter ContactFilter) ([]string, error)
	Enrollments(ctx context.Context, listing ContactListing) (EnrollmentPage, error)
}

// ExportContacts writes all that a filter matches as CSV, a page at a time. It returns how many rows it left out as erased.
func ExportContacts(ctx context.Context, source ContactSource, filter ContactFilter, out io.Writer) (erased int, err error) {
	fields, err := source.FieldNames(ctx, filter)
	if err != nil {
		return 0, err
	}
	table := export.NewContacts(out, fields)
	for listing := (ContactListing{ContactFilter: filter, Limit: MaxContactPage, CaughtUp: true}); ; {
		page, err := source.Enrollments(ctx, listing)
		for i := 0; err == nil && i < len(page.Enrollments); i++ {
			e := page.Enrollments[i]
			err = table.Write(export.ContactRow{
				ID: e.Contact.ID, Person: e.Contact.Person(), Campaign: e.Campaign, State: e.State, Step: e.Step, Reason: e.Reason,
				Label: e.Contact.Label, EnrolledAt: e.EnrolledAt, SentAt: e.SentAt,
			})
		}
		if err != nil {
			return table.Erased, err
		}
		if listing.After = page.Next; page.Next == "" {
			return table.Erased, table.Flush()
		}
	}
}
