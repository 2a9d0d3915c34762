package domain

import (
	"cmp"
	"slices"
	"time"
)

// AnswerPatience is how long an answer waits for its account before it is given up.
const AnswerPatience = 3 * dayLength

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
	Action   Action       `json:"action,omitempty"`
	Status   AnswerStatus `json:"status"`
	// Reason is set on one that waits only once it is being taken back.
	Reason Reason `json:"reason,omitempty"`
	Detail string `json:"detail,omitempty"`
	// Nonce names the claim of an unconfirmed one, whose writer may still report.
	Nonce Nonce `json:"nonce,omitempty"`
	// At is when it was written, and EndedAt when it got its last status.
	At      time.Time `json:"at"`
	EndedAt time.Time `json:"ended_at,omitzero"`
}

// Job returns the answer as its account is given it. The job's id leads to the contact and to the text.
func (a Answer) Job(contact ContactID) Job {
	return Job{
		ID: JobID(string(contact) + "-" + string(a.ID.TextName())), Answer: a.ID, Contact: contact, Account: a.Account,
		Step: firstStep, Action: a.Action, Turn: a.At, Day: DayOf(a.At), Deadline: a.At.Add(AnswerPatience),
	}
}

// Answer returns one of the operators' answers, or nil.
func (c *Contact) Answer(id AnswerID) *Answer {
	answers := c.Conversation.Answers
	if i := slices.IndexFunc(answers, func(a Answer) bool { return a.ID == id }); i >= 0 {
		return &answers[i]
	}
	return nil
}

// RefusesAnswers says why nobody may answer the contact, or "". A pause and the other holds are only for sequences.
func (c *Contact) RefusesAnswers() Reason {
	switch {
	case c.Suppressed:
		return cmp.Or(c.Suppression.Reason, ReasonSuppressed)
	case c.Hold.Reason == ReasonPossibleOptOut:
		return ReasonPossibleOptOut
	}
	return ""
}

// ObjectionToAnswer says why an answer's call must not be made, or "".
func (c *Contact) ObjectionToAnswer(id AnswerID) Reason {
	answer := c.Answer(id)
	if answer == nil || answer.Status != AnswerWaiting {
		return ReasonRecordsLost // Only a repair parts a contact from an answer that its account still holds.
	}
	return cmp.Or(answer.Reason, c.RefusesAnswers())
}

// takeAnswerEvent applies an event of an answer, and reports whether the event is one.
func (t *transition) takeAnswerEvent(event Event) bool {
	switch event := event.(type) {
	case AnswerRequested:
		t.requestAnswer(event)
	case AnswerCancelled:
		if answer := t.Answer(event.Answer); answer != nil {
			t.withdrawAnswer(answer, ReasonCancelled)
		}
	case AnswerEnded:
		t.endAnswer(event)
	case AnswerRestored:
		t.restoreAnswer(event)
	default:
		return false
	}
	t.withdrawRefusedAnswers()
	return true
}

func (t *transition) requestAnswer(event AnswerRequested) {
	if t.Answer(event.Answer) != nil {
		return
	}
	answer := Answer{
		ID: event.Answer, Reply: event.Reply, Account: event.Account, Campaign: event.Campaign, Action: event.Action,
		Status: AnswerWaiting, At: t.Time,
	}
	if refusal := t.RefusesAnswers(); refusal != "" {
		answer.Status, answer.Reason, answer.EndedAt = AnswerNotSent, refusal, t.Time
	} else {
		job := answer.Job(t.id)
		job.BackupAt = event.BackupAt
		t.emit(AnswerQueued{Job: job})
	}
	t.Conversation.Answers = append(t.Conversation.Answers, answer)
}

// withdrawAnswer leaves the answer waiting: only its account knows whether the call has begun.
func (t *transition) withdrawAnswer(answer *Answer, reason Reason) {
	if answer.Status == AnswerWaiting && answer.Reason == "" {
		answer.Reason = reason
		t.emit(AnswerWithdrawn{Account: answer.Account, Job: answer.Job(t.id).ID, Reason: reason})
	}
}

// withdrawRefusedAnswers takes back the waiting answers of a contact who has said no, or may have.
func (t *transition) withdrawRefusedAnswers() {
	if refusal := t.RefusesAnswers(); refusal != "" {
		for i := range t.Conversation.Answers {
			t.withdrawAnswer(&t.Conversation.Answers[i], refusal)
		}
	}
}

func (t *transition) endAnswer(end AnswerEnded) {
	answer := t.Answer(end.Job.Answer)
	if answer == nil || answer.Status == AnswerSent {
		return
	}
	// Only the writer of the very claim can say that an unconfirmed answer never left.
	disproved := answer.Nonce != "" && answer.Nonce == end.Nonce
	if answer.Status != AnswerWaiting && end.Status == AnswerNotSent && !disproved {
		return
	}
	answer.Status, answer.Reason, answer.Detail, answer.Nonce, answer.EndedAt = end.Status, end.Reason, end.Detail, "", t.Time
	if end.Status == AnswerUnconfirmed {
		answer.Nonce = end.Nonce
	}
}

// restoreAnswer also brings back an answer whose request was lost, so that a repeat of it sends nothing.
func (t *transition) restoreAnswer(event AnswerRestored) {
	job := event.Job
	if t.Answer(job.Answer) == nil {
		lost := Answer{ID: job.Answer, Account: job.Account, Action: job.Action, Status: AnswerWaiting, At: notAfter(job.Turn, t.Time)}
		t.Conversation.Answers = append(t.Conversation.Answers, lost)
	}
	end := AnswerEnded{Job: job, Status: event.Status}
	if event.Status != AnswerSent {
		end.Reason = ReasonRecordsLost
	}
	t.endAnswer(end)
}
