package query

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// Direction says which way a message went.
type Direction string

// The directions.
const (
	Sent     Direction = "sent"
	Received Direction = "received"
)

// Source says where a sent message was written.
type Source string

// The sources.
const (
	SourceSequence    Source = "sequence"
	SourceInbox       Source = "inbox"
	SourceMailProgram Source = "mail_program"
)

// MessageStatus is what became of a sent message.
type MessageStatus string

// The statuses. Only an answer has the last two, since a step is no message until it leaves.
const (
	MessageSent        MessageStatus = "sent"
	MessageUnconfirmed MessageStatus = "unconfirmed"
	MessageBounced     MessageStatus = "bounced"
	MessageReturned    MessageStatus = "returned"
	MessageWaiting                   = MessageStatus(domain.AnswerWaiting)
	MessageNotSent                   = MessageStatus(domain.AnswerNotSent)
)

// Message is one message to or from a contact.
type Message struct {
	Direction Direction         `json:"direction" enum:"sent,received"`
	At        time.Time         `json:"at"`
	Campaign  domain.CampaignID `json:"campaign"`
	Step      string            `json:"step"`
	Subject   string            `json:"subject"`
	Text      string            `json:"text"`
	Account   domain.AccountID  `json:"account"`
	ID        string            `json:"id,omitempty" doc:"The id of a received message, of an answer, or of a step's job."`

	Source  Source        `json:"source,omitempty" enum:"sequence,inbox,mail_program" doc:"Where a sent message was written."`
	Action  domain.Action `json:"action,omitempty"`
	Status  MessageStatus `json:"status,omitempty" enum:"sent,unconfirmed,bounced,returned,waiting,not_sent"`
	Reason  domain.Reason `json:"reason,omitempty" doc:"Why it is not simply sent."`
	Detail  string        `json:"detail,omitempty"`
	NotKept bool          `json:"text_not_kept,omitempty" doc:"The text is not known: an earlier release sent it, or it was erased."`

	Kind      domain.ReplyKind `json:"kind,omitempty" enum:"reply,auto_reply,bounce,opt_out" doc:"What a received message is."`
	Corrected bool             `json:"corrected,omitempty" doc:"An operator has set the kind."`
	Automatic bool             `json:"automatic,omitempty" doc:"The classifier found that no person wrote it."`
	From      string           `json:"from,omitempty"`
	Name      string           `json:"name,omitempty"`
	Rest      string           `json:"rest,omitempty" doc:"The signature and the quoted history."`
	Files     []string         `json:"files,omitempty" doc:"The names of the attachments."`
}

// Messages returns all that was sent to and received from the contact with an address, oldest first.
func (q Inbox) Messages(ctx context.Context, contactAddress string) (messages []Message, err error) {
	err = q.view.Snapshot(ctx, func(read projections.Reader) error {
		id, state, err := q.view.ContactAt(ctx, read, contactAddress)
		if err != nil {
			return err
		}
		if len(state.Enrollments) == 0 {
			return operations.NotFound("no contact has the address %s", contactAddress)
		}
		messages, err = MessagesOf(ctx, read, q.view.Workspace, id, state)
		return err
	})
	return messages, err
}

// MessagesOf puts a contact's messages together: history says what left, and the private records what it said.
func MessagesOf(
	ctx context.Context, read projections.Reader, workspace domain.WorkspaceID, id domain.ContactID, state *domain.Contact,
) ([]Message, error) {
	journal, err := read.Journal(ctx, workspace, id)
	texts, textsErr := read.Texts(ctx, workspace, id)
	received, receivedErr := read.ReceivedFrom(ctx, workspace, id)
	if err := cmp.Or(unlessMissing(err), textsErr, receivedErr); err != nil {
		return nil, err
	}
	messages := append([]Message{}, sequenceMessages(journal, texts, state)...)
	for _, reply := range received {
		messages = append(messages, receivedMessage(withKnownAccount(reply, journal)))
	}
	for _, answer := range state.Conversation.Answers {
		message := Message{
			Direction: Sent, At: answer.At, Campaign: answer.Campaign, Account: answer.Account, ID: string(answer.ID),
			Action: answer.Action, Source: SourceInbox, Status: MessageStatus(answer.Status), Reason: answer.Reason, Detail: answer.Detail,
		}
		messages = append(messages, message.withText(texts, answer.ID.TextName()))
	}
	var own []Message
	for name, text := range texts {
		if text.Own.Account != "" {
			message := Message{
				Direction: Sent, At: text.Own.At.UTC(), Account: text.Own.Account, ID: string(name), Source: SourceMailProgram,
				Action: domain.ActionEmail, Status: MessageSent,
			}
			if text.Own.MessageID == "" && text.Subject == "" {
				message.Action = domain.ActionMessage // A chat has neither.
			}
			own = append(own, message.withText(texts, name))
		}
	}
	slices.SortFunc(own, func(a, b Message) int { return cmp.Compare(a.ID, b.ID) })
	messages = append(messages, own...)
	slices.SortStableFunc(messages, func(a, b Message) int { return a.At.Compare(b.At) })
	return afterTheirCauses(messages), nil
}

