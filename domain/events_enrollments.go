package domain

import "time"

// ContactEnrolled starts a contact on a campaign. A second one changes nothing.
type ContactEnrolled struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Revision Revision   `json:"revision"`
	Reach    []Channel  `json:"reach"`
	// Order keeps contacts that were enrolled together in the order of their list.
	Order int32 `json:"order,omitempty"`
	// Traits is set if the campaign uses them.
	Traits *Traits `json:"traits,omitempty"`
}

// EnrollmentDescribed gives an enrollment its contact's traits: when they change, or when the campaign begins to use them.
type EnrollmentDescribed struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Traits   Traits     `json:"traits"`
}

// ColleagueReplied stops a contact's sequence in one campaign, because someone else at their company has replied to it.
type ColleagueReplied struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
}

// ContactUpdated says that a contact's details changed, which lifts its holds.
type ContactUpdated struct {
	Contact ContactID `json:"contact"`
	Reach   []Channel `json:"reach"`
}

// ContactConnected says that a contact is connected to a LinkedIn account,
// through an accepted invitation or from before.
type ContactConnected struct {
	Contact ContactID `json:"contact"`
	Account AccountID `json:"account"`
}

// ContactReplied stops every sequence that the contact is in.
type ContactReplied struct {
	Contact ContactID `json:"contact"`
	Account AccountID `json:"account"`
	// Reply is a keyed hash of the provider's message id, which makes a repeat harmless.
	Reply string `json:"reply"`
	// OptOut says that the reply asks for no more messages. It then suppresses the contact, and does not count as a reply.
	OptOut bool `json:"opt_out,omitempty"`
}

// ContactSuppressed stops every sequence and refuses all later enrollments.
type ContactSuppressed struct {
	Contact ContactID `json:"contact"`
	// Reason is empty when an operator listed the address.
	Reason Reason `json:"reason,omitempty"`
	// Source, or Reply for an opt-out in a message, says what would have to be taken back.
	Source Source `json:"source,omitempty"`
	Reply  string `json:"reply,omitempty"`
}

// ContactRemoved stops a contact's sequence in one campaign. The enrollment stays,
// so that importing the list again does not start it over.
type ContactRemoved struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
}

// ContactPaused holds every sequence of a contact until it is resumed.
type ContactPaused struct {
	Contact ContactID `json:"contact"`
}

// ContactResumed ends a contact's pause and its holds.
type ContactResumed struct {
	Contact ContactID `json:"contact"`
}

// ContactAway holds a contact's sequences after an auto-reply.
type ContactAway struct {
	Contact ContactID `json:"contact"`
	Account AccountID `json:"account"`
	// Reply is a keyed hash of the message's id, which makes a repeat harmless.
	Reply string `json:"reply"`
	// Until is the end of the return date, if the message names one.
	Until time.Time `json:"until,omitzero"`
}

// ContactBounced says that a step's mail came back. A hard bounce suppresses the contact.
type ContactBounced struct {
	Contact  ContactID  `json:"contact"`
	Account  AccountID  `json:"account"`
	Campaign CampaignID `json:"campaign"`
	Step     StepID     `json:"step"`
	Hard     bool       `json:"hard"`
	// Status is an enhanced status code, such as 5.1.1.
	Status string `json:"status,omitempty"`
}

// StepRequested is the scheduler asking for a job. It may be stale or repeated.
type StepRequested struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Revision Revision   `json:"revision"`
	Step     StepID     `json:"step"`
	Action   Action     `json:"action"`
	Account  AccountID  `json:"account"`
	// Deadline is the end of the sending window, of the UTC day or of the local day.
	Deadline time.Time `json:"deadline"`
	// Turn is the job's fairness key: a time by which campaigns take turns on the account.
	Turn          time.Time `json:"turn,omitzero"`
	FollowUpsOwed int       `json:"follow_ups_owed,omitempty"`
	// LocalDay is the day in the zone of the campaign's window.
	LocalDay LocalDay     `json:"local_day,omitzero"`
	Earlier  EarlierSlots `json:"earlier,omitzero"`
	// Timezone is the contact's, if the window was read there.
	Timezone string `json:"timezone,omitempty"`
}

// StepHeld parks an enrollment whose message cannot be made, until the
// campaign or the contact changes.
type StepHeld struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Revision Revision   `json:"revision"`
	Step     StepID     `json:"step"`
	Detail   string     `json:"detail"`
}

