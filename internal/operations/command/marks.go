package command

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// longestSnooze keeps a slip in the year from hiding a reply for good.
const longestSnooze = 366 * 24 * time.Hour

// Seen says how much of a conversation its reader had before them.
type Seen struct {
	Replies int `json:"replies,omitempty" minimum:"0" doc:"The conversation's replies as you saw it. A later one stays unread, and open."`
}

// Label gives a conversation a label, or with none takes it away. The id is a contact's or a received message's.
func (c Inbox) Label(ctx context.Context, id string, label domain.Label) (operations.Receipt, error) {
	if err := query.OneOf("label", label, domain.Labels()); err != nil {
		return operations.Receipt{}, err
	}
	return c.mark(ctx, id, Seen{}, func(thread query.Thread) (domain.Event, bool) {
		return domain.ConversationLabelled{Contact: thread.ID, Label: label}, thread.Label != label
	})
}

// MarkRead marks a conversation as read or as unread, for the whole workspace.
func (c Inbox) MarkRead(ctx context.Context, id string, read bool, seen Seen) (operations.Receipt, error) {
	return c.mark(ctx, id, seen, func(thread query.Thread) (domain.Event, bool) {
		before := thread.State.Conversation.Read
		if !read {
			return domain.ConversationRead{Contact: thread.ID}, before > 0
		}
		return domain.ConversationRead{Contact: thread.ID, Replies: thread.Replies}, thread.Replies > before
	})
}

// MarkDone takes a conversation out of the inbox until the contact writes again, or puts it back. Either ends a snooze.
func (c Inbox) MarkDone(ctx context.Context, id string, done bool, seen Seen) (operations.Receipt, error) {
	return c.mark(ctx, id, seen, func(thread query.Thread) (domain.Event, bool) {
		return domain.ConversationMarked{Contact: thread.ID, Replies: thread.Replies, Done: done},
			thread.Done != done || !thread.SnoozedUntil.IsZero()
	})
}

// Snooze takes a conversation out of the inbox until a time, or until the contact writes again.
func (c Inbox) Snooze(ctx context.Context, id string, until time.Time, seen Seen) (operations.Receipt, error) {
	if now := c.view.Clock.Now(); !until.After(now) || until.After(now.Add(longestSnooze)) {
		return operations.Receipt{}, operations.Invalid("a snooze must end in the future and within a year, and it is now %s",
			now.UTC().Format(time.RFC3339))
	}
	return c.mark(ctx, id, seen, func(thread query.Thread) (domain.Event, bool) {
		return domain.ConversationSnoozed{Contact: thread.ID, Replies: thread.Replies, Until: until.UTC().Truncate(time.Millisecond)}, true
	})
}

// mark records an event, unless it would change nothing.
func (c Inbox) mark(
	ctx context.Context, id string, seen Seen, eventFor func(query.Thread) (event domain.Event, changes bool),
) (operations.Receipt, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (operations.Receipt, error) {
		thread, err := w.queries().Inbox.Thread(ctx, id)
		if err != nil {
			return operations.Receipt{}, err
		}
		if !thread.HasReceived() {
			return operations.Receipt{}, operations.Conflict("nothing has come from this contact, so there is no conversation to mark")
		}
		if seen.Replies > 0 {
			thread.Replies = min(thread.Replies, seen.Replies)
		}
		if event, changes := eventFor(thread); changes {
			return w.record(ctx, event)
		}
		return operations.Receipt{}, nil
	}, domain.TopicPrivate, domain.TopicEnrollments)
}
