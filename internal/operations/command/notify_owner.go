package command

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/chatreply"
	"github.com/sendledger/sendledger/projections"
)

// ownersMessage keeps what a LinkedIn account's owner has answered by hand. The provider reports our own sends
// in the same way, and only the text tells them apart: ours is on the log before its call.
func ownersMessage(
	ctx context.Context, w writer, contact domain.ContactID, account *domain.Account, n providers.Notification,
) ([]domain.Event, error) {
	received, receivedErr := w.node.Store.ReceivedFrom(ctx, w.view.Workspace, contact)
	texts, textsErr := w.node.Store.Texts(ctx, w.view.Workspace, contact)
	if err := cmp.Or(receivedErr, textsErr); err != nil {
		return nil, err
	}
	// What precedes the contact's first message may be a send of the first release, which kept no text.
	answered := func(m projections.Received) bool { return m.Account == account.ID && !m.At.After(n.At) }
	name := domain.OwnAnswerName(chatreply.ID(w.node.Keys, account, n))
	if _, kept := texts[name]; kept || n.Text == "" || !slices.ContainsFunc(received, answered) {
		return nil, nil
	}
	for _, text := range texts {
		if text.Own.Account == "" && (text.Unreadable || sameWords(text.Text, n.Text)) {
			return nil, nil
		}
	}
	return []domain.Event{domain.TextSaved{
		Contact: contact, Name: name, Packed: textpack.Pack(domain.Content{}, textpack.Message{Text: n.Text}),
		Own: domain.OwnAnswer{Account: account.ID, At: domain.Sooner(n.At, w.node.Clock.Now()).UTC()},
	}}, nil
}

// sameWords allows for a provider that changes spaces and signs, or that cuts or extends a longer text.
func sameWords(a, b string) bool {
	const distinctive = 30
	letters := func(text string) string {
		return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "")
	}
	a, b = letters(a), letters(b)
	return a == b || (min(len(a), len(b)) >= distinctive && (strings.Contains(a, b) || strings.Contains(b, a)))
}
