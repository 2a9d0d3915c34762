package domain

import (
	"cmp"
	"slices"
	"time"
)

const (
	// SoftBouncesToStop is how many mails may come back, for a passing reason, before the contact's sequences stop.
	SoftBouncesToStop = 3
	// An auto-reply holds a contact until the day it names, within these bounds.
	defaultAbsence = weekLength
	longestAbsence = 90 * dayLength
)

// Mails is the email that an enrollment has had, or may have had.
type Mails struct {
	Steps []StepID `json:"steps,omitempty"`
	// Bounced holds the steps that came back. Each counts once, however many reports tell of it.
	Bounced []StepID  `json:"bounced,omitempty"`
	LastAt  time.Time `json:"last_at,omitzero"`
	Thread  Thread    `json:"thread,omitzero"`
	// Returned lists a step once for each time that its mail came back unsent.
	Returned []StepID `json:"returned,omitempty"`
	// Repeated holds the steps that an operator had sent again, so that two mails may have left.
	Repeated []StepID `json:"repeated,omitempty"`
	// Pardoned holds the steps whose bounce an operator has lifted.
	Pardoned []StepID `json:"pardoned,omitempty"`
	// ReturnedEarly is a step whose mail came back before the outcome of its job.
	ReturnedEarly StepID `json:"returned_early,omitzero"`
}

// Thread names the mails that a follow-up answers.
type Thread struct {
	First StepID `json:"first"`
	Last  StepID `json:"last"`
}

// With returns the thread after a further mail.
func (t Thread) With(step StepID) Thread { return Thread{First: cmp.Or(t.First, step), Last: step} }

// NextThread returns the thread that a step's mail belongs to. It is zero if the mail starts one.
func (m Mails) NextThread(id StepID, step Step) Thread {
	if step.Action != ActionEmail || step.NewThread || m.Thread.First == id {
		return Thread{}
	}
	thread := m.Thread
	if thread.Last == id {
		thread.Last = thread.First // A mail that was ordered again must not answer itself.
	}
	return thread
}

func (t *transition) noteMail(e *Enrollment, job Job) {
	if job.Action != ActionEmail || slices.Contains(e.Mails.Steps, job.Step) {
		return
	}
	e.Mails.Steps, e.Mails.LastAt = append(e.Mails.Steps, job.Step), t.Time
	e.Mails.Thread = job.Thread.With(job.Step)
	e.Mails.Pardoned = slices.DeleteFunc(e.Mails.Pardoned, func(id StepID) bool { return id == job.Step })
	t.countMilestone(e, MilestoneMailed, job.Step)
}

// bounceReported passes over a report that an operator has found false, and that is read again.
func (t *transition) bounceReported(event ContactBounced) {
	if e := t.Enrollment(event.Campaign); e == nil || !slices.Contains(e.Mails.Pardoned, event.Step) {
		t.bounce(event)
	}
}

func (t *transition) bounce(event ContactBounced) {
	if e := t.Enrollment(event.Campaign); e != nil && !slices.Contains(e.Mails.Bounced, event.Step) {
		e.Mails.Bounced = append(e.Mails.Bounced, event.Step)
		t.countMilestone(e, MilestoneBounced, event.Step)
		t.emit(BounceCounted{Account: event.Account, Campaign: e.Campaign})
		t.SoftBounces++
		if !event.Hard && t.SoftBounces >= SoftBouncesToStop {
			t.object(Ground{Reason: ReasonSoftBounces})
			t.holdIfBouncing()
		}
	}
	if event.Hard {
		t.suppress(Ground{Reason: ReasonBounced})
	}
}

// bounceAtOnce takes a mail server's refusal of the recipient as it would a later report.
func (t *transition) bounceAtOnce(e *Enrollment, end JobEnd) {
	job, hard := end.Job, end.Reason == ReasonBadRecipient
	full := end.Reason == ReasonMailboxFull && !slices.Contains(e.Mails.Bounced, job.Step)
	if job.Action == ActionEmail && (hard || full) && end.Blame != BlameAccount && end.Blame != BlameUnclear {
		t.countMilestone(e, MilestoneMailed, job.Step)
		t.bounce(ContactBounced{Account: job.Account, Campaign: job.Campaign, Step: job.Step, Hard: hard})
	}
}

func (t *transition) away(event ContactAway) {
	t.expectOptOut(event.Reply)
	if !t.firstSight(event.Reply) {
		return
	}
	until := t.Time.Add(defaultAbsence)
	if event.Until.After(t.Time) {
		until = Sooner(event.Until, t.Time.Add(longestAbsence))
	}
	t.AwayUntil = later(t.AwayUntil, until)
}
