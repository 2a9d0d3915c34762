package api

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// ConversationPath names a conversation.
type ConversationPath struct {
	ID string `path:"id" doc:"The id of a contact, or of a message that was received from them."`
}

// LabelRequest is the body of a labelling.
type LabelRequest struct {
	Label domain.Label `json:"label" doc:"One of interested, meeting, not_now, wrong_person and not_interested; empty takes it away."`
}

// SnoozeRequest is the body of a snooze.
type SnoozeRequest struct {
	Until time.Time `json:"until"`
	command.Seen
}

type seenRequest struct {
	ConversationPath
	Body *command.Seen
}

func (r seenRequest) seen() command.Seen {
	if r.Body == nil {
		return command.Seen{}
	}
	return *r.Body
}

func (r routes) registerInbox() {
	route(r, analyst, get, "/inbox", "list-inbox", "List received messages, newest first",
		func(ctx context.Context, c caller, in *query.InboxFilter) (query.InboxPage, error) {
			return c.Queries.Inbox.List(ctx, *in)
		})
	route(r, analyst, get, "/messages", "list-messages", "List all that was sent to and received from a contact, oldest first",
		func(ctx context.Context, c caller, in *struct {
			Address string `query:"address" required:"true" maxLength:"1000"`
		},
		) ([]query.Message, error) {
			return c.Queries.Inbox.Messages(ctx, in.Address)
		})
	route(r, analyst, get, "/conversations", "list-conversations", "List conversations, newest first",
		func(ctx context.Context, c caller, in *query.InboxFilter) (query.ConversationPage, error) {
			return c.Queries.Inbox.Conversations(ctx, *in)
		})
	route(r, analyst, get, "/conversations/{id}", "get-conversation", "Show a conversation with all its messages",
		func(ctx context.Context, c caller, in *ConversationPath) (query.Thread, error) {
			return c.Queries.Inbox.Thread(ctx, in.ID)
		})
	route(r, operator, post, "/conversations/{id}/label", "label-conversation", "Give a conversation a label",
		func(ctx context.Context, c caller, in *struct {
			ConversationPath
			Body LabelRequest
		},
		) (operations.Receipt, error) {
			return c.Commands.Inbox.Label(ctx, in.ID, in.Body.Label)
		})
	for verb, read := range map[string]bool{"read": true, "unread": false} {
		route(r, operator, post, "/conversations/{id}/"+verb, "mark-conversation-"+verb, "Mark a conversation as "+verb,
			func(ctx context.Context, c caller, in *seenRequest) (operations.Receipt, error) {
				return c.Commands.Inbox.MarkRead(ctx, in.ID, read, in.seen())
			})
	}
	for verb, done := range map[string]bool{"done": true, "open": false} {
		route(r, operator, post, "/conversations/{id}/"+verb, "mark-conversation-"+verb, "Mark a conversation as "+verb,
			func(ctx context.Context, c caller, in *seenRequest) (operations.Receipt, error) {
				return c.Commands.Inbox.MarkDone(ctx, in.ID, done, in.seen())
			})
	}
	route(r, operator, post, "/conversations/{id}/snooze", "snooze-conversation", "Put a conversation away until a time",
		func(ctx context.Context, c caller, in *struct {
			ConversationPath
			Body SnoozeRequest
		},
		) (operations.Receipt, error) {
			return c.Commands.Inbox.Snooze(ctx, in.ID, in.Body.Until, in.Body.Seen)
		})
}
