package domain

import "time"

// Status is where an enrollment stands.
type Status string

// The statuses. The last three are ends.
const (
	StatusQueued         Status = "queued"
	StatusSending        Status = "sending"
	StatusHeld           Status = "held"
	StatusAwaitingAccept Status = "awaiting_accept"
	StatusUnconfirmed    Status = "unconfirmed"
	StatusFinished       Status = "finished"
	StatusStopped        Status = "stopped"
	StatusFailed         Status = "failed"
)

// Ended reports whether the enrollment has left its sequence.
func (s Status) Ended() bool { return s == StatusFinished || s == StatusStopped || s == StatusFailed }

// StatusChange tells the projections that an enrollment moved. From is empty for a new one.
type StatusChange struct {
	Campaign CampaignID
	From, To Status
}

// Enrollment is one contact's progress through one campaign.
type Enrollment struct {
	Campaign CampaignID `json:"campaign"`
	// Revision is the newest campaign revision seen; Steps is the one whose
	// sequence the enrollment follows.
	Revision Revision `json:"revision"`
	Steps    Revision `json:"steps"`
	Cooldown Cooldown `json:"cooldown,omitzero"`

	Status     Status    `json:"status"`
	Reason     Reason    `json:"reason,omitempty"`
	Detail     string    `json:"detail,omitempty"`
	EnrolledAt time.Time `json:"enrolled_at"`
	Order      int32     `json:"order,omitempty"`

	Step    StepID    `json:"step"`
	Action  Action    `json:"action,omitempty"`
	Content ContentID `json:"content,omitempty"`
	// Due is when the step's waits end, or when a wait for an accept times out.
	Due time.Time `json:"due"`
	// RetryAt delays the step without costing it its place in the queue.
	RetryAt  time.Time `json:"retry_at,omitzero"`
	Attempts int       `json:"attempts,omitempty"`
	SetAside SetAside  `json:"set_aside,omitzero"`
	// UnreadChats counts the step's jobs that were given up because the contact's chat could not be read.
	UnreadChats int    `json:"unread_chats,omitempty"`
	Skipped     []Skip `json:"skipped,omitempty"`

	// Accounts keeps the contact with the account that first reached it on each channel.
	Accounts map[Channel]AccountID `json:"accounts,omitempty"`
	LastSend time.Time             `json:"last_send,omitzero"`
	LastStep StepID                `json:"last_step,omitzero"`
	Job      *Job                  `json:"job,omitempty"`
	// Delivered says that an earlier job turned out to have sent this step while Job was live.
	Delivered bool             `json:"delivered,omitempty"`
	Doubt     *UnconfirmedSend `json:"doubt,omitempty"`
	Invite    Invite           `json:"invite,omitzero"`
	Mails     Mails            `json:"mails,omitzero"`
	// Disproved says that the last send, which was unconfirmed, turned out never to have left.
	Disproved bool `json:"disproved,omitempty"`

	// Replied says that the contact wrote something other than an opt-out, and OptedOut that they opted out or complained.
	// Both count only once the enrollment has reached them, and a correction can take either back.
	Replied           bool     `json:"replied,omitempty"`
	OptedOut          bool     `json:"opted_out,omitempty"`
	OptedOutInWriting bool     `json:"opted_out_in_writing,omitempty"`
	ReplyCounted      *Counted `json:"reply_counted,omitempty"`
	OptOutCounted     *Counted `json:"opt_out_counted,omitempty"`
	// Silenced is what would have stopped the enrollment after it had finished or failed. Nothing may start it again while that stands.
	Silenced Reason `json:"silenced,omitempty"`

	// Traits is nil unless the campaign has used them. Only with them is RepliedAt kept: when the company's reply became known.
	Traits    *Traits   `json:"traits,omitempty"`
	RepliedAt time.Time `json:"replied_at,omitzero"`
}

// Skip is a step that was passed over.
type Skip struct {
	Step   StepID `json:"step"`
	Reason Reason `json:"reason"`
}

// UnconfirmedSend is an unconfirmed send of the current step.
type UnconfirmedSend struct {
	Job    Job       `json:"job"`
	Nonce  Nonce     `json:"nonce"`
	At     time.Time `json:"at"`
	Reason Reason    `json:"reason"`
	Detail string    `json:"detail,omitempty"`
	// Repeats counts the calls so far that repeated it under the same idempotency key.
	Repeats int `json:"repeats,omitempty"`
	// RepeatBy is when the provider may begin to forget that key.
	RepeatBy time.Time `json:"repeat_by"`
	// Reordered says that an operator ordered the step again. The record is kept
	// in case its outcome still arrives.
	Reordered bool `json:"reordered,omitempty"`
}

// OpenUnconfirmed returns the send that shows as unconfirmed, or nil.
func (e *Enrollment) OpenUnconfirmed() *UnconfirmedSend {
	if e.Doubt == nil || e.Doubt.Reordered {
		return nil
	}
	return e.Doubt
}

// Wanted returns the enrollment's live job if that should still be sent, or "".
func (c *Contact) Wanted(e *Enrollment) JobID {
	if e == nil || e.Status != StatusSending || e.Job == nil || e.Delivered || c.Paused || c.AwayUntil.After(c.Clock) {
		return ""
	}
	// A follow-up must not overtake a mail that has come back unsent.
	if c.Hold.Reason != "" || (e.LastStep.before(e.Job.Step) && e.Mails.owes(e.LastStep) && e.mayGoBack()) {
		return ""
	}
	return e.Job.ID
}

func (e *Enrollment) set(status Status, reason Reason, detail string) {
	e.Status, e.Reason, e.Detail = status, reason, detail
}

func (e *Enrollment) stayWith(channel Channel, account AccountID) {
	if e.Accounts == nil {
		e.Accounts = map[Channel]AccountID{}
	}
	e.Accounts[channel] = account
}

// started reports whether anything has or may have reached the contact.
func (e *Enrollment) started() bool {
	return e.begun() || e.Job != nil || e.Status == StatusAwaitingAccept
}

// begun reports whether the contact's next send is a follow-up.
func (e *Enrollment) begun() bool { return !e.LastSend.IsZero() || e.Invite != Invite{} }
