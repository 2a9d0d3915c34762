package domain

import "time"

// Label is an operator's verdict on a conversation.
type Label string

// The labels.
const (
	LabelInterested    Label = "interested"
	LabelMeeting       Label = "meeting"
	LabelNotNow        Label = "not_now"
	LabelWrongPerson   Label = "wrong_person"
	LabelNotInterested Label = "not_interested"
)

// Labels lists every label.
func Labels() []Label {
	return []Label{LabelInterested, LabelMeeting, LabelNotNow, LabelWrongPerson, LabelNotInterested}
}

// ConversationLabelled gives a contact's conversation a label, or with none takes it away.
type ConversationLabelled struct {
	Contact ContactID `json:"contact"`
	Label   Label     `json:"label,omitempty"`
}

// The next three say how many of the contact's replies the operator had before them.
// One that arrives meanwhile is therefore still unread, and brings the conversation back.

// ConversationRead marks a conversation as read, or with no replies as unread.
type ConversationRead struct {
	Contact ContactID `json:"contact"`
	Replies int       `json:"replies"`
}

// ConversationMarked takes a conversation out of the inbox as done, or puts it back.
type ConversationMarked struct {
	Contact ContactID `json:"contact"`
	Replies int       `json:"replies"`
	Done    bool      `json:"done"`
}

// ConversationSnoozed takes a conversation out of the inbox until a time, when it comes back unread.
type ConversationSnoozed struct {
	Contact ContactID `json:"contact"`
	Replies int       `json:"replies"`
	Until   time.Time `json:"until"`
}

func (e ConversationLabelled) Route() Route { return e.Contact.Route() }
func (e ConversationRead) Route() Route     { return e.Contact.Route() }
func (e ConversationMarked) Route() Route   { return e.Contact.Route() }
func (e ConversationSnoozed) Route() Route  { return e.Contact.Route() }
