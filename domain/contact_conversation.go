package domain

import "time"

// Conversation is what operators have made of a contact's messages. The messages themselves are private.
type Conversation struct {
	Label Label `json:"label,omitempty"`
	// Read counts the replies that have been read.
	Read int `json:"read,omitempty"`
	// Done and SnoozedUntil hold for as long as the contact has no more replies than PutAway.
	Done         bool      `json:"done,omitempty"`
	SnoozedUntil time.Time `json:"snoozed_until,omitzero"`
	PutAway      int       `json:"put_away,omitempty"`
	// Corrections holds, by a reply's id, the kind that an operator has given it.
	Corrections map[string]ReplyKind `json:"corrections,omitempty"`
	// Answers holds the operators' answers, oldest first.
	Answers []Answer `json:"answers,omitempty"`
}

// takeMark applies an operator's mark, and reports whether the event is one.
func (c *Conversation) takeMark(event Event) bool {
	switch event := event.(type) {
	case ConversationLabelled:
		c.Label = event.Label
	case ConversationRead:
		// A page that was opened earlier must not make a later reply unread again.
		if event.Replies == 0 || event.Replies > c.Read {
			c.Read = event.Replies
		}
	case ConversationMarked:
		c.Done, c.SnoozedUntil, c.PutAway = event.Done, time.Time{}, event.Replies
		c.Read = max(c.Read, event.Replies)
	case ConversationSnoozed:
		c.Done, c.SnoozedUntil, c.PutAway, c.Read = false, event.Until, event.Replies, 0
	default:
		return false
	}
	return true
}
