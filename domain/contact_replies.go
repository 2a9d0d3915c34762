package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// rememberedReplies bounds how many reply ids a contact keeps to recognise repeats.
const rememberedReplies = 32

// firstSight reports whether a message from the contact is new, and remembers it.
func (t *transition) firstSight(id string) bool {
	if slices.Contains(t.Replies, id) || t.correctedKind(id) != "" {
		return false
	}
	t.Replies = append(t.Replies[max(0, len(t.Replies)-rememberedReplies+1):], id)
	return true
}

// correctedKind is the kind that an operator has given one of [Contact.Replies], or "".
func (c *Contact) correctedKind(id string) ReplyKind {
	return c.Conversation.Corrections[strings.TrimPrefix(id, "held/")]
}

func (t *transition) reply(event ContactReplied) {
	// The first rules' replies do not say whether they are opt-outs.
	if event.OptOut || !t.input.follows(ruleObjectionsAreKept) {
		t.expectOptOut(event.Reply)
	}
	if !t.firstSight(event.Reply) {
		return
	}
	t.SoftBounces = 0
	t.dropHolds(func(h Hold) bool { return h.Reason == ReasonSoftBounces })
	if event.OptOut && t.input.follows(ruleObjectionsAreKept) {
		// A reader adds no suppression for a contact who has one, and that one may be lifted.
		t.suppress(Ground{Reason: ReasonUnsubscribed, Reply: event.Reply})
	} else {
		t.object(Ground{Reason: ReasonReplied, Reply: event.Reply})
	}
}

// Counted is where a milestone was counted, so that it can be taken back there.
type Counted struct {
	Day  Day    `json:"day"`
	Step StepID `json:"step"`
}

// WroteBack reports whether the contact has answered the enrollment, if only to opt out. Either stops their colleagues.
func (e *Enrollment) WroteBack() bool { return e.Replied || e.OptedOutInWriting }

// countObjection counts a reply or an opt-out, once for each enrollment that has reached the contact.
func (t *transition) countObjection(e *Enrollment, o Objection) {
	if !e.started() && !e.Replied && !e.OptedOut {
		return
	}
	kept, wroteBack := t.Objections != nil, e.WroteBack()
	here := &Counted{Day: DayOf(o.At), Step: cmp.Or(e.LastStep, e.Step)}
	switch {
	case o.Reason == ReasonReplied && !e.Replied:
		e.Replied = true
		t.countAt(e, MilestoneReplied, here, false)
		if kept {
			e.ReplyCounted = here
		}
	case o.OwnWish() && kept:
		e.OptedOutInWriting = e.OptedOutInWriting || o.inWriting()
		if !e.OptedOut {
			e.OptedOut, e.OptOutCounted = true, here
			t.countAt(e, MilestoneOptedOut, here, false)
		}
	}
	if e.Traits != nil && e.WroteBack() && !wroteBack {
		e.RepliedAt = t.Time
	}
}

func (o Objection) inWriting() bool { return o.Reason == ReasonUnsubscribed && o.Reply != "" }

// recount takes back the milestones that none of the objections which are left accounts for.
func (t *transition) recount(e *Enrollment, left []Objection) {
	if e.Replied && !slices.ContainsFunc(left, func(o Objection) bool { return o.Reason == ReasonReplied }) {
		t.countAt(e, MilestoneReplied, e.ReplyCounted, true)
		e.Replied, e.ReplyCounted = false, nil
	}
	if e.OptedOut && !slices.ContainsFunc(left, Objection.OwnWish) {
		t.countAt(e, MilestoneOptedOut, e.OptOutCounted, true)
		e.OptedOut, e.OptOutCounted = false, nil
	}
	e.OptedOutInWriting = e.OptedOutInWriting && slices.ContainsFunc(left, Objection.inWriting)
	if !e.WroteBack() {
		e.RepliedAt = time.Time{}
	}
}

// countAt counts a milestone at a place, or takes it back. The first rules kept no place.
func (t *transition) countAt(e *Enrollment, kind MilestoneKind, at *Counted, undone bool) {
	at = cmp.Or(at, &Counted{Day: DayOf(t.Time), Step: cmp.Or(e.LastStep, e.Step)})
	t.Milestones = append(t.Milestones, Milestone{Campaign: e.Campaign, Day: at.Day, Kind: kind, Step: at.Step, Undone: undone})
}
