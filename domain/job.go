package domain

import (
	"strings"
	"time"
)

// Priority orders due enrollments. Lower goes first.
type Priority int

// The priority classes.
const (
	PriorityAccepted   Priority = 0
	PriorityLateAccept Priority = 1
	PriorityNormal     Priority = 2
)

// Job is one attempt at one step. It asks for one slot of one UTC day.
type Job struct {
	ID       JobID      `json:"id"`
	Campaign CampaignID `json:"campaign"`
	// Revision is the campaign revision whose limits the job is judged by.
	Revision Revision  `json:"revision"`
	Contact  ContactID `json:"contact"`
	Account  AccountID `json:"account"`
	Step     StepID    `json:"step"`
	Action   Action    `json:"action"`
	Content  ContentID `json:"content"`
	Priority Priority  `json:"priority"`
	// Turn is the fairness key, which orders the jobs of an account within a priority class.
	Turn time.Time `json:"turn,omitzero"`
	Day  Day       `json:"day"`
	// LocalDay is the day in the zone of the campaign's window.
	LocalDay LocalDay `json:"local_day,omitzero"`
	// First marks the send to a new contact. Company is that contact's, if the campaign asks for it.
	First   bool      `json:"first,omitempty"`
	Company CompanyID `json:"company,omitempty"`
	// Timezone is the contact's, if the campaign's window is read there.
	Timezone string `json:"timezone,omitempty"`
	// Deadline is when the slot expires. No call starts from then on.
	Deadline time.Time `json:"deadline"`
	// Repeat marks a call that repeats an unconfirmed one under the same idempotency key.
	Repeat bool   `json:"repeat,omitempty"`
	Thread Thread `json:"thread,omitzero"`
	// Returns counts the times that the step's mail came back unsent. Each gives the next mail a new send id.
	Returns int `json:"returns,omitempty"`
	// SetAside marks a step that was refused before. Suspect says that the account worked for others right after that.
	SetAside bool `json:"set_aside,omitempty"`
	Suspect  bool `json:"suspect,omitempty"`
	// Deferred says that the refusal was only for now, so that it is no surprise if this job goes through.
	Deferred bool `json:"deferred,omitempty"`

	// A part of a reminder has these in place of a campaign and a contact. Its step is the part's number.
	Run   RunID `json:"run,omitempty"`
	Group int   `json:"group,omitempty"`
	// Peer is the mailbox that a warm-up mail goes to.
	Peer AccountID `json:"peer,omitempty"`

	// An operator's answer has a contact and no campaign. Its turn is when it was written, and its day is that of its claim.
	Answer AnswerID `json:"answer,omitempty"`
	// BackupAt is that of the answer's request.
	BackupAt time.Time `json:"backup_at,omitzero"`
}

// IsAccountJob reports whether the job is its account's own, and so takes no campaign's slot.
func (j Job) IsAccountJob() bool { return j.Campaign == "" }

// keepsGap reports whether the job waits for its account's gap, and begins the next.
func (j Job) keepsGap() bool { return j.Run == 0 && j.Answer == "" }

// expiry says why the job's deadline is where it is.
func (j Job) expiry() Reason {
	if j.Deadline.Before(Sooner(j.Day.LastCall(), j.LocalDay.or(j.Day).lastCall())) {
		return ReasonWindowClosed
	}
	return ReasonDayEnded
}

// JobStatus is where a job stands.
type JobStatus string

// The job statuses.
const (
	JobLive        JobStatus = "live"
	JobSent        JobStatus = "sent"
	JobUnconfirmed JobStatus = "unconfirmed"
	// JobReplaced was unconfirmed, and another job took over its step.
	JobReplaced JobStatus = "replaced"
	// JobDeferred was refused by the provider, and its step will be tried again.
	JobDeferred JobStatus = "deferred"
	JobFailed   JobStatus = "failed"
	// JobExpired never reached the provider.
	JobExpired JobStatus = "expired"
)

// Spent reports whether the job has used up its slot for good.
func (s JobStatus) Spent() bool { return s == JobSent || s == JobUnconfirmed || s == JobReplaced }

// JobChange tells the projections that a job moved. From is empty for a new job,
// and To for one that a restored state replaces.
type JobChange struct {
	Job      Job
	From, To JobStatus
}

// Contact returns the contact whose job this is, or "" for warm-up mail and reminders.
func (id JobID) Contact() ContactID {
	if strings.Contains(string(id), ":") {
		return ""
	}
	contact, _, _ := strings.Cut(string(id), "-")
	return ContactID(contact)
}
