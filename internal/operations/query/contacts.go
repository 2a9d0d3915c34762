package query

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// ContactRecord is what the projections hold of a contact.
type ContactRecord struct {
	ID domain.ContactID
	// Person is empty once the contact is erased.
	Person  domain.Person
	State   *domain.Contact
	Journal []projections.JournalEntry
	Replies []projections.Reply
}

// Get returns a contact by its id.
func (q Contacts) Get(ctx context.Context, id domain.ContactID) (ContactRecord, error) {
	record, ids := ContactRecord{ID: id}, []domain.ContactID{id}
	if strings.Trim(string(id), "0123456789abcdef") != "" {
		return record, operations.NotFound("there is no such contact")
	}
	err := q.view.Snapshot(ctx, func(read projections.Reader) (err error) {
		record.Journal, err = read.Journal(ctx, q.view.Workspace, id)
		if errors.Is(err, projections.ErrNotFound) {
			return operations.NotFound("there is no such contact")
		}
		states, statesErr := projections.StatesOf[*domain.Contact](ctx, read, q.view.Workspace, ids)
		people, peopleErr := read.People(ctx, q.view.Workspace, ids)
		replies, repliesErr := read.Replies(ctx, q.view.Workspace, id)
		record.State, record.Person, record.Replies = states[id], people[id], replies
		return cmp.Or(err, statesErr, peopleErr, repliesErr)
	})
	return record, err
}
