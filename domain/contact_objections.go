package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// Source says where a ground came from. Besides these, it can be the id of a suppressed domain,
// or that of a suppressed contact who is the same person. It is empty if that is not known.
type Source string

// The named sources.
const (
	// SourceEntry is an operator's entry for the address itself.
	SourceEntry   Source = "entry"
	SourceErasure Source = "erasure"
	// SourceLink is the unsubscribe link.
	SourceLink Source = "link"
	// SourceOperator is an opt-out that an operator has recorded for the person.
	SourceOperator Source = "operator"
	// SourceEarlier stands for all that happened under the first rules, until [ObjectionsRecovered] spells it out.
	SourceEarlier Source = "earlier"
)

// IsID reports whether the source is a domain or a contact.
func (s Source) IsID() bool { return s != "" && strings.Trim(string(s), "0123456789abcdef") == "" }

// Ground is one cause for which a contact's sequences stop.
type Ground struct {
	Reason Reason `json:"reason"`
	Source Source `json:"source,omitempty"`
	// Reply is the id of the message that is the cause, if one is.
	Reply string `json:"reply,omitempty"`
	// Campaign is empty if the ground holds for all.
	Campaign CampaignID `json:"campaign,omitempty"`
}

// OwnWish reports whether the person themselves asked for no more messages.
func (g Ground) OwnWish() bool { return g.Reason == ReasonUnsubscribed || g.Reason == ReasonComplained }

// Suppresses reports whether the ground also refuses later enrollments.
func (g Ground) Suppresses() bool {
	return g.OwnWish() || g.Reason == ReasonSuppressed || g.Reason == ReasonBounced
}

// Liftable reports whether an operator may take the ground off the suppression list.
func (g Ground) Liftable() bool {
	return g.Suppresses() && !g.OwnWish() && g.Source != SourceErasure && g.Source != SourceEarlier
}

// Objection is a ground that stands.
type Objection struct {
	Ground
	At time.Time `json:"at"`
	// Enrollments is how many of the contact's enrollments it holds for. Those that follow were made in spite of it.
	Enrollments int `json:"enrollments,omitempty"`
}

// Objections is everything that speaks against writing to a contact. Each is kept, and not only the
// first, so that taking one back never uncovers a sequence which another would have stopped too.
type Objections struct {
	List []Objection `json:"list,omitempty"`
	// Holds has every hold that is undecided, also those that a graver one or a suppression hides.
	Holds []Hold `json:"holds,omitempty"`
	// LiftedAt is when an operator last took an entry off the suppression list.
	LiftedAt time.Time `json:"lifted_at,omitzero"`
	// LastMessage is the one that an opt-out belongs to which names none and was appended at the same instant, LastMessageAt.
	LastMessage   string    `json:"last_message,omitempty"`
	LastMessageAt time.Time `json:"last_message_at,omitzero"`
}

// Grounds lists the grounds that stand, oldest first. Of the first rules' it has only a [SourceEarlier].
func (c *Contact) Grounds() []Ground {
	objections := c.earlierObjections()
	if c.Objections != nil {
		objections = c.Objections.List
	}
	grounds := make([]Ground, len(objections))
	for i, o := range objections {
		grounds[i] = o.Ground
	}
	return grounds
}

// KnowsObjections reports whether the state lists each objection, which one from the first rules does not.
func (c *Contact) KnowsObjections() bool {
	return !slices.ContainsFunc(c.Grounds(), func(g Ground) bool { return g.Source == SourceEarlier })
}

// OptedOutBy reports whether a message is one of the grounds of the contact's suppression.
func (c *Contact) OptedOutBy(reply string) bool {
	return slices.ContainsFunc(c.Grounds(), func(g Ground) bool { return g.OwnWish() && g.Reply == reply })
}

// earlierObjections sums up a state that has kept none.
func (c *Contact) earlierObjections() []Objection {
	earlier := Objection{Ground: Ground{Reason: ReasonReplied, Source: SourceEarlier}}
	for i, e := range c.Enrollments {
		if c.Suppressed || e.Status == StatusStopped || e.Replied || e.Silenced != "" || e.Invite.Silenced {
			earlier.Enrollments = i + 1
		}
	}
	if c.Suppressed {
		earlier.Reason, earlier.At = cmp.Or(c.Suppression.Reason, ReasonSuppressed), c.Suppression.At
	} else if earlier.Enrollments == 0 {
		return nil
	}
	return []Objection{earlier}
}

