package unipile

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

// Version 1 answers from its own copy of the chats, so these reads never reach LinkedIn.

const (
	// chatItemsPerPage is the longest page that the API gives.
	chatItemsPerPage = "250"
	// copyLag is how late a message may turn up in the copy, under the time at which it was written.
	copyLag = 24 * time.Hour
)

// inSync asks for the account's status, since the webhook that tells of a change is lost in the same outage as a reply's.
func (v v1) inSync(ctx context.Context) (owner string, err error) {
	answer, err := v.get(ctx, "/accounts/"+url.PathEscape(v.id), nil)
	if err != nil || answer.Status == http.StatusNotFound {
		v.ownerSeen.Store(nil)
		return "", err // If there is no such account, the read that follows says so.
	}
	status, err := decode[struct {
		Connection struct{ IM struct{ ID string } } `json:"connection_params"`
		Sources    []struct{ Status string }
	}](v.client, answer, "Account")
	for _, source := range status.Sources {
		if detail, down := whyDown[source.Status]; down {
			return "", providers.Refuse(domain.ReasonDisconnected, detail)
		}
		if source.Status != "OK" {
			return "", providers.Refuse(domain.ReasonUnreachable, "Unipile's copy of the chats is not up to date")
		}
	}
	return status.Connection.IM.ID, err
}

// eachMessage asks for chats of any age, since a chat's own time may lag behind its messages.
func (v v1) eachMessage(ctx context.Context, pages *pager, member string, since time.Time, visit func(chatMessage) bool) (bool, error) {
	type chat struct {
		ID string `json:"id"`
		// Type is 0 for a chat of two.
		Type int `json:"type"`
	}
	chats := list{
		path: "/chat_attendees/" + url.PathEscape(member) + "/chats", object: "ChatList", query: v.pageOf(chatItemsPerPage),
		mayBeUnknown: true,
	}
	return scan(ctx, pages, chats, func(c chat) (bool, error) {
		if !isID(c.ID) {
			return false, nil
		}
		messages := list{
			path: "/chats/" + url.PathEscape(c.ID) + "/messages", object: "MessageList",
			query: url.Values{"limit": {chatItemsPerPage}, "after": {after(since)}},
		}
		found, err := scan(ctx, pages, messages, func(m chatMessage) (bool, error) {
			if c.Type != 0 {
				m.Chat = "" // An answer is for the contact alone.
			}
			return (c.Type == 0 || m.SenderID == member) && visit(m), nil
		})
		return found, aboutOneChat(err)
	})
}

func (v v1) Activity(ctx context.Context, since time.Time) (activity []providers.ChatActivity, err error) {
	owner, err := v.inSync(ctx)
	if err != nil {
		return nil, err
	}
	since = since.Add(-copyLag)
	inbox := list{path: "/messages", object: "MessageList", query: v.pageOf(chatItemsPerPage)}
	inbox.query.Set("after", after(since))
	messages, err := all[chatMessage](ctx, &pager{v.client, inboxPages}, inbox)
	for _, m := range messages {
		if m.isReply(owner, since) && isID(m.SenderID) {
			sign := providers.ChatActivity{Member: providers.Member{ID: m.SenderID}, At: time.Time(m.Timestamp), MessageID: cleanID(m.ID)}
			activity = append(activity, sign)
		}
	}
	return activity, err
}
