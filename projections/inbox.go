package projections

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// Folder is where an operator has put a conversation.
type Folder string

// The folders. The empty one stands for all.
const (
	FolderOpen    Folder = "open"
	FolderSnoozed Folder = "snoozed"
	FolderDone    Folder = "done"
)

// InboxFilter narrows a list of conversations, or of their messages. Zero fields narrow nothing.
type InboxFilter struct {
	Kind               domain.ReplyKind
	Folder             Folder
	Campaign           domain.CampaignID
	Account            domain.AccountID
	Label              domain.Label
	Unread, Unanswered bool
	// Words are sought in what was received.
	Words string
	// UpdatedSince also orders conversations by their last change, oldest first.
	UpdatedSince time.Time
	// Now says which snoozes are over.
	Now time.Time
}

// InboxPlace is a row's place in its list. A list from the zero place starts at its beginning.
type InboxPlace struct {
	At time.Time
	ID string
}

// Conversation sums up what has come from a contact.
type Conversation struct {
	Contact domain.ContactID `json:"contact"`
	Person  domain.Person    `json:"person"`
	// Latest is the latest message from a person, or else the latest of any kind.
	Latest Received `json:"latest"`
	// Replies counts the messages that a person wrote.
	Replies    int          `json:"replies"`
	Label      domain.Label `json:"label"`
	Unread     bool         `json:"unread"`
	Unanswered bool         `json:"unanswered"`
	Done       bool         `json:"done"`
	WakesAt    time.Time    `json:"wakes_at"`
	RankAt     time.Time    `json:"rank_at"`
	UpdatedAt  time.Time    `json:"updated_at"`
}

// conversationOf selects a [Conversation] from its row c, with the reply r as its message.
const conversationOf = `(to_jsonb(c) - 'marks') || jsonb_build_object('latest', ` + received + `,
	'person', (SELECT person FROM people p WHERE p.workspace = c.workspace AND p.contact = c.contact))`

const withLatest = ` CROSS JOIN LATERAL (
	SELECT * FROM replies r WHERE r.workspace = c.workspace AND r.contact = c.contact AND r.reply = c.latest LIMIT 1) r `

// Conversation returns a contact's conversation, or [ErrNotFound].
func (r Reader) Conversation(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) (Conversation, error) {
	return one[Conversation](ctx, r, "the conversation",
		`SELECT `+conversationOf+` FROM conversations c`+withLatest+`WHERE c.workspace = $1 AND c.contact = $2`, workspace, contact)
}

// conditions collects a WHERE clause and its arguments.
type conditions struct {
	parts     []string
	arguments []any
}

// and adds a condition in which each %s stands for one of the values.
func (c *conditions) and(condition string, values ...any) {
	names := make([]any, len(values))
	for i, value := range values {
		c.arguments = append(c.arguments, value)
		names[i] = "$" + strconv.Itoa(len(c.arguments))
	}
	c.parts = append(c.parts, fmt.Sprintf(condition, names...))
}

func (c *conditions) andIf(wanted bool, condition string, values ...any) {
	if wanted {
		c.and(condition, values...)
	}
}

func (c *conditions) where() string { return " WHERE " + strings.Join(c.parts, " AND ") + " " }

// planned returns the arguments of a query that is planned for them: the best index depends on how common a value is.
// Behind a connection pooler that works only in a [Store.Snapshot], since any other query travels in a batch.
func (c *conditions) planned() []any { return append([]any{pgx.QueryExecModeExec}, c.arguments...) }

