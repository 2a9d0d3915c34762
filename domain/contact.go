package domain

import (
	"cmp"
	"slices"
	"time"
)

// Contact is the machine of one person. It moves each enrollment through its
// sequence, with at most one live job each.
type Contact struct {
	Clock     time.Time `json:"clock"`
	Reach     []Channel `json:"reach,omitempty"`
	UpdatedAt time.Time `json:"updated_at,omitzero"`
	// Jobs counts the jobs opened so far, and numbers the next.
	Jobs        int         `json:"jobs,omitempty"`
	Suppressed  bool        `json:"suppressed,omitempty"`
	Suppression Suppression `json:"suppression,omitzero"`
	Paused      bool        `json:"paused,omitempty"`
	// AwayUntil is when the hold of an auto-reply ends.
	AwayUntil time.Time `json:"away_until,omitzero"`
	Hold      Hold      `json:"hold,omitzero"`
	// SoftBounces counts the mails that came back since the last reply.
	SoftBounces int `json:"soft_bounces,omitempty"`
	// Connections holds when each LinkedIn account was first known to be connected.
	Connections  map[AccountID]time.Time `json:"connections,omitempty"`
	Replies      []string                `json:"replies,omitempty"`
	Enrollments  []*Enrollment           `json:"enrollments,omitempty"`
	Conversation Conversation            `json:"conversation,omitzero"`
	// Objections is nil until there is one, and under the first rules.
	Objections *Objections `json:"objections,omitempty"`
}

// Enrollment returns the contact's enrollment in a campaign, or nil.
func (c *Contact) Enrollment(campaign CampaignID) *Enrollment {
	for _, e := range c.Enrollments {
		if e.Campaign == campaign {
			return e
		}
	}
	return nil
}

// transition is the handling of one input by one contact.
type transition struct {
	*Contact
	Decision
	id        ContactID
	workspace WorkspaceID
	catalog   *Catalog
	input     Input
}

// Step applies a fact, a request or a job's end.
func (c *Contact) Step(in Input, catalog *Catalog) (Decision, error) {
	t := &transition{
		Contact: c, Decision: Decision{Time: later(c.Clock, in.Time)},
		id: ContactID(in.Event.Route().Subject), workspace: in.Workspace, catalog: catalog, input: in,
	}
	before := make([]StatusChange, len(c.Enrollments))
	for i, e := range c.Enrollments {
		before[i] = StatusChange{Campaign: e.Campaign, From: e.Status}
	}
	var err error
	switch event := in.Event.(type) {
	case ContactEnrolled:
		err = t.enroll(event)
	case ContactUpdated:
		t.update(event.Reach)
	case ContactConnected:
		t.connect(event.Account)
	case InviteWithdrawn:
		t.inviteWithdrawn(event)
	case ContactReplied:
		t.reply(event)
	case ContactSuppressed:
		t.suppressed(event)
	case ContactBounced:
		t.bounceReported(event)
	case ContactRemoved:
		t.stopIn(event.Campaign, ReasonRemoved)
	case ColleagueReplied:
		t.stopIn(event.Campaign, ReasonCompanyReplied)
	case ReplyCorrected:
		t.correct(event)
	case ContactUnsuppressed:
		t.unsuppress(event)
	case ColleagueCleared:
		t.clearColleague(event)
	case ObjectionsRecovered:
		t.recoverObjections(event)
	case EnrollmentDescribed:
		t.describe(event)
	case ContactPaused:
		c.Paused = true
	case ContactResumed:
		t.resume()
	case ContactHeld:
		t.held(event)
	case MailReturned:
		t.mailReturned(event)
	case ContactAway:
		t.away(event)
	case StepRequested:
		err = t.revised(event.Campaign, event.Revision, func(e *Enrollment) { t.request(e, event, in) })
	case StepHeld:
		err = t.revised(event.Campaign, event.Revision, func(e *Enrollment) { t.hold(e, event, in.Time) })
	case StepRecalled:
		t.recall(event)
	case StepRetried:
		err = t.revised(event.Campaign, event.Revision, func(e *Enrollment) { t.retryStep(e, event) })
	case EnrollmentRefreshed:
		err = t.revised(event.Campaign, event.Revision, func(*Enrollment) {})
	case SlotDenied:
		t.deny(event)
	case SendDelivered:
		t.delivered(event.JobEnd)
	case SendRefused:
		t.unsent(event.JobEnd, true)
	case SendExpired:
		t.unsent(event.JobEnd, false)
	case SendUnconfirmed:
		t.unconfirmed(event)
	case SendSettled:
		t.settle(event)
	case ContactRewound:
		t.rewind(event, in.Time)
	case ContactRestored:
		err = t.restore(event, in.Time)
	default:
		if !c.Conversation.takeMark(event) && !t.takeAnswerEvent(event) {
			return t.Decision, nil
		}
	}
	if err != nil {
		return t.Decision, err
	}
	for _, e := range c.Enrollments {
		t.startOver(e)
		t.takeBackEarly(e)
		t.goBack(e)
		t.followInvite(e)
		change := StatusChange{Campaign: e.Campaign, To: e.Status}
		if i := slices.IndexFunc(before, func(was StatusChange) bool { return was.Campaign == e.Campaign }); i >= 0 {
			change.From = before[i].From
		}
		if change.From != change.To {
			t.Statuses = append(t.Statuses, change)
		}
	}
	t.withdrawRefusedAnswers()
	c.Clock = t.Time
	return t.Decision, nil
}

