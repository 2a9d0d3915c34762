package client

import (
	"context"
	"maps"
	"net/url"
	"strconv"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func inboxQuery(filter query.InboxFilter) string {
	values := url.Values{
		"kind": {string(filter.Kind)}, "folder": {string(filter.Folder)}, "campaign": {string(filter.Campaign)},
		"account": {string(filter.Account)}, "label": {string(filter.Label)}, "q": {filter.Search}, "after": {filter.After},
		"unread": {strconv.FormatBool(filter.Unread)}, "unanswered": {strconv.FormatBool(filter.Unanswered)},
		"limit": {strconv.Itoa(filter.Limit)},
	}
	if !filter.UpdatedSince.IsZero() {
		values.Set("updated_since", filter.UpdatedSince.Format(time.RFC3339Nano))
	}
	maps.DeleteFunc(values, func(_ string, value []string) bool { return value[0] == "" })
	return "?" + values.Encode()
}

func conversationPath(id string) string { return "/conversations/" + url.PathEscape(id) }

// Inbox returns a page of received messages.
func (c Client) Inbox(ctx context.Context, filter query.InboxFilter) (query.InboxPage, error) {
	return get[query.InboxPage](ctx, c, "/inbox"+inboxQuery(filter))
}

// Conversations returns a page of conversations.
func (c Client) Conversations(ctx context.Context, filter query.InboxFilter) (query.ConversationPage, error) {
	return get[query.ConversationPage](ctx, c, "/conversations"+inboxQuery(filter))
}

// Thread returns a conversation with its messages.
func (c Client) Thread(ctx context.Context, id string) (query.Thread, error) {
	return get[query.Thread](ctx, c, conversationPath(id))
}

// Messages returns all that was sent to and received from a contact.
func (c Client) Messages(ctx context.Context, address string) ([]query.Message, error) {
	return get[[]query.Message](ctx, c, "/messages?"+url.Values{"address": {address}}.Encode())
}

// Label gives a conversation a label.
func (c Client) Label(ctx context.Context, id string, label domain.Label) (operations.Receipt, error) {
	return post[operations.Receipt](ctx, c, conversationPath(id)+"/label", api.LabelRequest{Label: label})
}

// Mark marks a conversation as read, unread, done or open.
func (c Client) Mark(ctx context.Context, id, mark string, seen command.Seen) (operations.Receipt, error) {
	return post[operations.Receipt](ctx, c, conversationPath(id)+"/"+mark, seen)
}

// Snooze puts a conversation away until a time.
func (c Client) Snooze(ctx context.Context, id string, until time.Time) (operations.Receipt, error) {
	return post[operations.Receipt](ctx, c, conversationPath(id)+"/snooze", api.SnoozeRequest{Until: until})
}
