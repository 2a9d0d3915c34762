package unipile

import (
	"context"
	"slices"
	"time"

	"github.com/sendledger/sendledger/internal/providers"
)

// afterLayout is the one form of time that both versions take.
const afterLayout = "2006-01-02T15:04:05.000Z"

// after is the value of the parameter of that name, which is exclusive, for a list that begins at a time.
func after(since time.Time) string { return since.Add(-time.Millisecond).UTC().Format(afterLayout) }

// chatMessage is a message in a list of either version.
type chatMessage struct {
	ID        string    `json:"id"`
	Text      string    `json:"text"`
	SenderID  string    `json:"sender_id"`
	Timestamp timestamp `json:"timestamp"`
	IsSender  flag      `json:"is_sender"`
	// IsEvent marks what nobody wrote, such as a reaction or a missed call.
	IsEvent flag      `json:"is_event"`
	Chat    detail    `json:"chat_id"`
	Files   fileNames `json:"attachments"`
}

// isReply needs a field that says otherwise. In doubt a message is a reply, since that sends less.
func (m chatMessage) isReply(owner string, since time.Time) bool {
	at := time.Time(m.Timestamp)
	return !bool(m.IsSender || m.IsEvent) && (owner == "" || m.SenderID != owner) && (at.IsZero() || !at.Before(since))
}

func (m chatMessage) replyOf(member providers.Member) providers.Notification {
	return providers.Notification{
		Kind: providers.NotificationReplied, Member: member, MessageID: cleanID(m.ID), Text: cleanText(m.Text), At: time.Time(m.Timestamp),
		Chat: string(m.Chat), Files: string(m.Files),
	}
}

func (a *account) Replies(ctx context.Context, member string, since time.Time) (replies []providers.Notification, err error) {
	if !isID(member) {
		return nil, providers.Refusal{Outcome: noMemberID()}
	}
	owner, err := a.inSync(ctx)
	if err != nil {
		return nil, err
	}
	since = since.Truncate(time.Second)
	_, err = a.eachMessage(ctx, &pager{a.client, chatPages}, member, since, func(m chatMessage) bool {
		if reply := m.replyOf(providers.Member{ID: member}); m.isReply(owner, since) && !slices.Contains(replies, reply) {
			replies = append(replies, reply)
		}
		return false
	})
	slices.Reverse(replies)
	slices.SortStableFunc(replies, func(a, b providers.Notification) int { return a.At.Compare(b.At) })
	return replies, err
}
