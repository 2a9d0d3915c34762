package domain

import "time"

// AnswerID names an operator's answer to a contact.
type AnswerID string

// AnswerStatus is where an answer stands.
type AnswerStatus string

// The statuses of an answer.
const (
	AnswerWaiting     AnswerStatus = "waiting"
	AnswerSent        AnswerStatus = "sent"
	AnswerUnconfirmed AnswerStatus = "unconfirmed"
	// AnswerNotSent certainly never left, and never will.
	AnswerNotSent AnswerStatus = "not_sent"
)

// Answer is a message that an operator wrote in the inbox.
type Answer struct {
	ID AnswerID `json:"id"`
	// Reply is the id of the message that it answers.
	Reply    string       `json:"reply"`
	Account  AccountID    `json:"account"`
	Campaign CampaignID   `json:"campaign,omitempty"`
	Status   AnswerStatus `json:"status"`
	Reason   Reason       `json:"reason,omitempty"`
	Detail   string       `json:"detail,omitempty"`
	// At is when it was written, and EndedAt when it got its last status.
	At      time.Time `json:"at"`
	EndedAt time.Time `json:"ended_at,omitzero"`
}

// takeAnswerEvent applies an event of an answer, and reports whether the event is one.
func (t *transition) takeAnswerEvent(Event) bool { return false }
