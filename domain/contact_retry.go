package domain

import (
	"slices"
	"time"
)

// retryStep takes an operator's retry. It also ends the wait of a step that is set aside.
func (t *transition) retryStep(e *Enrollment, event StepRetried) {
	switch {
	case e.Step != event.Step:
	case e.WaitsAfterRefusal():
		e.RetryAt, e.SetAside.Tries = Sooner(e.RetryAt, t.Time), 0
	case t.requeue(e, ReasonRetried):
		e.SetAside = SetAside{}
	}
}

// WaitsAfterRefusal reports whether the step is queued behind a delay that a refusal or a returned mail has set.
func (e *Enrollment) WaitsAfterRefusal() bool {
	return e.Status == StatusQueued && e.Doubt == nil && (e.SetAside != SetAside{} || e.Reason == ReasonReturned)
}

// requeue queues a failed step again, as the campaign now has it, and reports whether it could.
func (t *transition) requeue(e *Enrollment, reason Reason) bool {
	if t.RetryObstacle(e) != "" || t.revision(e.Steps) == nil {
		return false
	}
	e.Attempts, e.SetAside.SuspectAt = 0, time.Time{}
	t.retry(e, 0, JobEnd{Reason: reason})
	t.followEdit(e, t.revision(e.Revision))
	return true
}

// RetryObstacle says why an enrollment's step cannot be queued again, or returns "" if it can.
func (c *Contact) RetryObstacle(e *Enrollment) Reason {
	switch {
	case e.Status != StatusFailed:
		return ReasonNotWanted
	case c.Suppressed:
		return ReasonSuppressed
	case e.Silenced != "":
		return e.Silenced
	case e.Doubt != nil, e.LastStep == e.Step && !e.Mails.owes(e.Step):
		return ReasonMayHaveLeft
	case c.mayHaveReplied():
		return ReasonReplied
	}
	return ""
}

// mayHaveReplied counts a reply at any time, since the first rules did not note whether it came after a failure.
func (c *Contact) mayHaveReplied() bool {
	for _, e := range c.Enrollments {
		if e.Replied {
			return true
		}
	}
	// Auto-replies are among the ids too.
	return c.AwayUntil.IsZero() && slices.ContainsFunc(c.Replies, func(id string) bool { return c.correctedKind(id) != KindAutoReply })
}
