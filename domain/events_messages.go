package domain

import (
	"strings"
	"time"
)

// ReplyKind is what a received message is.
type ReplyKind string

// The kinds of received message. Only the first counts as a reply in the figures.
const (
	KindReply     ReplyKind = "reply"
	KindAutoReply ReplyKind = "auto_reply"
	KindBounce    ReplyKind = "bounce"
	// KindOptOut includes a complaint.
	KindOptOut ReplyKind = "opt_out"
)

// ReplyKinds lists every kind.
func ReplyKinds() []ReplyKind { return []ReplyKind{KindReply, KindAutoReply, KindBounce, KindOptOut} }

// Lines is a list with an item on each line. A released event must stay comparable with ==, and so can hold no slice.
type Lines string

// LinesOf returns a list of items. White space within one becomes a single space.
func LinesOf(items ...string) Lines {
	lines := make([]string, len(items))
	for i, item := range items {
		lines[i] = strings.Join(strings.Fields(item), " ")
	}
	return Lines(strings.Join(lines, "\n"))
}

// Items returns the list's items.
func (l Lines) Items() []string {
	if l == "" {
		return nil
	}
	return strings.Split(string(l), "\n")
}

// ReplySaved holds a message that was received from a contact, or about one.
type ReplySaved struct {
	Contact ContactID `json:"contact"`
	Reply   string    `json:"reply"`
	// Text is the writer's own words.
	Text string `json:"text"`
	// At is the provider's timestamp, which decides nothing.
	At time.Time `json:"at,omitzero"`
	// Automatic marks what no person wrote, such as an auto-reply or a bounce.
	Automatic bool `json:"automatic,omitempty"`

	// The first release wrote none of the fields below.

	// Kind is what the classifier made of the message.
	Kind    ReplyKind `json:"kind,omitempty"`
	Account AccountID `json:"account,omitempty"`
	// Campaign and Step name the message that this one answers, as far as that is known.
	Campaign CampaignID `json:"campaign,omitempty"`
	Step     StepID     `json:"step,omitzero"`
	Subject  string     `json:"subject,omitempty"`
	// Rest is what stands beside the writer's own words: a signature, and the quoted history.
	Rest string `json:"rest,omitempty"`
	// From is the writer's address, which need not be the contact's, and Name the name beside it.
	From string `json:"from,omitempty"`
	Name string `json:"name,omitempty"`
	// Files holds the names of the attachments, which stay with the provider.
	Files Lines `json:"files,omitempty"`

	// An answer needs these. The ids have no angle brackets, and References has the oldest first.
	ReplyTo    string `json:"reply_to,omitempty"`
	MessageID  string `json:"message_id,omitempty"`
	References Lines  `json:"references,omitempty"`
	// Chat is the provider's id of a LinkedIn chat.
	Chat string `json:"chat,omitempty"`
}

// TextSaved holds the subject and the text of a message to a contact, as it left or was to leave.
// Whether it did leave is on the history topics, except for an [OwnAnswer].
type TextSaved struct {
	Contact ContactID `json:"contact"`
	Name    TextName  `json:"name"`
	// Content names the templates that Packed was compressed against. Those never change under their id.
	Content ContentID `json:"content,omitempty"`
	Packed  []byte    `json:"packed"`
	Own     OwnAnswer `json:"own,omitzero"`
}

// OwnAnswer is a mail that a mailbox's owner wrote to a contact in their own mail program.
type OwnAnswer struct {
	Account   AccountID `json:"account"`
	At        time.Time `json:"at"`
	MessageID string    `json:"message_id,omitempty"`
}

// TextName tells a contact's texts apart.
type TextName string

// TextName is the name of the text of a contact's job: its number.
func (id JobID) TextName() TextName {
	_, number, _ := strings.Cut(string(id), "-")
	return TextName(number)
}

// TextName is the name of an answer's text.
func (id AnswerID) TextName() TextName { return TextName("answer-" + id) }

// OwnAnswerName is the name of an [OwnAnswer]'s text, given a keyed hash of its Message-ID.
func OwnAnswerName(hash string) TextName { return TextName("own-" + hash) }

func (e ReplySaved) Route() Route {
	return Route{TopicPrivate, "reply/" + string(e.Contact) + "/" + e.Reply}
}

func (e TextSaved) Route() Route {
	return Route{TopicPrivate, "text/" + string(e.Contact) + "/" + string(e.Name)}
}
