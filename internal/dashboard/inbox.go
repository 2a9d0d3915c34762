package dashboard

import (
	"cmp"
	"crypto/rand"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

func inboxRoutes() []Route {
	return []Route{
		{"GET /inbox", analyst, live("inbox", loadInbox)},
		{"GET /inbox/unread", analyst, sendUnread},
		{"GET /inbox/{id}", analyst, live("inbox", loadInbox)},
		{"POST /inbox/{id}", operator, changeConversation},
	}
}

// inboxTab is one of the inbox's lists.
type inboxTab struct {
	Name, Title, Empty string
	kind               domain.ReplyKind
	folder             projections.Folder
}

var inboxTabs = []inboxTab{
	{"", "Open", "No reply is waiting for you.", domain.KindReply, projections.FolderOpen},
	{"snoozed", "Snoozed", "Nothing is snoozed.", domain.KindReply, projections.FolderSnoozed},
	{"done", "Done", "Nothing is marked as done.", domain.KindReply, projections.FolderDone},
	{"all", "All replies", "Nobody has replied yet.", domain.KindReply, ""},
	{"auto", "Auto-replies", "No auto-reply has come.", domain.KindAutoReply, ""},
	{"bounces", "Bounces", "No mail has come back.", domain.KindBounce, ""},
	{"opt-outs", "Opt-outs", "Nobody has written to opt out.", domain.KindOptOut, ""},
}

// inboxFields are the parameters that pick the list. Every link and form of the page passes them on.
var inboxFields = []string{"tab", "q", "campaign", "account", "label", "show", "after"}

type inboxPage struct {
	Tabs      []inboxTab
	Tab       inboxTab
	Filter    query.InboxFilter
	Campaigns []domain.CampaignID
	Accounts  []domain.AccountID
	Labels    []domain.Label
	query.ConversationPage
	// Open is the conversation on the right, if there is one.
	Open *threadPane

	fields url.Values
	now    time.Time
}

type threadPane struct {
	query.Thread
	Answering query.Answering
	// Key makes two submissions of one form a single answer.
	Key string
	// Draft and Problem are those of an answer that was refused.
	Draft, Problem string
}

func loadInbox(v *visit) (p inboxPage, err error) {
	p = inboxPage{Tabs: inboxTabs, Labels: domain.Labels(), fields: listFields(v), now: v.now()}
	p.Tab = inboxTabs[max(0, slices.IndexFunc(inboxTabs, func(tab inboxTab) bool { return tab.Name == p.Field("tab") }))]
	p.Filter = query.InboxFilter{
		Kind: p.Tab.kind, Folder: p.Tab.folder, Search: p.Field("q"), After: p.Field("after"),
		Campaign: domain.CampaignID(p.Field("campaign")), Account: domain.AccountID(p.Field("account")),
		Label: domain.Label(p.Field("label")), Unread: p.Field("show") == "unread", Unanswered: p.Field("show") == "unanswered",
	}
	if p.SearchesAll() {
		p.Filter.Kind, p.Filter.Folder = query.AnyKind, ""
	}
	current, err := v.Queries.Catalog.Current(v.ctx())
	if err != nil {
		return p, err
	}
	p.Campaigns = slices.Sorted(maps.Keys(current.Campaigns))
	p.Accounts = slices.DeleteFunc(slices.Sorted(maps.Keys(current.Accounts)), func(id domain.AccountID) bool {
		channel := current.Accounts[id].Channel
		return channel != domain.ChannelEmail && channel != domain.ChannelLinkedIn
	})
	p.ConversationPage, err = v.Queries.Inbox.Conversations(v.ctx(), p.Filter)
	if err != nil || v.id() == "" {
		return p, err
	}
	p.Open = &threadPane{}
	if !v.streams() {
		p.Open.Key = rand.Text() // A stream sends only what has changed.
	}
	p.Open.Thread, err = v.Queries.Inbox.Thread(v.ctx(), v.id())
	if err == nil && p.Open.HasReceived() {
		p.Open.Answering, err = v.Queries.Inbox.Answering(v.ctx(), p.Open.Thread)
	}
	return p, err
}

func listFields(v *visit) url.Values {
	fields, given := url.Values{}, v.r.URL.Query()
	for _, name := range inboxFields {
		if value := tidy(given.Get(name)); value != "" {
			fields.Set(name, value)
		}
	}
	return fields
}

func inboxLink(id domain.ContactID, fields url.Values) string {
	link := url.URL{Path: "/inbox", RawQuery: fields.Encode()}
	if id != "" {
		link.Path += "/" + string(id)
	}
	return link.String()
}

// Field returns one of the parameters that pick the list.
func (p inboxPage) Field(name string) string { return p.fields.Get(name) }

// SearchesAll reports whether a search looks beyond its tab. Whoever searches from the first does not know where a message is.
func (p inboxPage) SearchesAll() bool { return p.Filter.Search != "" && p.Tab.Name == "" }

// Narrowed reports whether a filter is set, besides the search.
func (p inboxPage) Narrowed() bool {
	return cmp.Or(p.Field("campaign"), p.Field("account"), p.Field("label"), p.Field("show")) != ""
}

// Link leads to a conversation beside the same list, or with no id to the list alone.
func (p inboxPage) Link(id domain.ContactID) string { return inboxLink(id, p.fields) }

// ListWith leads to the start of the list with one parameter changed.
func (p inboxPage) ListWith(name, value string) string {
	fields := maps.Clone(p.fields)
	fields.Del("after")
	if fields.Del(name); value != "" {
		fields.Set(name, value)
	}
	return inboxLink("", fields)
}

// Following returns the conversation to open once the open one has been put away, or "".
func (p inboxPage) Following() domain.ContactID {
	i := slices.IndexFunc(p.Conversations, func(c query.Conversation) bool { return c.ID == p.Open.ID })
	if i < 0 || i+1 == len(p.Conversations) {
		return ""
	}
	return p.Conversations[i+1].ID
}

// Brief gives a time as shortly as a list can.
func (p inboxPage) Brief(at time.Time) string {
	switch at = at.UTC(); {
	case domain.DayOf(at) == domain.DayOf(p.now):
		return at.Format("15:04")
	case at.Year() == p.now.UTC().Year():
		return at.Format("2 Jan")
	}
	return at.Format("2 Jan 2006")
}
