package domain

import (
	"slices"
	"time"
)

// correct takes an operator's verdict on a message. The new objection is raised before
// the old ones are withdrawn, so that no sequence starts in between.
func (t *transition) correct(event ReplyCorrected) {
	kind := event.Correction.Kind()
	was, corrected := t.Conversation.Corrections[event.Reply]
	if kind == "" || event.Reply == "" || was == kind || !t.keepObjections() {
		return
	}
	if !corrected {
		was = event.Was
	}
	t.Conversation.Corrections = cloned(t.Conversation.Corrections)
	t.Conversation.Corrections[event.Reply] = kind

	var wrong []Reason
	switch kind {
	case KindOptOut:
		t.suppress(Ground{Reason: ReasonUnsubscribed, Reply: event.Reply})
		wrong = []Reason{ReasonReplied}
	case KindReply:
		t.takeAsReply(event.Reply, was)
		wrong = []Reason{ReasonUnsubscribed, ReasonPossibleOptOut}
	default:
		wrong = []Reason{ReasonReplied, ReasonUnsubscribed, ReasonPossibleOptOut, ReasonDeparted}
	}
	t.dropHolds(func(h Hold) bool { return h.Reply == event.Reply && slices.Contains(wrong, h.Reason) })
	t.withdraw(func(g Ground) bool { return g.Reply == event.Reply && slices.Contains(wrong, g.Reason) })
}

// takeAsReply makes a reply of an opt-out, for the sequences that it had stopped, or of an automatic message, for all.
func (t *transition) takeAsReply(reply string, was ReplyKind) {
	optOut, asReply := Ground{Reason: ReasonUnsubscribed, Reply: reply}, Ground{Reason: ReasonReplied, Reply: reply}
	if i := slices.Index(t.Grounds(), optOut); i >= 0 {
		o := t.Objections.List[i]
		o.Ground = asReply
		t.raise(o)
		t.Objections.sort()
	} else if was != KindReply {
		t.object(asReply)
	}
}

func (t *transition) clearColleague(event ColleagueCleared) {
	if t.keepObjections() {
		t.withdraw(func(g Ground) bool { return g == Ground{Reason: ReasonCompanyReplied, Campaign: event.Campaign} })
	}
}

// withdraw takes some objections back, with all that rests on them alone, and returns them.
func (t *transition) withdraw(wrong func(Ground) bool) []Objection {
	withdrawn := slices.DeleteFunc(slices.Clone(t.Objections.List), func(o Objection) bool { return !wrong(o.Ground) })
	t.Objections.List = slices.DeleteFunc(t.Objections.List, func(o Objection) bool { return wrong(o.Ground) })
	t.deriveSuppression()
	for i, e := range t.Enrollments {
		left := t.Objections.against(i, e)
		unknown := slices.ContainsFunc(left, func(o Objection) bool { return o.Source == SourceEarlier })
		if !unknown && slices.ContainsFunc(withdrawn, func(o Objection) bool { return o.holdsFor(i, e) }) {
			t.recount(e, left)
			t.reconsider(e, left)
		}
	}
	return withdrawn
}

// reconsider puts an enrollment where the objections that are left would have put it.
func (t *transition) reconsider(e *Enrollment, left []Objection) {
	if e.Reason == ReasonRecordsLost || t.revision(e.Steps) == nil {
		return
	}
	e.Silenced = ""
	if len(left) > 0 || t.Suppressed {
		for _, o := range slices.Backward(left) {
			if e.Status == StatusStopped {
				e.Reason = o.Reason
			} else if o.Reason != ReasonSoftBounces {
				e.Silenced = o.Reason
			}
		}
		return
	}
	missedAccept := e.Invite.Silenced && e.Invite.Late() && !e.Invite.FollowUpOnly
	e.Invite.Silenced = false
	if e.Status == StatusStopped {
		t.emit(EnrollmentResumed{Contact: t.id, Campaign: e.Campaign})
		t.goOn(e, missedAccept)
	} else if missedAccept {
		t.followUpLate(e)
	}
}

// goOn starts a stopped enrollment again where it stands. A job's outcome may have come since
// the stop, and is then noted in the enrollment, but has not moved it.
func (t *transition) goOn(e *Enrollment, missedAccept bool) {
	step, _ := t.revision(e.Steps).Steps.At(e.Step)
	switch unconfirmed := e.OpenUnconfirmed(); {
	case e.Job != nil:
		e.set(StatusSending, "", "")
	case unconfirmed != nil:
		e.set(StatusUnconfirmed, unconfirmed.Reason, unconfirmed.Detail)
	case step.ForAccept && e.Due.After(e.EnrolledAt):
		e.set(StatusAwaitingAccept, "", "")
	case e.Mails.owes(e.Step):
		e.set(StatusQueued, ReasonReturned, "")
	default:
		e.set(StatusQueued, "", "")
	}
	t.followEdit(e, t.revision(e.Revision))
	if missedAccept {
		t.followUpLate(e)
	}
	switch {
	case e.Status == StatusAwaitingAccept:
		t.catchUpOnAccept(e)
	case e.Status != StatusQueued:
	case e.Action == "":
		t.moveTo(e, e.Step, e.Due) // It was refused at its enrollment, and has not been to any step.
	case !e.hadStep():
	case e.Invite.FollowUpOnly:
		t.finish(e)
	default:
		t.moveTo(e, e.Step.next(), e.LastSend)
	}
}

// hadStep reports whether the current step has left. When in doubt it says so, since a step must never go twice.
func (e *Enrollment) hadStep() bool {
	return e.Delivered || (e.LastStep == e.Step && e.Doubt == nil && !e.Disproved && !e.Mails.owes(e.Step))
}

// catchUpOnAccept keeps an accept that came in time, during a stop, from passing for a late one.
func (t *transition) catchUpOnAccept(e *Enrollment) {
	if !t.connected(e) {
		return
	}
	if at := t.Connections[e.Accounts[ChannelLinkedIn]]; at.Before(e.Due) && t.acceptIfConnected(e) {
		t.moveTo(e, e.Step.next(), later(at, e.LastSend))
	}
}

func (o *Objections) rewind(now time.Time) {
	if o == nil {
		return
	}
	o.LiftedAt = notAfter(o.LiftedAt, now)
	for i := range o.List {
		o.List[i].At = notAfter(o.List[i].At, now)
	}
	for i := range o.Holds {
		o.Holds[i].At = notAfter(o.Holds[i].At, now)
	}
}
