package dashboard

import (
	"context"
	"encoding/json"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

const (
	// unreadPatience keeps a database that hangs from holding up a page that does not need it.
	unreadPatience = time.Second
	// announced is how many new replies the script can announce at once.
	announced = 5
)

// unreadCount is the number of conversations with an unread reply.
type unreadCount int

// String is the count as the navigation shows it.
func (n unreadCount) String() string {
	if n >= query.MaxUnread {
		return number(query.MaxUnread-1) + "+"
	}
	return number(int(n))
}

// unread returns zero if the count cannot be had. The banner then says why.
func (v *visit) unread() unreadCount {
	if v.Role == "" {
		return 0
	}
	ctx, cancel := context.WithTimeout(v.ctx(), unreadPatience)
	defer cancel()
	n, _ := v.Queries.Inbox.Unread(ctx)
	return unreadCount(n)
}

// unreadNews is what the script asks for on every page, to keep the count true and to announce replies.
type unreadNews struct {
	Count  int           `json:"count"`
	Shown  string        `json:"shown"`
	Newest []unreadReply `json:"newest"`
}

type unreadReply struct {
	ID      string           `json:"id"`
	Contact domain.ContactID `json:"contact"`
	At      int64            `json:"at"`
	Who     string           `json:"who"`
	Text    string           `json:"text"`
}

func sendUnread(v *visit) error {
	count, err := v.Queries.Inbox.Unread(v.ctx())
	if err != nil {
		return err
	}
	page, err := v.Queries.Inbox.Conversations(v.ctx(), query.InboxFilter{Folder: projections.FolderOpen, Unread: true, Limit: announced})
	if err != nil {
		return err
	}
	news := unreadNews{Count: count, Shown: unreadCount(count).String(), Newest: []unreadReply{}}
	for _, c := range page.Conversations {
		news.Newest = append(news.Newest, unreadReply{
			ID: c.Latest.ID, Contact: c.ID, At: c.Latest.At.UnixMilli(), Who: who(c.Contact.Person()), Text: snippet(c.Latest.Text),
		})
	}
	v.w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(v.w).Encode(news)
}
