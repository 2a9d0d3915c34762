package domain

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// restore takes a saved state, adds the sends that it lacks, and gives up the jobs that were never called.
func (t *transition) restore(event ContactRestored, now time.Time) error {
	var saved Contact
	if err := json.Unmarshal(event.State, &saved); err != nil {
		return fmt.Errorf("read the restored state: %w", err)
	}
	t.Time = later(saved.Clock, now)
	for _, e := range saved.Enrollments {
		t.countDifference(cmp.Or(t.Enrollment(e.Campaign), &Enrollment{}), e)
	}
	*t.Contact = saved
	for _, e := range t.Enrollments {
		t.forgetLostRevisions(e)
	}
	for _, send := range event.Sends {
		t.recover(send)
	}
	for _, e := range t.Enrollments {
		t.giveUpJob(e)
		if reason, stopped := event.Stops[e.Campaign]; stopped {
			t.stopIn(e.Campaign, reason)
		}
	}
	return nil
}

// forgetLostRevisions handles an enrollment whose settings were lost after its state was saved.
func (t *transition) forgetLostRevisions(e *Enrollment) {
	if t.revision(e.Revision) == nil {
		e.Revision = e.Steps
	}
	if t.revision(e.Steps) != nil {
		return
	}
	e.Invite.TimedOutAt = time.Time{} // Without its sequence, it has no follow-up for a late accept.
	if !e.Status.Ended() {
		t.end(e, StatusStopped, ReasonRecordsLost, "")
	}
}

// Knows reports whether the contact's state already accounts for a send.
func (c *Contact) Knows(send RecoveredSend) bool {
	job, e := send.Job, c.Enrollment(send.Job.Campaign)
	switch {
	case e != nil && job.Returns != e.Mails.Returns(job.Step):
		return job.Returns < e.Mails.Returns(job.Step)
	case e == nil || e.Mails.owes(job.Step) || e.sending(job) || e.LastSend.IsZero() || e.LastStep.before(job.Step):
		return false
	case e.Doubt == nil || e.Doubt.Job.Step != job.Step:
		return job.Step != e.Step || e.Status.Ended()
	case e.Doubt.Job.ID == job.ID:
		return !send.Delivered
	}
	return job.ID.number() < e.Doubt.Job.ID.number() && !send.Delivered
}

func (e *Enrollment) sending(job Job) bool {
	return e.Job != nil && e.Job.ID == job.ID && e.Job.Step == job.Step
}

func (id StepID) before(other StepID) bool {
	return cmp.Or(cmp.Compare(id.Number, other.Number), cmp.Compare(id.OnTimeout, other.OnTimeout)) < 0
}

// number is the job's place among its contact's.
func (id JobID) number() int {
	n, _ := strconv.Atoi(string(id[strings.LastIndex(string(id), "-")+1:]))
	return n
}

func (t *transition) recover(send RecoveredSend) {
	job := send.Job
	// A report that is read again must not make the step owed once more.
	if e := t.Enrollment(job.Campaign); e != nil {
		for e.Mails.Returns(job.Step) < job.Returns {
			e.Mails.Returned = append(e.Mails.Returned, job.Step)
		}
	}
	if t.Knows(send) {
		return
	}
	t.Contact.Jobs = max(t.Contact.Jobs, job.ID.number())
	e := t.enrollmentOf(job)
	if e.Doubt != nil && e.Doubt.Job.ID == job.ID && send.Delivered {
		t.confirm(e)
		return
	}
	if !e.sending(job) {
		t.giveUpJob(e)
		t.jumpTo(e, job)
	}
	if !send.Delivered {
		t.unconfirmed(SendUnconfirmed{JobEnd: JobEnd{Job: job, Reason: ReasonRecordsLost}, ClaimedAt: send.At})
		return
	}
	// The waits that follow run from the send, not from the repair.
	now := t.Time
	t.Time = notAfter(send.At, now)
	t.delivered(JobEnd{Job: job})
	t.Time = now
}

// enrollmentOf returns a job's enrollment, which it makes anew if that was lost too.
func (t *transition) enrollmentOf(job Job) *Enrollment {
	campaign, err := t.catalog.Campaign(t.workspace, job.Campaign, job.Revision)
	e := t.Enrollment(job.Campaign)
	switch {
	case e != nil && err == nil:
		t.adopt(e, campaign)
	case e != nil:
	case err == nil:
		// A missing address then holds its step in plain view, where a guess would skip it.
		var channels []Channel
		for _, action := range campaign.Steps.Actions() {
			channels = append(channels, action.Channel())
		}
		_ = t.enroll(ContactEnrolled{Campaign: job.Campaign, Revision: job.Revision, Reach: channels}) // The revision is known.
	default:
		// The sequence is lost as well. An enrollment that has ended keeps a new import from starting it over.
		e = &Enrollment{Campaign: job.Campaign, EnrolledAt: t.Time, Step: job.Step}
		t.Enrollments = append(t.Enrollments, e)
		t.end(e, StatusStopped, ReasonRecordsLost, "")
	}
	return t.Enrollment(job.Campaign)
}

// jumpTo opens a job whose opening was lost, with all that must have come before it.
func (t *transition) jumpTo(e *Enrollment, job Job) {
	timedOut := job.Step.OnTimeout > 0 || job.Priority == PriorityLateAccept
	if timedOut && t.revision(e.Steps) != nil {
		e.Invite.TimedOutAt = cmp.Or(e.Invite.TimedOutAt, t.Time)
	}
	if job.Step.OnTimeout == 0 && t.followsAccept(e, job.Step) {
		e.Invite.AcceptedAt = cmp.Or(e.Invite.AcceptedAt, t.Time)
		e.Invite.FollowUpOnly = !e.Invite.TimedOutAt.IsZero()
	}
	if e.Doubt != nil && e.Doubt.Job.Step != job.Step {
		t.confirm(e) // The sequence went on, so someone had settled it.
	}
	if e.Status == StatusFailed && e.Silenced == "" {
		e.set(StatusSending, "", "") // The step was retried.
	}
	e.Step, e.Action, e.Content, e.Delivered, e.Job = job.Step, job.Action, job.Content, false, &job
	t.move(job, "", JobLive)
}

func (t *transition) followsAccept(e *Enrollment, id StepID) bool {
	campaign := t.revision(e.Steps)
	if campaign == nil {
		return false
	}
	before := campaign.Steps[:max(0, min(id.Number-1, len(campaign.Steps)))]
	return slices.ContainsFunc(before, func(step Step) bool { return step.ForAccept })
}

// giveUpJob ends a live job that was never called. Its slot stays spent, since the ledger may have lost its request.
func (t *transition) giveUpJob(e *Enrollment) {
	if e.Job != nil {
		t.deny(SlotDenied{Job: *e.Job})
	}
}
