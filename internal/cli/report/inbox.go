package report

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

const previewLength = 110

// InboxMessage prints a received message in two lines.
func InboxMessage(out io.Writer, m query.InboxMessage) {
	linef(out, "%s  %s  %s", m.ID, moment(m.At), phrases(
		cmp.Or(m.Contact.Email, m.Contact.LinkedIn), string(m.Campaign), after("to ", string(m.Account)), kindOf(m.Kind), marksOf(m.Marks),
	))
	preview := []rune(strings.Join(strings.Fields(cmp.Or(m.Text, m.Subject)), " "))
	if len(preview) > previewLength {
		preview = append(preview[:previewLength], '…')
	}
	linef(out, "    %s", string(preview))
}

// Conversation prints a conversation by its latest reply.
func Conversation(out io.Writer, c query.Conversation) {
	m := c.Latest
	InboxMessage(out, query.InboxMessage{
		ID: string(c.ID), Contact: c.Contact, Campaign: m.Campaign, Account: m.Account, At: m.At, Subject: m.Subject, Text: m.Text,
		Kind: m.Kind, Marks: c.Marks,
	})
}

// EmptyInbox stands in for a list with no row.
func EmptyInbox(out io.Writer) {
	linef(out, "No reply matches. With --kind all, auto-replies, bounces and opt-outs are listed too.")
}

// Thread prints a conversation with all its messages.
func Thread(out io.Writer, thread query.Thread) {
	linef(out, "%s", phrases(cmp.Or(thread.Contact.Email, thread.Contact.LinkedIn, string(thread.ID)), marksOf(thread.Marks)))
	linef(out, "")
	Messages(out, thread.Messages)
}

// Messages prints messages in full. Their text is indented, so that none can pass for a heading.
func Messages(out io.Writer, messages []query.Message) {
	if len(messages) == 0 {
		linef(out, "Nothing has been sent to this contact, or come from them.")
	}
	for i, m := range messages {
		if i > 0 {
			linef(out, "")
		}
		linef(out, "%s  %s", moment(m.At), headingOf(m))
		if m.Subject != "" {
			linef(out, "    Subject: %s", m.Subject)
		}
		if m.NotKept {
			linef(out, "    (The text was not kept.)")
		}
		for line := range strings.Lines(m.Text) {
			linef(out, "%s", strings.TrimRight("    "+line, " \r\n"))
		}
		if len(m.Files) > 0 {
			linef(out, "    Attached: %s", strings.Join(m.Files, ", "))
		}
	}
}

func headingOf(m query.Message) string {
	if m.Direction == query.Received {
		return phrases("received", kindOf(m.Kind), after("from ", m.From), after("to ", string(m.Account)), "id "+m.ID)
	}
	source := map[query.Source]string{
		query.SourceSequence: string(m.Campaign) + " step " + m.Step, query.SourceInbox: "answer " + m.ID,
		query.SourceMailProgram: "written outside sendledger",
	}[m.Source]
	return phrases(strings.ReplaceAll(string(m.Status), "_", " "), source, after("from ", string(m.Account)), m.Reason.Text(), m.Detail)
}

func kindOf(kind domain.ReplyKind) string {
	if kind == domain.KindReply {
		return ""
	}
	return strings.ReplaceAll(string(kind), "_", "-")
}

func marksOf(marks query.Marks) string {
	parts := []string{string(marks.Label)}
	if marks.Unread {
		parts = append(parts, "unread")
	}
	if marks.Done {
		parts = append(parts, "done")
	}
	if !marks.SnoozedUntil.IsZero() {
		parts = append(parts, "snoozed until "+moment(marks.SnoozedUntil))
	}
	return phrases(parts...)
}

// phrases joins those that are not empty.
func phrases(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

// after puts a word before a value, if there is one.
func after(word, value string) string {
	if value == "" {
		return ""
	}
	return word + value
}

// Answered prints what became of an answer.
func Answered(out io.Writer, a command.Answered) {
	if a.Repeated {
		linef(out, "This answer was given before, and is not sent again. To send the same words once more, add a --key.")
	}
	status := map[domain.AnswerStatus]string{
		domain.AnswerSent: "was sent", domain.AnswerWaiting: "waits", domain.AnswerNotSent: "was not sent",
		domain.AnswerUnconfirmed: "may or may not have left",
	}[a.Status]
	linef(out, "Answer %s from %s to %s %s%s.", a.ID, a.Account, a.To, status, after(": ", a.Why))
}

// Corrected prints what a correction did.
func Corrected(out io.Writer, corrected command.Corrected) { linef(out, "%s", corrected.Effect) }

// Snoozed prints when a conversation comes back.
func Snoozed(out io.Writer, until time.Time) {
	linef(out, "Snoozed until %s, or until the contact writes again.", moment(until))
}

// Saying returns a printer for a write that has nothing to tell but that it is done.
func Saying(sentence string) func(io.Writer, operations.Receipt) {
	return func(out io.Writer, _ operations.Receipt) { linef(out, "%s", sentence) }
}