func (t *transition) enroll(event ContactEnrolled) error {
	campaign, err := t.catalog.Campaign(t.workspace, event.Campaign, event.Revision)
	if err != nil || t.Enrollment(event.Campaign) != nil {
		return err
	}
	t.addChannels(event.Reach)
	e := &Enrollment{
		Campaign: campaign.ID, Revision: campaign.Revision, Steps: campaign.Revision, Cooldown: campaign.Cooldown,
		EnrolledAt: t.Time, Order: event.Order, Step: firstStep, Due: t.Time, Traits: event.Traits,
	}
	t.Enrollments = append(t.Enrollments, e)
	if t.Suppressed {
		t.refuseEnrollment(e)
		return nil
	}
	t.holdIfBouncing()
	t.moveTo(e, firstStep, t.Time)
	return nil
}

func (t *transition) addChannels(channels []Channel) {
	for _, channel := range channels {
		if !slices.Contains(t.Reach, channel) {
			t.Reach = append(t.Reach, channel)
		}
	}
}

func (t *transition) update(channels []Channel) {
	t.addChannels(channels)
	t.UpdatedAt = t.Time
	for _, e := range t.Enrollments {
		if e.Status == StatusHeld {
			e.set(StatusQueued, "", "")
		}
	}
}

func (t *transition) stopIn(campaign CampaignID, reason Reason) {
	if t.Enrollment(campaign) != nil {
		t.object(Ground{Reason: reason, Campaign: campaign})
	}
}

func (t *transition) stop(e *Enrollment, reason Reason) {
	if !e.Invite.TimedOutAt.IsZero() {
		e.Invite.Silenced = true
	}
	if !e.Status.Ended() {
		t.end(e, StatusStopped, reason, "")
	} else if e.Status != StatusStopped && t.input.follows(ruleBlameByEvidence) && reason != ReasonSoftBounces {
		e.Silenced = cmp.Or(e.Silenced, reason)
	}
}

func (t *transition) end(e *Enrollment, status Status, reason Reason, detail string) {
	e.set(status, reason, detail)
	t.emit(EnrollmentEnded{Contact: t.id, Campaign: e.Campaign, Status: status, Reason: reason})
}

func (t *transition) hold(e *Enrollment, event StepHeld, asked time.Time) {
	// The scheduler may have read the details just before they changed.
	if e.Status == StatusQueued && e.Step == event.Step && e.Revision == event.Revision && !asked.Before(t.UpdatedAt) {
		e.set(StatusHeld, ReasonContent, event.Detail)
	}
}
