package domain

import (
	"cmp"
	"slices"
	"time"
)

// Suppression is why and since when a contact is suppressed. Of several grounds it names the
// first that is the person's own wish, or else the first of all.
type Suppression struct {
	Reason Reason    `json:"reason"`
	At     time.Time `json:"at"`
}

// suppressed takes a [ContactSuppressed].
func (t *transition) suppressed(event ContactSuppressed) {
	ground := Ground{Reason: cmp.Or(event.Reason, ReasonSuppressed), Source: event.Source, Reply: event.Reply}
	if o := t.Objections; o != nil && ground.Reason == ReasonUnsubscribed && ground.Source == "" && o.LastMessageAt.Equal(t.input.Time) {
		ground.Reply, o.LastMessage, o.LastMessageAt = cmp.Or(ground.Reply, o.LastMessage), "", time.Time{}
	}
	// A message that is read again must not overrule the operator.
	if kind, corrected := t.Conversation.Corrections[ground.Reply]; corrected && kind != KindOptOut && ground.Reason != ReasonComplained {
		return
	}
	t.suppress(ground)
}

// expectOptOut notes a message whose reader may append a [ContactSuppressed] with it.
func (t *transition) expectOptOut(reply string) {
	if t.keepObjections() {
		t.Objections.LastMessage, t.Objections.LastMessageAt = reply, t.input.Time
	}
}

func (t *transition) suppress(ground Ground) {
	t.object(ground)
	if !t.Suppressed {
		t.Suppressed, t.Suppression = true, Suppression{Reason: ground.Reason, At: t.Time}
	}
	t.Hold = Hold{}
	if t.Objections != nil && ground.Suppresses() {
		t.deriveSuppression()
	}
}

// deriveSuppression sets the suppression, and the hold that shows, from the objections.
func (t *transition) deriveSuppression() {
	list := t.Objections.List
	i := slices.IndexFunc(list, Objection.OwnWish)
	if i < 0 {
		i = slices.IndexFunc(list, Objection.Suppresses)
	}
	t.Suppressed, t.Suppression, t.Hold = i >= 0, Suppression{}, Hold{}
	if t.Suppressed {
		t.Suppression = Suppression{Reason: list[i].Reason, At: list[i].At}
	}
	for _, hold := range t.Objections.Holds {
		t.showHold(hold)
	}
}

// unsuppress takes a [ContactUnsuppressed].
func (t *transition) unsuppress(event ContactUnsuppressed) {
	if !t.keepObjections() {
		return
	}
	for _, lifted := range t.withdraw(func(g Ground) bool { return g.Liftable() && slices.Contains(event.Grounds, g) }) {
		if lifted.Reason != ReasonBounced {
			t.Objections.LiftedAt = t.Time
			continue
		}
		for _, e := range t.Enrollments {
			e.Mails.Pardoned = slices.Clone(e.Mails.Bounced)
		}
	}
}
