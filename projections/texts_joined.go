package projections

import (
	"context"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
)

// MessageRef names a message to a contact by its text's name, or one from them by its id.
type MessageRef struct {
	Contact domain.ContactID
	Text    domain.TextName
	Reply   string
}

// Wording is a message's subject and text.
type Wording struct {
	Subject string `json:"subject"`
	Text    string `json:"text"`
}

// Wordings returns what the messages of many contacts said. One that is erased or was not kept is absent.
func (r Reader) Wordings(ctx context.Context, workspace domain.WorkspaceID, refs []MessageRef) (map[MessageRef]Wording, error) {
	var (
		number    int
		wording   Wording
		packed    []byte
		templates *domain.Content
	)
	args := append(columns[MessageRef]{
		column(func(m *MessageRef) string { return string(m.Contact) }),
		column(func(m *MessageRef) string { return string(m.Text) }),
		column(func(m *MessageRef) string { return m.Reply }),
	}.arrays(refs), workspace)
	const wanted = ` FROM unnest($1::text[], $2::text[], $3::text[]) WITH ORDINALITY m (contact, name, reply, number) `
	wordings := make(map[MessageRef]Wording, len(refs))
	err := r.each(ctx, "the received messages", `SELECT m.number, coalesce(r.details->>'subject', ''), r.text`+wanted+`
		JOIN replies r ON r.workspace = $4 AND r.contact = m.contact AND r.reply = m.reply`,
		args, []any{&number, &wording.Subject, &wording.Text},
		func() error { wordings[refs[number-1]] = wording; return nil })
	if err != nil {
		return nil, err
	}
	err = r.each(ctx, "the sent texts", `SELECT m.number, t.packed, CASE WHEN t.content = '' THEN '{}' ELSE c.content END`+wanted+`
		JOIN texts t ON t.workspace = $4 AND t.contact = m.contact AND t.name = m.name
		LEFT JOIN contents c ON c.workspace = t.workspace AND c.id = t.content COLLATE "default"`,
		args, []any{&number, &packed, &templates},
		func() error {
			if templates != nil {
				if message, err := textpack.Unpack(*templates, packed); err == nil {
					wordings[refs[number-1]] = Wording{Subject: message.Subject, Text: message.Text}
				}
			}
			templates = nil
			return nil
		})
	return wordings, err
}
