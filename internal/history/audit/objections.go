package audit

import (
	"cmp"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/limits"
	"github.com/sendledger/sendledger/internal/history/recount"
)

// objections finds the jobs that were opened after a no which nobody had taken back. It goes by
// the order of a contact's own events, so no clock matters, and calls no machine.
type objections struct {
	standing recount.Objections
	// overruled holds the names of a contact's noes that an operator has ruled on, and that a repeat must not bring back.
	overruled map[[2]string]bool
	// last holds each contact's latest message. An opt-out of the same instant that names none belongs to it.
	last map[string]lastMessage
	// forbidden holds the requests that came under a no, with where that no is.
	forbidden map[history.Position]string
}

type lastMessage struct {
	id string
	at time.Time
}

func newObjections() *objections {
	return &objections{
		standing: recount.Objections{}, overruled: map[[2]string]bool{}, last: map[string]lastMessage{},
		forbidden: map[history.Position]string{},
	}
}

func (s *sends) checkObjections(record *history.Record) {
	opened, ok := record.Event.(domain.SlotRequested)
	if !ok || record.Cause == nil {
		s.objections.note(record)
		return
	}
	request := history.CauseOf(*record.Cause)
	if no := s.objections.forbidden[request]; no != "" && !s.afterLoss(record.Time, request) {
		s.violation(recount.Violation{
			Rule: "after_a_no", Message: "job " + string(opened.Job.ID) + " was opened after a reply, a suppression or a removal",
			Where: []string{record.At.String(), no}, At: record.Time,
			Campaign: limits.Name(record.Workspace, opened.Job.Campaign), Account: limits.Name(record.Workspace, opened.Job.Account),
		})
	}
}

func (o *objections) note(record *history.Record) {
	if record.At.Topic != domain.TopicEnrollments {
		return
	}
	contact := record.Key()
	say := func(no recount.No) {
		if !o.overruled[[2]string{contact, no.Name}] {
			o.standing.Say(contact, no, record.At.String())
		}
	}
	switch event := record.Event.(type) {
	case domain.StepRequested:
		if no := o.standing.Forbidding(contact, string(event.Campaign)); no != "" {
			o.forbidden[record.At] = no
		}
	case domain.ContactEnrolled:
		o.standing.Enroll(contact, string(event.Campaign))
	case domain.ContactAway:
		o.last[contact] = lastMessage{event.Reply, record.Time}
	case domain.ContactReplied:
		if o.last[contact] = (lastMessage{event.Reply, record.Time}); !o.standing.Stands(contact, event.Reply) {
			say(recount.No{Name: event.Reply, Bars: event.OptOut})
		}
	case domain.ContactSuppressed:
		say(recount.No{Name: o.nameOf(contact, event, record.Time), Bars: true})
	case domain.ContactBounced:
		if event.Hard {
			say(recount.No{Name: groundName(domain.ReasonBounced, ""), Bars: true})
		}
	case domain.ContactRemoved:
		say(recount.No{Name: "removed " + string(event.Campaign), Campaign: string(event.Campaign)})
	case domain.ColleagueReplied:
		say(recount.No{Name: "colleague " + string(event.Campaign), Campaign: string(event.Campaign)})
	case domain.ColleagueCleared:
		o.standing.TakeBack(contact, "colleague "+string(event.Campaign))
	case domain.ContactUnsuppressed:
		o.lift(contact, event)
	case domain.ReplyCorrected:
		o.correct(contact, event, record.At.String())
	case domain.ContactRestored:
		delete(o.standing, contact) // What took a no back may be among the lost records.
	}
}

func groundName(reason domain.Reason, source domain.Source) string {
	return string(cmp.Or(reason, domain.ReasonSuppressed)) + " " + string(source)
}

func (o *objections) nameOf(contact string, event domain.ContactSuppressed, at time.Time) string {
	if event.Reason != domain.ReasonUnsubscribed || event.Source != "" {
		return groundName(event.Reason, event.Source)
	}
	if last := o.last[contact]; event.Reply == "" && last.at.Equal(at) {
		return last.id
	}
	return cmp.Or(event.Reply, groundName(event.Reason, ""))
}

func (o *objections) lift(contact string, event domain.ContactUnsuppressed) {
	for _, ground := range event.Grounds {
		name := groundName(ground.Reason, ground.Source)
		if ground.Reason == domain.ReasonBounced {
			o.overruled[[2]string{contact, name}] = true // Its report may be read again.
		} else if ground.Reason != domain.ReasonSuppressed || ground.Source == domain.SourceErasure {
			continue
		}
		o.standing.TakeBack(contact, name)
	}
}

func (o *objections) correct(contact string, event domain.ReplyCorrected, where string) {
	o.overruled[[2]string{contact, event.Reply}] = true
	switch optOut := event.Correction == domain.CorrectionOptOut; {
	case event.Correction == domain.CorrectionNoReply:
		o.standing.TakeBack(contact, event.Reply)
	case optOut, event.Was != domain.KindReply, o.standing.Stands(contact, event.Reply):
		o.standing.Say(contact, recount.No{Name: event.Reply, Bars: optOut}, where)
	}
}
