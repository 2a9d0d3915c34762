package mailbox

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
	"github.com/sendledger/sendledger/projections"
)

// unstatedAbsence is how long the contact machine holds a contact whose auto-reply names no date.
const unstatedAbsence = 7 * 24 * time.Hour

// parties returns the contact whose thread a mail is in, and the contact who wrote it. Either may be nil.
func (s sorter) parties(ctx context.Context, l letter) (thread, writer *subject, err error) {
	thread, err = s.byMailID(ctx, l.References)
	if thread == nil && err == nil {
		thread, err = s.byLink(ctx, l.Links)
	}
	if err != nil {
		return nil, nil, err
	}
	enrolledBefore := func(e *domain.Enrollment) bool { return e.EnrolledAt.Before(l.arrived.Add(arrivalSlack)) }
	writer, err = s.byWriter(ctx, l.From, thread, enrolledBefore)
	return thread, writer, err
}

// answer takes a reply or an auto-reply: in one of our threads, whoever wrote it, or from a contact's address.
func (s sorter) answer(ctx context.Context, l letter) ([]domain.Event, error) {
	thread, writer, err := s.parties(ctx, l)
	// A contact's newsletter answers nothing.
	if err != nil || (thread == nil && (writer == nil || l.Bulk)) {
		return nil, err
	}
	l.answers = thread
	if thread == nil {
		return s.fromContact(ctx, writer, l)
	}
	if writer == nil {
		heard, err := s.fromOutsider(ctx, thread, l)
		return append(thread.proof(), heard...), err
	}
	var inThread []domain.Event
	if writer.id != thread.id {
		if inThread, err = s.heardFrom(ctx, thread, l.withoutText(), ""); err != nil {
			return nil, err
		}
	}
	heard, err := s.fromContact(ctx, writer, l)
	return slices.Concat(thread.proof(), inThread, heard), err
}

// fromContact takes what a contact says of themselves.
func (s sorter) fromContact(ctx context.Context, writer *subject, l letter) ([]domain.Event, error) {
	var hold domain.Reason
	switch {
	case l.OptOut:
	case l.MaybeOptOut:
		hold = domain.ReasonPossibleOptOut
	case l.Departed:
		hold = domain.ReasonDeparted
	}
	l.ownOptOut = l.OptOut
	events, err := s.heardFrom(ctx, writer, l, hold)
	id := s.replyID(writer, l)
	_, corrected := writer.contact.Conversation.Corrections[id]
	// A new opt-out counts even for someone who is suppressed, since that suppression may be lifted.
	if l.OptOut && !corrected && (!writer.contact.Suppressed || len(events) > 0) {
		events = append(events, domain.ContactSuppressed{Contact: writer.id, Reason: domain.ReasonUnsubscribed, Reply: id})
	}
	return events, err
}

// fromOutsider takes a mail in a contact's thread from an address that was no enrolled contact's when it came.
func (s sorter) fromOutsider(ctx context.Context, thread *subject, l letter) ([]domain.Event, error) {
	if owners, err := s.isOwners(ctx, l); owners || err != nil {
		return nil, err
	}
	other, err := s.byWriter(ctx, l.From, nil, anyEnrollment)
	if err != nil {
		return nil, err
	}
	var events []domain.Event
	if other != nil && other.id != thread.id {
		saved, err := s.Store.Replies(ctx, s.account.Workspace, other.id)
		if err != nil {
			return nil, err
		}
		events, l = s.textOnce(other, l, saved), l.withoutText()
	}
	var hold domain.Reason
	// A group address of our company may pass on anyone's mail under its own name.
	switch colleague := other == nil && !l.Bulk && s.isColleague(l.From, thread); {
	case colleague && l.Kind == mailclass.KindAutoReply:
		return nil, nil
	case colleague:
	case other == nil && thread.isWriterOf(l):
		return s.fromContact(ctx, thread, l)
	case l.OptOut, l.MaybeOptOut:
		hold = domain.ReasonPossibleOptOut
	// Anyone else's notice of leaving is about themselves.
	case l.Departed && impersonal(l.From):
		hold = domain.ReasonDeparted
	}
	heard, err := s.heardFrom(ctx, thread, l, hold)
	return append(events, heard...), err
}

// withoutText is for a mail that one contact wrote in another's thread, where the writer's erasure would not reach it.
func (l letter) withoutText() letter {
	l.unkept = true
	return l
}

var impersonalName = regexp.MustCompile(`^(postmaster|mailer-?daemon|(do[._-]?)?not?[._-]?reply|auto[._-]?(reply|respon(der|se)))\b`)

// impersonal reports whether an address is a mail system's, which speaks for whichever mailbox was written to.
func impersonal(from string) bool { return impersonalName.MatchString(from) }

func (s sorter) replyID(about *subject, l letter) string {
	return s.Keys.Hash("reply", string(s.account.Workspace), string(about.id), cmp.Or(l.ID, string(l.raw)))
}

// heardFrom returns what an answer means for one contact. It is nothing if the mail has been taken before, in any folder.
func (s sorter) heardFrom(ctx context.Context, about *subject, l letter, hold domain.Reason) ([]domain.Event, error) {
	id := s.replyID(about, l)
	saved, err := s.Store.Replies(ctx, s.account.Workspace, about.id)
	if err != nil || slices.Contains(projections.Heard(about.contact, saved), id) ||
		(hold == domain.ReasonDeparted && about.contact.WasHeldFor(id)) {
		return nil, err
	}
	return append(s.textOnce(about, l, saved), s.effects(about, id, l, hold)...), nil
}

// textOnce returns the record of a mail's text, unless there is one.
func (s sorter) textOnce(about *subject, l letter, saved []projections.Reply) []domain.Event {
	id := s.replyID(about, l)
	// An erased contact has no address, and must not get a text back.
	if about.email == "" || l.unkept || projections.HasReply(saved, id) {
		return nil
	}
	return []domain.Event{s.savedAnswer(about, id, l)}
}

func (s sorter) effects(about *subject, id string, l letter, hold domain.Reason) (events []domain.Event) {
	// The hold comes first, so that no campaign can start between the two.
	if hold != "" {
		events = append(events, domain.ContactHeld{Contact: about.id, Account: s.account.ID, Reply: id, Reason: hold})
	}
	switch {
	case l.Kind != mailclass.KindAutoReply:
		return append(events, domain.ContactReplied{Contact: about.id, Account: s.account.ID, Reply: id, OptOut: l.ownOptOut})
	case hold == domain.ReasonDeparted:
		return events
	}
	away := domain.ContactAway{Contact: about.id, Account: s.account.ID, Reply: id}
	if !l.Back.IsZero() {
		away.Until = domain.DayOf(l.Back).End()
	}
	// An absence that is found late runs from when it was announced.
	if now := s.Clock.Now(); now.Sub(l.arrived) > arrivalSlack {
		away.Until = cmp.Or(away.Until, l.arrived.Add(unstatedAbsence).UTC())
		if !away.Until.After(now) {
			return events
		}
	}
	return append(events, away)
}
