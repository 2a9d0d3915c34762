package repair

import (
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

// refusals finds, in private records, the opt-outs and replies whose own events were lost.
type refusals struct {
	*planner
	told map[Key]toldEvent
}

// toldEvent is the id of the event that was added for a private record, and that record's time.
type toldEvent struct {
	id string
	at time.Time
}

func newRefusals(p *planner) refusals { return refusals{p, map[Key]toldEvent{}} }

func (r refusals) recover(in domain.Input) {
	switch event := in.Event.(type) {
	case domain.EntrySaved:
		r.recoverEntry(in, event)
	case domain.LiftSaved:
		r.retract(Key{in.Workspace, domain.EntrySaved{ID: event.ID}.Route()}, event.At)
	case domain.ErasureFinished:
		// A contact from version 1 does not say why it is suppressed, and is never lifted while this record stands.
		contact, erasure := r.contact(in, event.Contact), domain.Ground{Reason: domain.ReasonSuppressed, Source: domain.SourceErasure}
		if !contact.Suppressed || (contact.KnowsObjections() && !slices.Contains(contact.Grounds(), erasure)) {
			r.tell(in, domain.ContactSuppressed{Contact: event.Contact, Source: domain.SourceErasure})
		}
	case domain.ReplySaved:
		r.recoverReply(in, event)
	}
}

// recoverEntry passes over an entry that was lifted. Its record stays on the log until that is compacted.
func (r refusals) recoverEntry(in domain.Input, event domain.EntrySaved) {
	if strings.HasPrefix(event.Entry, "@") {
		workspace := r.catalog.Workspace(in.Workspace)
		if !workspace.Domains[event.ID] && in.Time.After(workspace.LiftedDomains[event.ID]) {
			r.tell(in, domain.DomainsSuppressed{Domains: []string{event.ID}})
		}
		return
	}
	contact := r.contact(in, domain.ContactID(event.ID))
	lifted := contact.Objections != nil && !in.Time.After(contact.Objections.LiftedAt)
	// Any other ground may be taken back, and the entry must then still stand.
	listed := slices.ContainsFunc(contact.Grounds(), func(g domain.Ground) bool { return g.Reason == domain.ReasonSuppressed })
	if !lifted && !listed {
		r.tell(in, domain.ContactSuppressed{Contact: domain.ContactID(event.ID)})
	}
}

func (r refusals) recoverReply(in domain.Input, event domain.ReplySaved) {
	contact := r.contact(in, event.Contact)
	if _, corrected := contact.Conversation.Corrections[event.Reply]; corrected {
		return
	}
	// An older reply may be one that its contact no longer remembers, and must not stop a later campaign.
	lostReply := !event.Automatic && !in.Time.Before(r.since) && !slices.Contains(contact.Replies, event.Reply)
	switch {
	case event.Kind != domain.KindOptOut:
		if lostReply {
			r.tell(in, domain.ContactReplied{Contact: event.Contact, Reply: event.Reply})
		}
	case contact.OptedOutBy(event.Reply):
	case lostReply:
		r.tell(in, domain.ContactReplied{Contact: event.Contact, Reply: event.Reply, OptOut: true})
	case !event.Automatic:
		r.tell(in, domain.ContactSuppressed{Contact: event.Contact, Reason: domain.ReasonUnsubscribed, Reply: event.Reply})
	case !slices.ContainsFunc(contact.Grounds(), func(g domain.Ground) bool { return g.OwnWish() && g.Reply == "" }):
		r.tell(in, domain.ContactSuppressed{Contact: event.Contact, Reason: domain.ReasonComplained})
	}
}

func (r refusals) contact(in domain.Input, id domain.ContactID) *domain.Contact {
	contact, _ := r.saved.of(Key{in.Workspace, id.Route()}).(*domain.Contact)
	return contact
}

// tell adds the event that a private record stands for, once, if its partition has lost any.
func (r refusals) tell(in domain.Input, event domain.Event) {
	record := Key{in.Workspace, in.Event.Route()}
	if r.told[record].id == "" && r.lossAt(Key{in.Workspace, event.Route()}, unknown) {
		r.OptOuts++
		r.add(in.Workspace, event)
		r.told[record] = toldEvent{r.Events[len(r.Events)-1].ID, in.Time}
	}
}

// retract takes back the event for an entry that a later record shows to have been lifted.
func (r refusals) retract(entry Key, liftedAt time.Time) {
	if told := r.told[entry]; told.id != "" && !told.at.After(liftedAt) {
		r.Events = slices.DeleteFunc(r.Events, func(e schemas.Envelope) bool { return e.ID == told.id })
		r.OptOuts--
		delete(r.told, entry)
	}
}
