package query

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

const (
	defaultInboxPage = 50
	// MaxInboxPage is the most rows on one page of the inbox.
	MaxInboxPage = 500
	// MaxUnread is where the count of unread conversations stops, since every page shows it.
	MaxUnread = 1000
)

// AnyKind asks for received messages of every kind.
const AnyKind domain.ReplyKind = "all"

// InboxFilter picks conversations, or received messages.
type InboxFilter struct {
	Kind         domain.ReplyKind   `query:"kind" enum:"reply,auto_reply,bounce,opt_out,all" doc:"Left out, it is reply."`
	Folder       projections.Folder `query:"folder" enum:"open,snoozed,done" doc:"Left out, all three."`
	Campaign     domain.CampaignID  `query:"campaign"`
	Account      domain.AccountID   `query:"account"`
	Label        domain.Label       `query:"label" enum:"interested,meeting,not_now,wrong_person,not_interested"`
	Unread       bool               `query:"unread"`
	Unanswered   bool               `query:"unanswered"`
	Search       string             `query:"q" maxLength:"1000" doc:"The beginnings of words in a received message or its sender."`
	UpdatedSince time.Time          `query:"updated_since" doc:"Only conversations that have changed since. Those are listed oldest first."`
	After        string             `query:"after" doc:"The next of the page before."`
	Limit        int                `query:"limit" minimum:"0" maximum:"500" doc:"Left out, it is 50."`
}

// Correspondent is the contact of a conversation.
type Correspondent struct {
	ID       domain.ContactID  `json:"id"`
	Email    string            `json:"email"`
	LinkedIn string            `json:"linkedin,omitempty"`
	Fields   map[string]string `json:"fields,omitempty"`
}

// Person returns what is known of the contact.
func (c Correspondent) Person() domain.Person {
	return domain.Person{Email: c.Email, LinkedIn: c.LinkedIn, Fields: c.Fields}
}

// Marks is what operators have made of a conversation.
type Marks struct {
	Label        domain.Label `json:"label"`
	Unread       bool         `json:"unread"`
	Unanswered   bool         `json:"unanswered"`
	Done         bool         `json:"done"`
	SnoozedUntil time.Time    `json:"snoozed_until,omitzero"`
}

// InboxMessage is a received message, with the marks of its conversation.
type InboxMessage struct {
	ID       string            `json:"id"`
	Contact  Correspondent     `json:"contact"`
	Campaign domain.CampaignID `json:"campaign"`
	Account  domain.AccountID  `json:"account"`
	At       time.Time         `json:"at"`
	Subject  string            `json:"subject"`
	Text     string            `json:"text"`
	Kind     domain.ReplyKind  `json:"kind"`
	Marks
}

// InboxPage is a page of received messages.
type InboxPage struct {
	Messages []InboxMessage `json:"messages"`
	Next     string         `json:"next,omitempty" doc:"Give it as after, for the next page."`
}

// Conversation sums up the messages with one contact.
type Conversation struct {
	ID      domain.ContactID `json:"id" doc:"The contact's id."`
	Contact Correspondent    `json:"contact"`
	Latest  Message          `json:"latest,omitzero" doc:"The latest message that a person wrote to us, or else the latest of any kind."`
	Replies int              `json:"replies" doc:"How many messages a person wrote to us."`
	Marks
	UpdatedAt time.Time `json:"updated_at,omitzero"`
}

// ConversationPage is a page of conversations.
type ConversationPage struct {
	Conversations []Conversation `json:"conversations"`
	Next          string         `json:"next,omitempty" doc:"Give it as after, for the next page."`
}

// Thread is a conversation with all its messages, oldest first.
type Thread struct {
	Conversation
	Messages []Message `json:"messages"`
	// State is the contact's machine.
	State *domain.Contact `json:"-"`
}

// List returns received messages, newest first.
func (q Inbox) List(ctx context.Context, filter InboxFilter) (InboxPage, error) {
	rows, more, err := q.page(ctx, filter, projections.Reader.Inbox)
	page := InboxPage{Messages: make([]InboxMessage, len(rows))}
	for i, row := range rows {
		c := q.conversationOf(row)
		page.Messages[i] = InboxMessage{
			ID: c.Latest.ID, Contact: c.Contact, Campaign: c.Latest.Campaign, Account: c.Latest.Account, At: c.Latest.At,
			Subject: c.Latest.Subject, Text: c.Latest.Text, Kind: c.Latest.Kind, Marks: c.Marks,
		}
		if more {
			page.Next = inboxCursor(c.Latest.At, c.Latest.ID)
		}
	}
	return page, err
}

// Conversations lists conversations, newest first.
func (q Inbox) Conversations(ctx context.Context, filter InboxFilter) (ConversationPage, error) {
	rows, more, err := q.page(ctx, filter, projections.Reader.Conversations)
	page := ConversationPage{Conversations: make([]Conversation, len(rows))}
	for i, row := range rows {
		page.Conversations[i] = q.conversationOf(row)
		switch {
		case !more:
		case filter.UpdatedSince.IsZero():
			page.Next = inboxCursor(row.RankAt, string(row.Contact))
		default:
			page.Next = inboxCursor(row.UpdatedAt, string(row.Contact))
		}
	}
	return page, err
}

// HasReceived reports whether anything has come from the contact.
func (c Conversation) HasReceived() bool { return c.Latest.ID != "" }

