package domain

import (
	"slices"
	"strconv"
	"time"
)

// request opens a job, unless the scheduler's view was stale.
func (t *transition) request(e *Enrollment, event StepRequested, in Input) {
	if e.Status != StatusQueued || e.Step != event.Step || e.Action != event.Action {
		return
	}
	if readyAt, _ := t.readyAt(e); readyAt.IsZero() || readyAt.After(t.Time) {
		return
	}
	bound := e.Accounts[e.Action.Channel()]
	if (bound != "" && bound != event.Account) || !slices.Contains(t.revision(e.Revision).Accounts, event.Account) {
		return
	}
	campaign := t.revision(e.Revision)
	if e.Traits == nil && campaign.UsesTraits() {
		return
	}
	// A request from before an edit has that time's window and dates, and its job would pass for one from after it.
	if event.Revision < campaign.Edited && in.follows(ruleStaleRequestsAreDropped) {
		return
	}
	day := DayOf(t.Time)
	deadline := Sooner(event.Deadline, day.LastCall())
	if unconfirmed := e.OpenUnconfirmed(); unconfirmed != nil {
		deadline = Sooner(deadline, unconfirmed.RepeatBy)
		if !t.Time.Before(unconfirmed.RepeatBy) {
			e.set(StatusUnconfirmed, unconfirmed.Reason, unconfirmed.Detail)
			return
		}
	}
	if !t.Time.Before(deadline) {
		// The scheduler's clock is behind ours. Without this it would ask again at once.
		if in.Time.Before(t.Time) {
			e.RetryAt = t.Time
		}
		return
	}

	t.Contact.Jobs++
	step, _ := t.revision(e.Steps).Steps.At(e.Step)
	e.Job = &Job{
		ID:       JobID(string(t.id) + "-" + strconv.Itoa(t.Contact.Jobs)),
		Campaign: e.Campaign, Revision: e.Revision, Contact: t.id, Account: event.Account,
		Step: e.Step, Action: e.Action, Content: e.Content, Priority: e.priority(), Turn: event.Turn,
		Day: day, Deadline: deadline, Repeat: e.OpenUnconfirmed() != nil, Thread: e.Mails.NextThread(e.Step, step),
		LocalDay: event.LocalDay, Timezone: event.Timezone,
		Returns: e.Mails.Returns(e.Step), SetAside: e.SetAside != SetAside{}, Suspect: e.SetAside.suspect(t.Time),
		Deferred: e.SetAside.Temporary,
	}
	if !e.begun() && in.follows(ruleCarefulSchedule) {
		e.Job.First, e.Job.Company = true, e.Traits.company()
	}
	e.set(StatusSending, "", "")
	t.move(*e.Job, "", JobLive)
	t.emit(SlotRequested{Job: *e.Job, FollowUpsOwed: event.FollowUpsOwed, Earlier: event.Earlier})
}

func (t *transition) move(job Job, from, to JobStatus) {
	t.Decision.Jobs = append(t.Decision.Jobs, JobChange{Job: job, From: from, To: to})
}

// takeJob detaches a live job from its enrollment. It returns nil if the job is not live.
func (t *transition) takeJob(job Job) *Enrollment {
	e := t.Enrollment(job.Campaign)
	if e == nil || e.Job == nil || e.Job.ID != job.ID {
		return nil
	}
	e.Job = nil
	return e
}

// goesOn reports whether the step is still to be done after a job that did not
// deliver it. If an earlier job did, the enrollment moves on.
func (t *transition) goesOn(e *Enrollment) bool {
	if e.Status.Ended() {
		return false
	}
	if e.Delivered {
		t.advance(e)
		return false
	}
	return true
}

func (t *transition) deny(event SlotDenied) {
	if e := t.takeJob(event.Job); e != nil {
		t.move(event.Job, JobLive, JobExpired)
		if t.goesOn(e) {
			e.set(StatusQueued, "", "")
		}
	}
}

func (t *transition) delivered(end JobEnd) {
	e := t.takeJob(end.Job)
	if e == nil {
		e = t.unconfirmedAt(end)
		if e != nil {
			t.noteSend(e, end.Job)
			t.confirm(e)
		}
		return
	}
	if e.Delivered && end.Job.Repeat {
		t.move(end.Job, JobLive, JobReplaced)
	} else {
		t.move(end.Job, JobLive, JobSent)
	}
	t.replaceUnconfirmed(e)
	t.noteSend(e, end.Job)
	t.stepDone(e, end.Job)
}

// noteSend records that something has, or may have, reached the contact.
func (t *transition) noteSend(e *Enrollment, job Job) {
	e.LastSend, e.LastStep, e.Disproved = t.Time, job.Step, false
	t.noteMail(e, job)
	e.stayWith(job.Action.Channel(), job.Account)
}

func (t *transition) stepDone(e *Enrollment, job Job) {
	if !e.Delivered {
		t.countMilestone(e, MilestoneSent, job.Step)
	}
	e.Invite.noteSent(job, t.Time)
	switch {
	case e.Job != nil:
		e.Delivered = true
	case !e.Status.Ended():
		t.advance(e)
	}
}

// unsent handles a job that certainly delivered nothing, with or without a call.
func (t *transition) unsent(end JobEnd, called bool) {
	e := t.takeJob(end.Job)
	if e == nil {
		e = t.unconfirmedAt(end)
		if e != nil {
			t.disprove(e)
		}
		return
	}
	t.emit(SlotReleased{Job: end.Job})
	status := JobExpired
	if t.goesOn(e) {
		if called {
			status = t.refused(e, end)
		} else {
			t.expired(e, end)
		}
	}
	t.move(end.Job, JobLive, status)
	t.bounceAtOnce(e, end)
}

func (t *transition) expired(e *Enrollment, end JobEnd) {
	switch {
	case end.Reason == ReasonNotRepeatable && e.OpenUnconfirmed() != nil:
		e.set(StatusUnconfirmed, e.Doubt.Reason, e.Doubt.Detail)
	case end.Reason == ReasonContent:
		e.set(StatusHeld, ReasonContent, end.Detail)
	case end.Reason == ReasonChatUnread:
		t.retry(e, nth(retryDelays, e.UnreadChats), end)
		e.UnreadChats++
	case end.Reason == ReasonLastGuard:
		t.retry(e, retryDelays[0], end)
	default:
		e.set(StatusQueued, "", "")
	}
}

func (t *transition) retry(e *Enrollment, delay time.Duration, end JobEnd) {
	e.RetryAt = t.Time.Add(delay)
	e.set(StatusQueued, end.Reason, end.Detail)
}
