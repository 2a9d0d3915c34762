package domain

import (
	"slices"
	"time"
)

// Hold keeps all sends from a contact, in later campaigns too, until an operator resumes or suppresses it.
type Hold struct {
	Reason Reason    `json:"reason"`
	At     time.Time `json:"at"`
	// Reply is the id of the message that is the cause, if one is.
	Reply string `json:"reply,omitempty"`
}

func (t *transition) held(event ContactHeld) {
	// The reply itself has been seen under its bare id.
	if !t.firstSight("held/" + event.Reply) {
		return
	}
	t.putOnHold(event.Reason, event.Reply)
	if event.Reason == ReasonDeparted {
		t.object(Ground{Reason: ReasonDeparted, Reply: event.Reply})
	}
}

func (t *transition) putOnHold(reason Reason, reply string) {
	hold := Hold{Reason: reason, At: t.Time, Reply: reply}
	if t.keepObjections() {
		if len(t.Objections.Holds) >= rememberedReplies {
			hold.Reply = "" // No correction lifts this one, so it can stand for all further ones.
		}
		if !slices.ContainsFunc(t.Objections.Holds, func(h Hold) bool { return h.Reason == reason && h.Reply == hold.Reply }) {
			t.Objections.Holds = append(t.Objections.Holds, hold)
		}
	}
	t.showHold(hold)
}

func (t *transition) showHold(hold Hold) {
	// A possible opt-out is the gravest, and nothing else may hide it from the operator.
	if !t.Suppressed && (t.Hold.Reason == "" || hold.Reason == ReasonPossibleOptOut) {
		t.Hold = hold
	}
}

// dropHolds ends some holds. The gravest of the others then shows.
func (t *transition) dropHolds(over func(Hold) bool) {
	if over(t.Hold) {
		t.Hold = Hold{}
	}
	if t.Objections != nil {
		t.Objections.Holds = slices.DeleteFunc(t.Objections.Holds, over)
		for _, hold := range t.Objections.Holds {
			t.showHold(hold)
		}
	}
}

// holdIfBouncing keeps a further campaign from mailing an address whose mail keeps coming back.
func (t *transition) holdIfBouncing() {
	if t.SoftBounces >= SoftBouncesToStop && t.input.follows(ruleBlameByEvidence) {
		t.putOnHold(ReasonSoftBounces, "")
	}
}

func (t *transition) resume() {
	// Whoever only ends a pause has not decided about an opt-out.
	if t.Hold.Reason != "" && (!t.Paused || t.Hold.Reason != ReasonPossibleOptOut) {
		t.dropHolds(func(Hold) bool { return true })
		t.SoftBounces = 0
	}
	t.Paused, t.AwayUntil = false, time.Time{}
}
