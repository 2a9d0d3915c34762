package domain

import "time"

// rewind takes the contact back to now. Whatever happened under the wrong time counts as
// having happened now, so every wait and cooldown that it began is kept in full.
func (t *transition) rewind(event ContactRewound, now time.Time) {
	if t.Clock.Before(event.From) {
		return
	}
	leap := t.Clock
	t.Time = now
	t.UpdatedAt, t.Suppression.At = notAfter(t.UpdatedAt, now), notAfter(t.Suppression.At, now)
	t.Hold.At = notAfter(t.Hold.At, now)
	t.Objections.rewind(now)
	if t.AwayUntil.After(now.Add(longestAbsence)) {
		t.AwayUntil = now.Add(max(t.AwayUntil.Sub(leap), defaultAbsence))
	}
	for account, at := range t.Connections {
		t.Connections[account] = notAfter(at, now)
	}
	for _, e := range t.Enrollments {
		t.rewindEnrollment(e, now)
	}
}

func (t *transition) rewindEnrollment(e *Enrollment, now time.Time) {
	// The step's waits ran from the latest of these.
	began := now
	for _, at := range []*time.Time{&e.EnrolledAt, &e.LastSend, &e.Invite.SentAt, &e.Invite.AcceptedAt, &e.Invite.TimedOutAt} {
		began, *at = later(began, *at), notAfter(*at, now)
	}
	e.Due = notAfter(e.Due.Add(now.Sub(began)), t.latestDue(e, now))
	e.RetryAt, e.Mails.LastAt, e.RepliedAt = notAfter(e.RetryAt, now), notAfter(e.Mails.LastAt, now), notAfter(e.RepliedAt, now)
	e.SetAside.SuspectAt = notAfter(e.SetAside.SuspectAt, now)
	if e.Doubt != nil && e.Doubt.At.After(now) {
		// When the provider really saw the key is not known, so the call is not repeated.
		e.Doubt.At, e.Doubt.RepeatBy = now, now
	}
}

// latestDue is when the enrollment's step would fall due if the waits before it began now.
func (t *transition) latestDue(e *Enrollment, now time.Time) time.Time {
	campaign, due := t.revision(e.Steps), now
	if campaign == nil {
		return now
	}
	for id, step := range campaign.Steps.All {
		switch {
		case id == e.Step:
			return step.Wait.After(due)
		case step.Action == "" && !step.ForAccept:
			due = step.Wait.After(due)
		}
	}
	return due
}
