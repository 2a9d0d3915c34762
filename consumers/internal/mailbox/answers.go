package mailbox

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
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
	if thread == nil {
		return s.fromContact(writer, l), nil
	}
	events := thread.proof()
	l.answers = thread
	if writer == nil {
		heard, err := s.fromOutsider(ctx, thread, l)
		return append(events, heard...), err
	}
	if writer.id != thread.id {
		events = append(events, s.heardFrom(thread, l.withoutText(), "")...)
	}
	return append(events, s.fromContact(writer, l)...), nil
}

// fromContact takes what a contact says of themselves.
func (s sorter) fromContact(writer *subject, l letter) []domain.Event {
	var hold domain.Reason
	switch {
	case l.OptOut:
	case l.MaybeOptOut:
		hold = domain.ReasonPossibleOptOut
	case l.Departed:
		hold = domain.ReasonDeparted
	}
	l.ownOptOut = l.OptOut
	events := s.heardFrom(writer, l, hold)
	if l.OptOut && !writer.contact.Suppressed {
		events = append(events, domain.ContactSuppressed{Contact: writer.id, Reason: domain.ReasonUnsubscribed})
	}
	return events
}

// fromOutsider takes a mail in a contact's thread from an address that was no enrolled contact's when it came.
func (s sorter) fromOutsider(ctx context.Context, thread *subject, l letter) ([]domain.Event, error) {
	other, err := s.byWriter(ctx, l.From, nil, func(*domain.Enrollment) bool { return true })
	if err != nil {
		return nil, err
	}
	if other != nil && other.id != thread.id {
		l = l.withoutText()
	}
	var hold domain.Reason
	// A group address of our company may pass on anyone's mail under its own name.
	switch colleague := other == nil && !l.Bulk && s.own.atCompanyOf(l.From) && !s.own.atCompanyOf(thread.email); {
	case colleague && l.Kind == mailclass.KindAutoReply:
		return nil, nil
	case colleague:
	case other == nil && thread.isWriterOf(l):
		return s.fromContact(thread, l), nil
	case l.OptOut, l.MaybeOptOut:
		hold = domain.ReasonPossibleOptOut
	// Anyone else's notice of leaving is about themselves.
	case l.Departed && impersonal(l.From):
		hold = domain.ReasonDeparted
	}
	return s.heardFrom(thread, l, hold), nil
}

// withoutText is for a mail that one contact wrote in another's thread, where the writer's erasure would not reach it.
func (l letter) withoutText() letter {
	l.unkept = true
	return l
}

var impersonalName = regexp.MustCompile(`^(postmaster|mailer-?daemon|(do[._-]?)?not?[._-]?reply|auto[._-]?(reply|respon(der|se)))\b`)

// impersonal reports whether an address is a mail system's, which speaks for whichever mailbox was written to.
func impersonal(from string) bool { return impersonalName.MatchString(from) }

// heardFrom returns what an answer means for one contact. It is nothing if the mail has been taken before, in any folder.
func (s sorter) heardFrom(about *subject, l letter, hold domain.Reason) (events []domain.Event) {
	id := s.Keys.Hash("reply", string(s.account.Workspace), string(about.id), cmp.Or(l.ID, string(l.raw)))
	automatic := l.Kind == mailclass.KindAutoReply
	// The machine remembers a hold under the id with a prefix.
	taken := func(seen string) bool {
		return seen == id || (hold == domain.ReasonDeparted && strings.HasSuffix(seen, id))
	}
	if slices.ContainsFunc(about.contact.Replies, taken) {
		return nil
	}
	// An erased contact has no address, and must not get a text back.
	if about.email != "" && !l.unkept {
		events = append(events, s.savedAnswer(about, id, l))
	}
	// The hold comes first, so that no campaign can start between the two.
	if hold != "" {
		events = append(events, domain.ContactHeld{Contact: about.id, Account: s.account.ID, Reply: id, Reason: hold})
	}
	switch {
	case !automatic:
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
