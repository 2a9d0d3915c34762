package command

import (
	"context"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/answering"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/textpack"
	"github.com/sendledger/sendledger/projections"
)

const (
	maxAnswerBytes    = 100_000
	maxAnswerKeyBytes = 200
	// maxLinkedInAnswer counts UTF-16 units, the strictest likely way.
	maxLinkedInAnswer = 8000
)

// checked returns the order with the line breaks of a browser's form made plain.
func (o AnswerOrder) checked() (AnswerOrder, error) {
	o.Text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(o.Text)
	switch {
	case strings.TrimSpace(o.Text) == "":
		return o, operations.Invalid("the answer has no text")
	case len(o.Text) > maxAnswerBytes:
		return o, operations.Invalid("the answer has %d bytes, and may have %d", len(o.Text), maxAnswerBytes)
	case !utf8.ValidString(o.Text) || strings.ContainsRune(o.Text, 0):
		return o, operations.Invalid("the answer is not text in UTF-8")
	case len(o.Key) > maxAnswerKeyBytes:
		return o, operations.Invalid("the key has %d bytes, and may have %d", len(o.Key), maxAnswerKeyBytes)
	}
	return o, nil
}

// answerMessage returns the subject and the text of an answer, as they will leave.
func (w writer) answerMessage(
	ctx context.Context, catalog *domain.Catalog, reply projections.Received, contact *domain.Contact, how query.Answering, text string,
) (message textpack.Message, err error) {
	if how.Action == domain.ActionMessage {
		if length := len(utf16.Encode([]rune(text))); length > maxLinkedInAnswer {
			return message, operations.Invalid("the answer has %d characters, and LinkedIn takes %d", length, maxLinkedInAnswer)
		}
		return textpack.Message{Text: text}, nil
	}
	subject := reply.Subject
	if e := answering.LastMailed(contact, how.Account); subject == "" && e != nil {
		subject, err = w.lastSubject(ctx, catalog, reply.Contact, e)
	}
	return textpack.Message{Subject: answering.Subject(subject), Text: text}, err
}

// lastSubject returns that of an enrollment's last mail. The first release kept none, so it may have to be rendered again.
func (w writer) lastSubject(ctx context.Context, catalog *domain.Catalog, contact domain.ContactID, e *domain.Enrollment) (string, error) {
	records, err := w.view.Store.Mails(ctx, w.view.Workspace, contact)
	if subject := domain.LastMail(records, contact, e.Campaign, e.Mails.Thread.Last).Subject; subject != "" || err != nil {
		return subject, err
	}
	campaign, lost := catalog.Campaign(w.view.Workspace, e.Campaign, e.Steps)
	recipient, err := w.view.Store.Recipient(ctx, w.view.Workspace, contact)
	if lost != nil || err != nil {
		return "", err
	}
	step, _ := campaign.Steps.At(e.Mails.Thread.Last)
	job := domain.Job{Campaign: e.Campaign, Contact: contact, Step: e.Mails.Thread.Last, Action: domain.ActionEmail, Content: step.Content}
	message, _, err := w.view.NewComposer().Message(ctx, w.view.Workspace, job, recipient.Person)
	return message.Subject, err
}
