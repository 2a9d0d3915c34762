package domain

func (t *transition) unconfirmed(event SendUnconfirmed) {
	e := t.takeJob(event.Job)
	if e == nil {
		return
	}
	t.noteSend(e, event.Job)
	if e.Delivered {
		t.move(event.Job, JobLive, JobReplaced)
		t.goesOn(e)
		return
	}
	unconfirmed := &UnconfirmedSend{
		Job:      event.Job,
		Nonce:    event.Nonce,
		At:       event.ClaimedAt,
		Reason:   event.Reason,
		Detail:   event.Detail,
		RepeatBy: event.ClaimedAt.Add(repeatHorizon),
	}
	if old := e.OpenUnconfirmed(); old != nil {
		unconfirmed.Repeats, unconfirmed.RepeatBy = old.Repeats+1, old.RepeatBy
	}
	t.replaceUnconfirmed(e)
	e.Doubt = unconfirmed
	t.move(event.Job, JobLive, JobUnconfirmed)
	switch {
	case e.Status.Ended():
	case event.Repeatable && unconfirmed.Repeats < len(repeatDelays):
		t.retry(e, repeatDelays[unconfirmed.Repeats], event.JobEnd)
	default:
		e.set(StatusUnconfirmed, event.Reason, event.Detail)
	}
}

// unconfirmedAt returns the enrollment that wonders about exactly this claim, or nil.
func (t *transition) unconfirmedAt(end JobEnd) *Enrollment {
	e := t.Enrollment(end.Job.Campaign)
	if e == nil || e.Doubt == nil || e.Doubt.Job.ID != end.Job.ID || e.Doubt.Nonce != end.Nonce {
		return nil
	}
	return e
}

func (t *transition) replaceUnconfirmed(e *Enrollment) {
	if unconfirmed := e.OpenUnconfirmed(); unconfirmed != nil {
		t.move(unconfirmed.Job, JobUnconfirmed, JobReplaced)
	}
	e.Doubt = nil
}

// confirm turns the unconfirmed job into a sent one.
func (t *transition) confirm(e *Enrollment) {
	unconfirmed, from := e.Doubt, JobUnconfirmed
	if unconfirmed.Reordered {
		from = JobReplaced
	}
	e.Doubt = nil
	t.move(unconfirmed.Job, from, JobSent)
	if e.Step == unconfirmed.Job.Step {
		t.stepDone(e, unconfirmed.Job)
	}
}

// disprove takes the word of the claim's own writer that nothing left. The slot
// stays spent: the account has counted it, and sending less is safe.
func (t *transition) disprove(e *Enrollment) {
	// Behind a repeat stands an earlier call, of which this proves nothing.
	if e.Doubt.Job.Repeat {
		return
	}
	t.replaceUnconfirmed(e)
	e.Disproved = t.input.follows(ruleObjectionsAreKept)
	if e.Status == StatusUnconfirmed {
		t.retry(e, retryDelays[0], JobEnd{Reason: ReasonLapsed})
	}
}

func (t *transition) settle(event SendSettled) {
	e := t.Enrollment(event.Campaign)
	if e == nil || e.OpenUnconfirmed() == nil || e.Doubt.Job.ID != event.Job {
		return
	}
	switch {
	case event.Settlement == SettledSent:
		t.confirm(e)
	case event.Settlement == SettledAgain && e.Job == nil && !e.Status.Ended():
		t.move(e.Doubt.Job, JobUnconfirmed, JobReplaced)
		e.Doubt.Reordered, e.Attempts = true, 0
		if e.Action == ActionEmail && t.input.follows(ruleBlameByEvidence) {
			e.Mails.Repeated = append(e.Mails.Repeated, e.Step)
		}
		t.retry(e, 0, JobEnd{Reason: ReasonOrderedAgain})
	}
}
