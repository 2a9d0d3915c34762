package command

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/message"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/chatreply"
	"github.com/sendledger/sendledger/projections"
)

// Notify puts what a provider's webhook says on the log. It is safe to repeat,
// and notifications may come in any order. One about a stranger changes nothing.
func (c Accounts) Notify(ctx context.Context, account *domain.Account, n providers.Notification) error {
	// During a rebuild everyone looks like a stranger, and a reply would be lost.
	topics := []domain.Topic{domain.TopicPrivate}
	if n.Kind == providers.NotificationOwnMessage {
		topics = append(topics, domain.TopicEnrollments)
	}
	_, err := afterCatchUp(ctx, c.writer, func(w writer) (operations.Receipt, error) { return notify(ctx, w, account, n) }, topics...)
	return err
}

func notify(ctx context.Context, w writer, account *domain.Account, n providers.Notification) (operations.Receipt, error) {
	var events []domain.Event
	switch n.Kind {
	case providers.NotificationIgnored:
	case providers.NotificationAccountUp, providers.NotificationAccountDown:
		events = append(
			events,
			domain.ConnectionReported{
				Account:   account.ID,
				Revision:  account.Revision,
				Connected: n.Kind == providers.NotificationAccountUp,
				Detail:    n.Detail,
			},
		)
	default:
		contacts, err := w.node.ContactsOf(ctx, w.view.Workspace, n.Member)
		if err != nil {
			return operations.Receipt{}, err
		}
		for _, contact := range contacts {
			about, err := eventsAbout(ctx, w, contact, account, n)
			if err != nil {
				return operations.Receipt{}, err
			}
			events = append(events, about...)
		}
	}
	return w.record(ctx, events...)
}

func eventsAbout(
	ctx context.Context, w writer, contact domain.ContactID, account *domain.Account, n providers.Notification,
) ([]domain.Event, error) {
	switch n.Kind {
	case providers.NotificationReplied:
		return replyEvents(ctx, w, contact, account, n)
	case providers.NotificationOwnMessage:
		accepted, err := isInviteNote(ctx, w, contact, account.ID, n.Text)
		if err != nil {
			return nil, err
		}
		if !accepted {
			return ownersMessage(ctx, w, contact, account, n)
		}
	default:
	}
	return []domain.Event{domain.ContactConnected{Contact: contact, Account: account.ID}}, nil
}

// replyEvents gives a message its effects once. A repeat must not undo what an operator has since made of it.
func replyEvents(
	ctx context.Context, w writer, id domain.ContactID, account *domain.Account, n providers.Notification,
) ([]domain.Event, error) {
	reply := chatreply.ID(w.node.Keys, account, n)
	saved, err := w.node.Store.Replies(ctx, w.view.Workspace, id)
	repeat := projections.HasReply(saved, reply)
	// A new message does not wait for the contacts' machines.
	if repeat && err == nil {
		_, err = w.catchUp(ctx, domain.TopicEnrollments)
	}
	if err != nil {
		return nil, err
	}
	states, err := projections.StatesOf[*domain.Contact](ctx, w.node.Store.Reader, w.view.Workspace, []domain.ContactID{id})
	contact := cmp.Or(states[id], &domain.Contact{})
	if err != nil || (repeat && slices.Contains(projections.Heard(contact, saved), reply)) {
		return nil, err
	}
	return slices.DeleteFunc(chatreply.Events(w.node.Keys, account, id, contact, n), func(event domain.Event) bool {
		return repeat && event.Route().Topic == domain.TopicPrivate
	}), nil
}

// isInviteNote reports whether a text is the note of the contact's open
// invitation. LinkedIn turns the note into a message at the moment of the accept,
// which is up to eight hours before Unipile reports the new relation.
func isInviteNote(ctx context.Context, w writer, id domain.ContactID, account domain.AccountID, text string) (bool, error) {
	ids := []domain.ContactID{id}
	contacts, err := projections.StatesOf[*domain.Contact](ctx, w.node.Store.Reader, w.view.Workspace, ids)
	if err != nil || contacts[id] == nil {
		return false, err
	}
	people, err := w.node.Store.People(ctx, w.view.Workspace, ids)
	if err != nil {
		return false, err
	}
	for _, e := range contacts[id].Enrollments {
		if e.Invite.Note == "" || !e.Invite.AcceptedAt.IsZero() || e.Accounts[domain.ChannelLinkedIn] != account {
			continue
		}
		templates, err := w.node.Store.Content(ctx, w.view.Workspace, e.Invite.Note)
		if err != nil {
			return false, err
		}
		if composer, err := message.NewComposer(templates); err == nil {
			note, _ := composer.Compose(domain.ActionInvite, people[id], "")
			if note.Text != "" && slices.Equal(strings.Fields(note.Text), strings.Fields(text)) {
				return true, nil
			}
		}
	}
	return false, nil
}
