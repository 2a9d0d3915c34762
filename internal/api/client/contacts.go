package client

import (
	"context"
	"net/url"
	"strconv"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func listingQuery(listing query.ContactListing) string {
	values := listing.Values()
	values.Set("after", listing.After)
	values.Set("limit", strconv.Itoa(listing.Limit))
	values.Set("newest", strconv.FormatBool(listing.Newest))
	values.Set("caught_up", strconv.FormatBool(listing.CaughtUp))
	if !listing.UpdatedSince.IsZero() {
		values.Set("updated_since", listing.UpdatedSince.Format(time.RFC3339Nano))
	}
	return "?" + values.Encode()
}

func contactPath(id domain.ContactID) string { return "/contacts/" + url.PathEscape(string(id)) }

// Contacts returns a page of contacts.
func (c Client) Contacts(ctx context.Context, listing query.ContactListing) (query.ContactPage, error) {
	return get[query.ContactPage](ctx, c, "/contacts"+listingQuery(listing))
}

// Enrollments returns a page of enrollments.
func (c Client) Enrollments(ctx context.Context, listing query.ContactListing) (query.EnrollmentPage, error) {
	return get[query.EnrollmentPage](ctx, c, "/enrollments"+listingQuery(listing))
}

// Contact returns a contact by its id.
func (c Client) Contact(ctx context.Context, id domain.ContactID) (query.ListedContact, error) {
	return get[query.ListedContact](ctx, c, contactPath(id))
}

// CountContacts counts the enrollments that a filter matches.
func (c Client) CountContacts(ctx context.Context, filter query.ContactFilter) (query.ContactCount, error) {
	return get[query.ContactCount](ctx, c, "/enrollments/count?"+filter.Values().Encode())
}

// FieldNames returns the names of the fields that the matching contacts have.
func (c Client) FieldNames(ctx context.Context, filter query.ContactFilter) ([]string, error) {
	return get[[]string](ctx, c, "/contact-fields?"+filter.Values().Encode())
}

// EditContact changes a contact's details.
func (c Client) EditContact(ctx context.Context, id domain.ContactID, edit command.ContactEdit) (operations.Receipt, error) {
	return post[operations.Receipt](ctx, c, contactPath(id)+"/edit", edit)
}

// Bulk makes as many requests as the action takes. After an error, the result holds what was done up to then.
func (c Client) Bulk(ctx context.Context, request command.BulkRequest) (command.BulkResult, error) {
	total := command.BulkResult{Skipped: []command.BulkSkipped{}}
	for {
		result, err := post[command.BulkResult](ctx, c, "/enrollments/bulk", request)
		total.Add(result)
		if request.After = result.Next; err != nil || result.Next == "" {
			return total, err
		}
	}
}
