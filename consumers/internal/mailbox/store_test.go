package mailbox

import (
	"context"
	"slices"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/fake"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
	"github.com/sendledger/sendledger/projections"
)

func (f *fixture) saved(contact domain.ContactID) []domain.ReplySaved {
	return slices.DeleteFunc(fake.Logged[domain.ReplySaved](f.World), func(r domain.ReplySaved) bool { return r.Contact != contact })
}

func (f *fixture) Replies(_ context.Context, _ domain.WorkspaceID, contact domain.ContactID) (replies []projections.Reply, _ error) {
	for i, saved := range f.saved(contact) {
		replies = append(replies, projections.Reply{ID: saved.Reply, At: fake.Start.Add(time.Duration(i))})
	}
	return replies, nil
}

func (f *fixture) ReceivedFrom(_ context.Context, _ domain.WorkspaceID, contact domain.ContactID) (all []projections.Received, _ error) {
	for _, saved := range f.saved(contact) {
		all = append(all, projections.Received{ReplySaved: saved})
	}
	return all, nil
}

func (f *fixture) Texts(_ context.Context, _ domain.WorkspaceID, contact domain.ContactID) (map[domain.TextName]projections.Text, error) {
	texts := map[domain.TextName]projections.Text{}
	for _, saved := range fake.Logged[domain.TextSaved](f.World) {
		message, err := textpack.Unpack(domain.Content{}, saved.Packed)
		if saved.Contact == contact {
			texts[saved.Name] = projections.Text{Subject: message.Subject, Text: message.Text, Own: saved.Own, Unreadable: err != nil}
		}
	}
	return texts, nil
}
