package domain

import (
	"cmp"
	"slices"
)

// State is what has become of an enrollment, in an operator's terms. Each enrollment has exactly one.
type State string

// The states.
const (
	StateWaiting      State = "waiting"
	StateHeld         State = "held"
	StateReplied      State = "replied"
	StateBounced      State = "bounced"
	StateUnsubscribed State = "unsubscribed"
	StateFailed       State = "failed"
	StateUnconfirmed  State = "unconfirmed"
	StateFinished     State = "finished"
)

// States lists the states.
func States() []State {
	return []State{StateWaiting, StateHeld, StateReplied, StateBounced, StateUnsubscribed, StateFailed, StateUnconfirmed, StateFinished}
}

// ReasonAwaitingAccept is why an enrollment waits whose invitation is open.
const ReasonAwaitingAccept Reason = "awaiting_accept"

// Position is an enrollment's state, with its reason and its step.
type Position struct {
	State  State
	Reason Reason
	// Step is the one that is next or has failed. Once the contact has answered or the sequence is over, it is the last that was sent.
	Step StepID
}

// Text says the reason in words.
func (p Position) Text() string {
	if p.Reason == ReasonAwaitingAccept {
		return "the invitation has not been accepted yet"
	}
	return p.Reason.Text()
}

// PositionOf derives an enrollment's position. The first case that fits wins, so the contact's own word goes before all else.
func (c *Contact) PositionOf(e *Enrollment) Position {
	step := e.Step
	if e.Status.Ended() {
		step = cmp.Or(e.LastStep, e.Step)
	}
	switch {
	case c.Suppressed && Ground{Reason: c.Suppression.Reason}.OwnWish():
		// The first rules count an opt-out as a reply too, so Replied cannot tell.
		return Position{StateUnsubscribed, c.Suppression.Reason, step}
	case c.showsHold(e):
		return Position{StateHeld, c.Hold.Reason, step}
	case e.Replied:
		return Position{StateReplied, ReasonReplied, step}
	case c.hasBounced(e):
		return Position{StateBounced, ReasonBounced, e.lastBounced(step)}
	case e.Status == StatusStopped && e.Reason == ReasonSoftBounces:
		return Position{StateBounced, ReasonSoftBounces, e.lastBounced(step)}
	case e.OpenUnconfirmed() != nil:
		return Position{StateUnconfirmed, e.Doubt.Reason, e.Doubt.Job.Step}
	case e.Status == StatusFailed && e.Silenced == ReasonRemoved:
		return Position{StateFinished, ReasonRemoved, step}
	case e.Status == StatusFailed:
		return Position{StateFailed, e.Reason, e.Step}
	case e.Status.Ended():
		return Position{StateFinished, e.Reason, step}
	case c.Paused:
		return Position{StateHeld, ReasonContactPaused, step}
	case e.Status == StatusHeld:
		return Position{StateHeld, e.Reason, step}
	case e.Status == StatusUnconfirmed:
		return Position{StateUnconfirmed, e.Reason, step}
	case e.Status == StatusAwaitingAccept:
		return Position{StateWaiting, ReasonAwaitingAccept, step}
	}
	// The reason must not change when a job opens, here or in another campaign: no operator would see that.
	_, delay := c.readyAt(e)
	if delay == ReasonOtherCampaign {
		delay = ""
	}
	return Position{StateWaiting, cmp.Or(delay, e.Reason), step}
}

// showsHold keeps a hold from rewriting the campaigns that were over before it.
func (c *Contact) showsHold(e *Enrollment) bool {
	if e.Replied {
		return c.Hold.Reason == ReasonPossibleOptOut
	}
	return c.Hold.Reason != "" && (!e.Status.Ended() || e == c.Enrollments[len(c.Enrollments)-1])
}

// hasBounced reports whether a hard bounce stands, and the enrollment's own mail came back or was stopped by it.
func (c *Contact) hasBounced(e *Enrollment) bool {
	return c.Suppressed && (len(e.Mails.Bounced) > 0 || e.Reason == ReasonBounced) &&
		slices.ContainsFunc(c.Grounds(), func(g Ground) bool { return g.Reason == ReasonBounced })
}

func (e *Enrollment) lastBounced(otherwise StepID) StepID {
	if n := len(e.Mails.Bounced); n > 0 {
		return e.Mails.Bounced[n-1]
	}
	return otherwise
}

// Mailed lists the steps whose mail has certainly left.
func (e *Enrollment) Mailed() []StepID {
	return slices.DeleteFunc(slices.Clone(e.Mails.Steps), e.didNotLeave)
}

// Passed lists the steps on the way to the last send, waits among them, without those that were skipped or may not have left.
func (e *Enrollment) Passed() (passed []StepID) {
	for number := 1; number <= e.LastStep.Number; number++ {
		passed = append(passed, StepID{Number: number})
	}
	for branch := 1; branch <= e.LastStep.OnTimeout; branch++ {
		passed = append(passed, StepID{Number: e.LastStep.Number, OnTimeout: branch})
	}
	return slices.DeleteFunc(passed, func(id StepID) bool {
		return e.didNotLeave(id) || slices.ContainsFunc(e.Skipped, func(skip Skip) bool { return skip.Step == id })
	})
}

func (e *Enrollment) didNotLeave(id StepID) bool {
	return (e.Doubt != nil && e.Doubt.Job.Step == id) || (e.Disproved && e.LastStep == id) || e.Mails.owes(id)
}
