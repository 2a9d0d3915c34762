package api

import (
	"context"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// EnrollRequest is the body of an enrollment.
type EnrollRequest struct {
	Contacts  []command.Enrollee `json:"contacts" maxItems:"2000"`
	ReturnIDs bool               `json:"return_ids,omitempty" doc:"Also answer with each contact's id."`
}

// AddressRequest is the body of an opt-out or an erasure.
type AddressRequest struct {
	Address string `json:"address" minLength:"1" maxLength:"1000"`
}

// ContactPath names a contact.
type ContactPath struct {
	ID domain.ContactID `path:"id" doc:"The id that events carry."`
}

func (r routes) registerContactLists() {
	route(r, analyst, get, "/contacts", "list-contacts", "List the contacts that have a matching enrollment",
		func(ctx context.Context, c caller, in *query.ContactListing) (query.ContactPage, error) {
			return c.Queries.Contacts.List(ctx, *in)
		})
	route(r, analyst, get, "/contacts/{id}", "get-contact", "Show a contact with its enrollments",
		func(ctx context.Context, c caller, in *ContactPath) (query.ListedContact, error) {
			return c.Queries.Contacts.Lookup(ctx, in.ID)
		})
	route(r, analyst, get, "/contact-fields", "list-contact-fields", "List the names of the matching contacts' fields",
		func(ctx context.Context, c caller, in *query.ContactFilter) ([]string, error) {
			return c.Queries.Contacts.FieldNames(ctx, *in)
		})
	route(r, analyst, get, "/enrollments", "list-enrollments", "List enrollments, each with its contact",
		func(ctx context.Context, c caller, in *query.ContactListing) (query.EnrollmentPage, error) {
			return c.Queries.Contacts.Enrollments(ctx, *in)
		})
	route(r, analyst, get, "/enrollments/count", "count-enrollments", "Count the matching enrollments",
		func(ctx context.Context, c caller, in *query.ContactFilter) (query.ContactCount, error) {
			return c.Queries.Contacts.Count(ctx, *in)
		})
	route(r, operator, post, "/enrollments/bulk", "change-enrollments", "Pause, resume, remove, retry or enroll many; safe to repeat",
		func(ctx context.Context, c caller, in *struct{ Body command.BulkRequest }) (command.BulkResult, error) {
			return c.Commands.Contacts.Bulk(ctx, in.Body)
		})
}

func (r routes) registerContacts() {
	r.registerContactLists()
	route(r, operator, post, "/contacts/{id}/edit", "edit-contact", "Change a contact's fields and addresses",
		func(ctx context.Context, c caller, in *struct {
			ContactPath
			Body command.ContactEdit
		},
		) (operations.Receipt, error) {
			return c.Commands.Contacts.Edit(ctx, in.ID, in.Body)
		})
	route(r, operator, post, "/campaigns/{campaign}/removals", "remove-contact", "Stop a contact's sequence in one campaign",
		func(ctx context.Context, c caller, in *struct {
			CampaignPath
			Body AddressRequest
		},
		) (operations.Receipt, error) {
			return c.Commands.Contacts.Remove(ctx, in.Campaign, in.Body.Address)
		})
	route(r, operator, post, "/campaigns/{campaign}/enrollments", "enroll", "Enroll contacts; safe to repeat",
		func(ctx context.Context, c caller, in *struct {
			CampaignPath
			Body EnrollRequest
		},
		) (command.Enrolled, error) {
			if in.Body.ReturnIDs {
				return c.Commands.Contacts.EnrollWithIDs(ctx, in.Campaign, in.Body.Contacts)
			}
			return c.Commands.Contacts.Enroll(ctx, in.Campaign, in.Body.Contacts)
		})
	for verb, paused := range map[string]bool{"pause": true, "resume": false} {
		route(r, operator, post, "/contacts/"+verb, verb+"-contact", "Make a contact's sequences "+verb,
			func(ctx context.Context, c caller, in *struct{ Body AddressRequest }) (operations.Receipt, error) {
				return c.Commands.Contacts.Pause(ctx, in.Body.Address, paused)
			})
	}
	route(r, analyst, get, "/held-contacts", "list-held-contacts", "List the contacts that wait for an operator's decision",
		func(ctx context.Context, c caller, in *struct {
			After string `query:"after" pattern:"^[\\w/]*$"`
		},
		) (query.HeldPage, error) {
			return c.Queries.Contacts.Held(ctx, in.After)
		})
	route(r, operator, post, "/contacts/opt-out", "opt-out-contact", "Record that a contact has asked for no more messages",
		func(ctx context.Context, c caller, in *struct{ Body AddressRequest }) (operations.Receipt, error) {
			return c.Commands.Contacts.OptOut(ctx, in.Body.Address)
		})
	route(r, operator, post, "/erasures", "erase", "Erase a person's details, and suppress their addresses",
		func(ctx context.Context, c caller, in *struct{ Body AddressRequest }) (operations.Receipt, error) {
			return c.Commands.Contacts.Erase(ctx, in.Body.Address)
		})
}