// Thread returns the messages with a contact, by the contact's id or by that of a message from them.
func (q Inbox) Thread(ctx context.Context, id string) (thread Thread, err error) {
	missing := operations.NotFound("there is no such conversation: sendledger inbox lists their ids")
	if !isHash(id) {
		return thread, missing
	}
	err = q.view.Snapshot(ctx, func(read projections.Reader) error {
		reply, replyErr := read.ReceivedByID(ctx, q.view.Workspace, id)
		ids := []domain.ContactID{cmp.Or(reply.Contact, domain.ContactID(id))}
		row, rowErr := read.Conversation(ctx, q.view.Workspace, ids[0])
		states, statesErr := projections.StatesOf[*domain.Contact](ctx, read, q.view.Workspace, ids)
		people, peopleErr := read.People(ctx, q.view.Workspace, ids)
		if err := cmp.Or(unlessMissing(replyErr), unlessMissing(rowErr), statesErr, peopleErr); err != nil {
			return err
		}
		row.Contact, row.Person = ids[0], people[ids[0]]
		thread = Thread{Conversation: q.conversationOf(row), State: cmp.Or(states[ids[0]], &domain.Contact{})}
		if !thread.HasReceived() && len(thread.State.Enrollments) == 0 {
			return missing
		}
		var err error
		thread.Messages, err = MessagesOf(ctx, read, q.view.Workspace, ids[0], thread.State)
		isLatest := func(m Message) bool { return m.Direction == Received && m.ID == thread.Latest.ID }
		if i := slices.IndexFunc(thread.Messages, isLatest); i >= 0 {
			thread.Latest = thread.Messages[i]
		}
		return err
	})
	return thread, err
}

func unlessMissing(err error) error {
	if errors.Is(err, projections.ErrNotFound) {
		return nil
	}
	return err
}

// Unread counts the open conversations with an unread reply, up to [MaxUnread].
func (q Inbox) Unread(ctx context.Context) (int, error) {
	return q.view.Store.Unread(ctx, q.view.Workspace, q.view.Clock.Now(), MaxUnread)
}

func (q Inbox) conversationOf(row projections.Conversation) Conversation {
	c := Conversation{
		ID:      row.Contact,
		Contact: Correspondent{ID: row.Contact, Email: row.Person.Email, LinkedIn: row.Person.LinkedIn, Fields: row.Person.Fields},
		Replies: row.Replies, UpdatedAt: row.UpdatedAt.UTC(),
		Marks: Marks{Label: row.Label, Unread: row.Unread, Unanswered: row.Unanswered, Done: row.Done},
	}
	if row.Latest.Reply != "" {
		c.Latest = receivedMessage(row.Latest)
	}
	if row.WakesAt.After(q.view.Clock.Now()) {
		c.SnoozedUntil = row.WakesAt.UTC()
	}
	return c
}

type inboxRead func(
	projections.Reader, context.Context, domain.WorkspaceID, projections.InboxFilter, projections.InboxPlace, int,
) ([]projections.Conversation, error)

// page reads one page, and reports whether another follows.
func (q Inbox) page(ctx context.Context, filter InboxFilter, read inboxRead) (rows []projections.Conversation, more bool, err error) {
	wanted, err := q.checked(ctx, filter)
	if err != nil {
		return nil, false, err
	}
	after, err := inboxPlace(filter.After)
	if err != nil {
		return nil, false, err
	}
	limit := min(cmp.Or(max(filter.Limit, 0), defaultInboxPage), MaxInboxPage)
	err = q.view.Snapshot(ctx, func(reader projections.Reader) (err error) {
		rows, err = read(reader, ctx, q.view.Workspace, wanted, after, limit+1)
		return err
	})
	return rows[:min(len(rows), limit)], len(rows) > limit, err
}

// checked refuses a filter that could match nothing because of a slip.
func (q Inbox) checked(ctx context.Context, filter InboxFilter) (projections.InboxFilter, error) {
	wanted := projections.InboxFilter{
		Kind: cmp.Or(filter.Kind, domain.KindReply), Folder: filter.Folder, Campaign: filter.Campaign, Account: filter.Account,
		Label: filter.Label, Unread: filter.Unread, Unanswered: filter.Unanswered, Words: strings.TrimSpace(filter.Search),
		UpdatedSince: filter.UpdatedSince, Now: q.view.Clock.Now(),
	}
	if wanted.Kind == AnyKind {
		wanted.Kind = ""
	}
	folders := []projections.Folder{projections.FolderOpen, projections.FolderSnoozed, projections.FolderDone}
	err := cmp.Or(OneOf("kind", wanted.Kind, domain.ReplyKinds()), OneOf("folder", wanted.Folder, folders),
		OneOf("label", wanted.Label, domain.Labels()))
	if err == nil && filter.Campaign != "" {
		_, _, err = q.view.Campaign(ctx, filter.Campaign)
	}
	if err == nil && filter.Account != "" {
		_, err = q.view.Account(ctx, filter.Account)
	}
	return wanted, err
}

// OneOf refuses a value that is neither empty nor one of some choices.
func OneOf[Word ~string](what string, value Word, choices []Word) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return operations.Invalid("%.100q is no %s: choose from %s", value, what, strings.Join(names, ", "))
}

func inboxCursor(at time.Time, id string) string {
	return strconv.FormatInt(at.UnixMicro(), 36) + "-" + id
}

func inboxPlace(cursor string) (projections.InboxPlace, error) {
	if cursor == "" {
		return projections.InboxPlace{}, nil
	}
	cut := max(0, strings.LastIndex(cursor, "-"))
	micros, err := strconv.ParseInt(cursor[:cut], 36, 64)
	place := projections.InboxPlace{At: time.UnixMicro(micros).UTC(), ID: cursor[cut+1:]}
	if err != nil || !isHash(place.ID) || place.At.Year() < 1 || place.At.Year() > 9999 {
		return place, operations.Invalid("after must be the next of an earlier page")
	}
	return place, nil
}