// EnrollmentRefreshed brings an enrollment up to a revision and to the time:
// it lifts a hold after an edit, and times out a wait for an accept.
type EnrollmentRefreshed struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Revision Revision   `json:"revision"`
}

// SlotDenied expires a job that the ledger had no room for.
type SlotDenied struct {
	Job    Job    `json:"job"`
	Reason Reason `json:"reason"`
	Used   int    `json:"used"`
	Cap    int    `json:"cap"`
}

// JobEnd is how a granted job ended at its account.
type JobEnd struct {
	Job Job `json:"job"`
	// Nonce is empty for a job that was never claimed.
	Nonce  Nonce  `json:"nonce,omitempty"`
	Reason Reason `json:"reason,omitempty"`
	Detail string `json:"detail,omitempty"`
	// Blame is set for a refusal. Only one that is the contact's can fail the step.
	Blame Blame `json:"blame,omitempty"`
}

// SendDelivered says that the provider took the message.
type SendDelivered struct{ JobEnd }

// SendRefused says that the call certainly delivered nothing.
type SendRefused struct{ JobEnd }

// SendExpired says that the job never reached the provider.
type SendExpired struct{ JobEnd }

// SendUnconfirmed says that the message may have been delivered.
type SendUnconfirmed struct {
	JobEnd
	// ClaimedAt is the earliest that the provider can have got it.
	ClaimedAt time.Time `json:"claimed_at"`
	// Repeatable says that the provider drops a repeat of the call.
	Repeatable bool `json:"repeatable,omitempty"`
}

// Settlement is a ruling on an unconfirmed send.
type Settlement string

// The settlements.
const (
	SettledSent  Settlement = "sent"
	SettledAgain Settlement = "again"
)

// SendSettled rules on an unconfirmed send.
type SendSettled struct {
	Contact    ContactID  `json:"contact"`
	Campaign   CampaignID `json:"campaign"`
	Job        JobID      `json:"job"`
	Settlement Settlement `json:"settlement"`
	// By is "operator" or "lookup".
	By string `json:"by"`
}

// StepSkipped says that an enrollment passed over a step.
type StepSkipped struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Step     StepID     `json:"step"`
	Reason   Reason     `json:"reason"`
}

// InviteAccepted stamps an enrollment's accept, once.
type InviteAccepted struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Late     bool       `json:"late,omitempty"`
}

// InviteTimedOut says that no accept came in time.
type InviteTimedOut struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
}

// EnrollmentEnded says that an enrollment finished, stopped or failed.
type EnrollmentEnded struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Status   Status     `json:"status"`
	Reason   Reason     `json:"reason,omitempty"`
}

func (e ContactEnrolled) Route() Route     { return e.Contact.Route() }
func (e EnrollmentDescribed) Route() Route { return e.Contact.Route() }
func (e ColleagueReplied) Route() Route    { return e.Contact.Route() }
func (e ContactUpdated) Route() Route      { return e.Contact.Route() }
func (e ContactConnected) Route() Route    { return e.Contact.Route() }
func (e ContactReplied) Route() Route      { return e.Contact.Route() }
func (e ContactSuppressed) Route() Route   { return e.Contact.Route() }
func (e ContactRemoved) Route() Route      { return e.Contact.Route() }
func (e ContactPaused) Route() Route       { return e.Contact.Route() }
func (e ContactResumed) Route() Route      { return e.Contact.Route() }
func (e ContactAway) Route() Route         { return e.Contact.Route() }
func (e ContactBounced) Route() Route      { return e.Contact.Route() }
func (e StepRequested) Route() Route       { return e.Contact.Route() }
func (e StepHeld) Route() Route            { return e.Contact.Route() }
func (e EnrollmentRefreshed) Route() Route { return e.Contact.Route() }
func (e SlotDenied) Route() Route          { return e.Job.Contact.Route() }
func (e JobEnd) Route() Route              { return e.Job.Contact.Route() }
func (e SendSettled) Route() Route         { return e.Contact.Route() }
func (e StepSkipped) Route() Route         { return e.Contact.Route() }
func (e InviteAccepted) Route() Route      { return e.Contact.Route() }
func (e InviteTimedOut) Route() Route      { return e.Contact.Route() }
func (e EnrollmentEnded) Route() Route     { return e.Contact.Route() }

func (e ContactEnrolled) NamedRevision() Revision     { return e.Revision }
func (e StepRequested) NamedRevision() Revision       { return e.Revision }
func (e StepHeld) NamedRevision() Revision            { return e.Revision }
func (e EnrollmentRefreshed) NamedRevision() Revision { return e.Revision }