// keepObjections begins the list if the rules ask for one, and reports whether there is one.
func (t *transition) keepObjections() bool {
	if t.Objections == nil && t.input.follows(ruleObjectionsAreKept) {
		t.Objections = &Objections{List: t.earlierObjections()}
		if t.Hold.Reason != "" {
			t.Objections.Holds = []Hold{t.Hold}
		}
	}
	return t.Objections != nil
}

// object takes a new ground: it is kept and counted, and stops the sequences that it holds for.
func (t *transition) object(ground Ground) {
	t.raise(Objection{Ground: ground, At: t.Time, Enrollments: len(t.Enrollments)})
}

func (t *transition) raise(o Objection) {
	if t.keepObjections() {
		t.Objections.add(o)
	}
	for i, e := range t.Enrollments {
		if o.holdsFor(i, e) {
			t.countObjection(e, o)
			t.stop(e, o.Reason)
		}
	}
}

func (o Objection) holdsFor(index int, e *Enrollment) bool {
	return index < o.Enrollments && (o.Campaign == "" || o.Campaign == e.Campaign)
}

func (o *Objections) add(next Objection) {
	if i := slices.IndexFunc(o.List, func(old Objection) bool { return old.Ground == next.Ground }); i >= 0 {
		o.List[i].Enrollments = max(o.List[i].Enrollments, next.Enrollments)
		return
	}
	o.List = append(o.List, next)
	// In a long exchange the oldest messages lose their ids. They then stand for good.
	named := func(old Objection) bool { return old.Reply != "" }
	if len(slices.DeleteFunc(slices.Clone(o.List), func(old Objection) bool { return !named(old) })) > rememberedReplies {
		i := slices.IndexFunc(o.List, named)
		oldest := o.List[i]
		oldest.Reply, o.List = "", slices.Delete(o.List, i, i+1)
		o.add(oldest)
		o.sort()
	}
}

func (o *Objections) sort() {
	slices.SortStableFunc(o.List, func(a, b Objection) int { return a.At.Compare(b.At) })
}

// against lists the objections that hold for one of the contact's enrollments.
func (o *Objections) against(index int, e *Enrollment) []Objection {
	return slices.DeleteFunc(slices.Clone(o.List), func(one Objection) bool { return !one.holdsFor(index, e) })
}

// refuseEnrollment ends the newest enrollment, which was made while the contact is suppressed.
func (t *transition) refuseEnrollment(e *Enrollment) {
	if t.keepObjections() {
		for i, o := range t.Objections.List {
			if o.Suppresses() {
				t.Objections.List[i].Enrollments = len(t.Enrollments)
			}
		}
	}
	t.end(e, StatusStopped, ReasonSuppressed, "")
}

// NewRecollection returns a contact that keeps its objections under any rules. Given a contact's
// whole history, it decides as the contact did, and has what an [ObjectionsRecovered] needs.
func NewRecollection() *Contact { return &Contact{Objections: &Objections{}} }

// Recovered returns what a recollection has found, or false if even that does not know.
func (c *Contact) Recovered(id ContactID) (ObjectionsRecovered, bool) {
	if c.Objections == nil || len(c.Objections.List) == 0 || !c.KnowsObjections() {
		return ObjectionsRecovered{}, false
	}
	event := ObjectionsRecovered{Contact: id, Objections: c.Objections.List, Replies: map[CampaignID]Counted{}}
	for _, e := range c.Enrollments {
		if e.ReplyCounted != nil {
			event.Replies[e.Campaign] = *e.ReplyCounted
		}
	}
	return event, true
}

func (t *transition) recoverObjections(event ObjectionsRecovered) {
	i := slices.IndexFunc(t.Grounds(), func(g Ground) bool { return g.Source == SourceEarlier })
	if i < 0 || !t.keepObjections() {
		return
	}
	// A list that does not explain the suppression is not the whole story.
	earlier := t.Objections.List[i]
	if earlier.Suppresses() && !slices.ContainsFunc(event.Objections, func(o Objection) bool { return o.Reason == earlier.Reason }) {
		return
	}
	known := slices.Delete(t.Objections.List, i, i+1)
	t.Objections.List = nil
	for _, o := range slices.Concat(event.Objections, known) {
		t.Objections.add(o)
	}
	for _, e := range t.Enrollments {
		if counted, found := event.Replies[e.Campaign]; found && e.Replied && e.ReplyCounted == nil {
			e.ReplyCounted = &counted
		}
	}
	t.deriveSuppression()
}