// ofMarks begins a clause with the part of the filter that is the same for a conversation c and for its messages.
func (f InboxFilter) ofMarks(workspace domain.WorkspaceID) *conditions {
	c := &conditions{}
	c.and(`c.workspace = %s`, string(workspace))
	c.andIf(f.Folder == FolderOpen, `NOT c.done AND (c.wakes_at IS NULL OR c.wakes_at <= %s)`, f.Now)
	c.andIf(f.Folder == FolderSnoozed, `c.wakes_at > %s`, f.Now)
	c.andIf(f.Folder == FolderDone, `c.done`)
	c.andIf(f.Label != "", `c.label <> '' AND c.label = %s`, string(f.Label))
	c.andIf(f.Unread, `c.unread`)
	c.andIf(f.Unanswered, `c.unanswered`)
	c.andIf(!f.UpdatedSince.IsZero(), `c.updated_at >= %s`, f.UpdatedSince)
	return c
}

// Conversations lists up to limit conversations after a place, newest first.
func (r Reader) Conversations(
	ctx context.Context, workspace domain.WorkspaceID, filter InboxFilter, after InboxPlace, limit int,
) ([]Conversation, error) {
	c := filter.ofMarks(workspace)
	c.andIf(filter.Kind == "", `c.kind <> ''`)
	c.andIf(filter.Kind != "", `c.kind = %s`, string(filter.Kind))
	c.andIf(filter.Campaign != "", `c.campaigns @> ARRAY[%s::text]`, string(filter.Campaign))
	c.andIf(filter.Account != "", `c.accounts @> ARRAY[%s::text]`, string(filter.Account))
	c.andIf(filter.Words != "", `c.contact IN (SELECT contact FROM replies WHERE workspace = $1 AND words @@ %s::text::tsquery)`,
		wordQuery(filter.Words))
	order := `c.rank_at DESC, c.contact DESC`
	if filter.UpdatedSince.IsZero() {
		c.andIf(after.ID != "", `(c.rank_at, c.contact) < (%s, %s)`, after.At, after.ID)
	} else {
		order = `c.updated_at, c.contact`
		c.andIf(after.ID != "", `(c.updated_at, c.contact) > (%s, %s)`, after.At, after.ID)
	}
	return all[Conversation](ctx, r, "the conversations", `
		SELECT `+conversationOf+` FROM (SELECT * FROM conversations c`+c.where()+`ORDER BY `+order+` LIMIT `+strconv.Itoa(limit)+`) c`+
		withLatest+`ORDER BY `+order, c.planned()...)
}

// Inbox lists up to limit received messages after a place, newest first. Each is the Latest of a copy of its conversation.
func (r Reader) Inbox(
	ctx context.Context, workspace domain.WorkspaceID, filter InboxFilter, after InboxPlace, limit int,
) ([]Conversation, error) {
	c := filter.ofMarks(workspace)
	c.andIf(filter.Kind != "", replyKind+` = %s`, string(filter.Kind))
	c.andIf(filter.Campaign != "", `c.campaigns @> ARRAY[%[1]s::text] AND `+replyCampaign+` = %[1]s`, string(filter.Campaign))
	c.andIf(filter.Account != "", `c.accounts @> ARRAY[%[1]s::text] AND `+replyAccount+` = %[1]s`, string(filter.Account))
	c.andIf(filter.Words != "", `r.words @@ %s::text::tsquery`, wordQuery(filter.Words))
	c.andIf(after.ID != "", `(r.written_at, r.reply) < (%s, %s)`, after.At, after.ID)
	return all[Conversation](ctx, r, "the received messages", `SELECT `+conversationOf+repliesWithConversations+c.where()+
		`ORDER BY r.written_at DESC, r.reply DESC LIMIT `+strconv.Itoa(limit), c.planned()...)
}

// Unread counts the open conversations with an unread reply, up to most.
func (r Reader) Unread(ctx context.Context, workspace domain.WorkspaceID, now time.Time, most int) (int, error) {
	return one[int](ctx, r, "the unread conversations", `
		SELECT count(*) FROM (SELECT FROM conversations
			WHERE workspace = $1 AND unread AND NOT done AND (wakes_at IS NULL OR wakes_at <= $2) ORDER BY rank_at DESC LIMIT $3) unread`,
		workspace, now, most)
}