func (m Message) withText(texts map[domain.TextName]projections.Text, name domain.TextName) Message {
	text, kept := texts[name]
	m.Subject, m.Text, m.NotKept = text.Subject, text.Text, !kept || text.Unreadable
	return m
}

// afterTheirCauses moves a step's message before the first answer to it. An auto-reply can come before the
// sender has reported the call, and a provider's timestamp has whole seconds.
func afterTheirCauses(messages []Message) []Message {
	for i, sent := range messages {
		answers := func(m Message) bool {
			return m.Direction == Received && m.Campaign == sent.Campaign && m.Step == sent.Step
		}
		if sent.Source != SourceSequence {
			continue
		}
		if first := slices.IndexFunc(messages[:i], answers); first >= 0 && sent.At.Sub(messages[first].At) < reportLag {
			copy(messages[first+1:i+1], messages[first:i])
			sent.At = messages[first].At
			messages[first] = sent
		}
	}
	return messages
}

// reportLag is how long after a call its outcome may reach the log: a crashed sender's is reported by a watchdog.
const reportLag = 5 * time.Minute

// withKnownAccount looks up the account of a reply that the first release stored without one.
func withKnownAccount(reply projections.Received, journal []projections.JournalEntry) projections.Received {
	names := func(entry projections.JournalEntry) bool { return entry.Detail == reply.Reply && entry.Account != "" }
	if i := slices.IndexFunc(journal, names); reply.AccountGuessed && i >= 0 {
		reply.Account, reply.AccountGuessed = journal[i].Account, false
	}
	return reply
}

func receivedMessage(reply projections.Received) Message {
	message := Message{
		Direction: Received, At: reply.At.UTC(), Campaign: reply.Campaign, Subject: reply.Subject, Text: reply.Text, Account: reply.Account,
		ID: reply.Reply, Kind: reply.Kind, Corrected: reply.Corrected, Automatic: reply.Automatic,
		From: reply.From, Name: reply.Name, Rest: reply.Rest, Files: reply.Files.Items(),
	}
	if reply.Step != (domain.StepID{}) {
		message.Step = reply.Step.String()
	}
	return message
}

// Received returns a received message by its id. Given a contact's id, it returns the message that their conversation shows.
func (q Inbox) Received(ctx context.Context, id string) (reply projections.Received, err error) {
	missing := operations.NotFound("there is no such message: sendledger inbox lists their ids")
	if !isHash(id) {
		return reply, missing
	}
	err = q.view.Snapshot(ctx, func(read projections.Reader) (err error) {
		reply, err = read.ReceivedByID(ctx, q.view.Workspace, id)
		if errors.Is(err, projections.ErrNotFound) {
			var conversation projections.Conversation
			conversation, err = read.Conversation(ctx, q.view.Workspace, domain.ContactID(id))
			reply = conversation.Latest
		}
		if err != nil || !reply.AccountGuessed {
			return err
		}
		journal, err := read.Journal(ctx, q.view.Workspace, reply.Contact)
		reply = withKnownAccount(reply, journal)
		return err
	})
	if errors.Is(err, projections.ErrNotFound) {
		err = missing
	}
	return reply, err
}

// isHash reports whether an id can be one of ours, and so is safe to give to PostgreSQL.
func isHash(id string) bool {
	return id != "" && !slices.ContainsFunc([]byte(id), func(c byte) bool { return (c < '0' || c > '9') && (c < 'a' || c > 'f') })
}
