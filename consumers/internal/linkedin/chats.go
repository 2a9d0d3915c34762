package linkedin

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/barrier"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/chatreply"
	"github.com/sendledger/sendledger/projections"
)

// Chats reads contacts' chats, for the sender and for the catch-up, and records the replies that no webhook brought.
type Chats struct {
	Log   Log
	Store ChatStore
	Keys  *keyring.Keyring
}

// chat is an account's conversation with a contact.
type chat struct {
	account  *domain.Account
	linkedIn providers.LinkedIn
	contact  domain.ContactID
	// members holds the contact's ids: LinkedIn's own, and that of the account's seat.
	members []string
	since   time.Time
}

// fetch returns the contact's messages. With an error there may be more.
func (c chat) fetch(ctx context.Context) (replies []providers.Notification, err error) {
	for _, member := range c.members {
		more, err := c.linkedIn.Replies(ctx, member, c.since)
		if replies = append(replies, more...); err != nil {
			return replies, err
		}
	}
	return replies, nil
}

// record puts those of a contact's messages on the log that are not there yet.
func (c Chats) record(ctx context.Context, fence barrier.ReadFence, of chat, replies []providers.Notification) error {
	if len(replies) == 0 {
		return nil
	}
	events, err := c.news(ctx, of, replies)
	// Someone who was erased during the read must not get a text back.
	people, peopleErr := c.Store.People(ctx, of.account.Workspace, []domain.ContactID{of.contact})
	if err := cmp.Or(err, peopleErr, fence.Confirm(ctx)); err != nil || len(events) == 0 || len(people) == 0 {
		return err
	}
	return c.Log.RecordShown(ctx, of.account.Workspace, events...)
}

// news returns the events of the messages that are new. An old message stops no sequence, but an opt-out in it counts.
func (c Chats) news(ctx context.Context, of chat, messages []providers.Notification) (events []domain.Event, err error) {
	contact, contactErr := c.contact(ctx, of.account.Workspace, of.contact)
	saved, savedErr := c.Store.Replies(ctx, of.account.Workspace, of.contact)
	heard := projections.Heard(contact, saved)
	for _, message := range messages {
		id, old := chatreply.ID(c.Keys, of.account, message), contact.IsOldMessage(of.account.ID, message.At)
		if slices.Contains(heard, id) {
			continue
		}
		heard = append(heard, id)
		for _, event := range chatreply.Events(c.Keys, of.account, of.contact, contact, message) {
			needless := false
			switch event.(type) {
			case domain.ReplySaved:
				needless = projections.HasReply(saved, id)
			case domain.ContactReplied:
				needless = old
			case domain.ContactSuppressed:
				needless = old && contact.Suppressed && projections.HasReply(saved, id)
			case domain.ContactHeld:
				needless = old && contact.WasHeldFor(id)
			}
			if !needless {
				events = append(events, event)
			}
		}
	}
	return events, cmp.Or(contactErr, savedErr)
}

// heard returns the ids of a contact's messages that have had their effect.
func (c Chats) heard(ctx context.Context, workspace domain.WorkspaceID, id domain.ContactID) ([]string, error) {
	contact, err := c.contact(ctx, workspace, id)
	if err != nil || contact.RemembersAllReplies() {
		return projections.Heard(contact, nil), err
	}
	saved, err := c.Store.Replies(ctx, workspace, id)
	return projections.Heard(contact, saved), err
}

func (c Chats) contact(ctx context.Context, workspace domain.WorkspaceID, id domain.ContactID) (*domain.Contact, error) {
	contacts, err := c.Store.Contacts(ctx, workspace, []domain.ContactID{id})
	return cmp.Or(contacts[id], &domain.Contact{}), err
}

// seatID returns the id under which a seat may have a chat with a contact, whatever their URL is now, or "" if it has none.
func seatID(
	ctx context.Context, store States, workspace domain.WorkspaceID, contact domain.ContactID, seat providers.Seat,
) (string, error) {
	if seat == providers.NoSeat {
		return "", nil
	}
	ids, err := store.SeatIDs(ctx, workspace, contact)
	if errors.Is(err, projections.ErrNotFound) {
		return "", nil
	}
	return *idOf(&ids, seat), err
}

// seatIDs returns the ids that a send to a profile URL may go to.
func seatIDs(
	ctx context.Context, store States, workspace domain.WorkspaceID, contact domain.ContactID, url string,
) (domain.SeatIDsSaved, error) {
	ids, err := store.SeatIDs(ctx, workspace, contact)
	if errors.Is(err, projections.ErrNotFound) || (err == nil && ids.URL != url) {
		return domain.SeatIDsSaved{Contact: contact, URL: url}, nil
	}
	return ids, err
}

func idOf(ids *domain.SeatIDsSaved, seat providers.Seat) *string {
	if seat == providers.SeatRecruiter {
		return &ids.Recruiter
	}
	return &ids.SalesNavigator
}
