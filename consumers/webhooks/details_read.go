package webhooks

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// mention is what an event names of the things that a subscription can include.
type mention struct {
	workspace domain.WorkspaceID
	at        time.Time
	contact   domain.ContactID
	campaign  domain.CampaignID
	// An event is about a received message, a sent one, or neither.
	reply string
	text  domain.TextName
	// answer is set if the sent message is an operator's.
	answer domain.AnswerID
	// erasure marks the first step of one, which comes while the person's details are still there.
	erasure bool
	// mayBeStranger marks an event that can be about an address which was never enrolled.
	mayBeStranger bool
	// ofConversation marks an event that belongs to the campaign which the contact last answered.
	ofConversation bool
}

func mentionIn(envelope schemas.Envelope) mention {
	about := schemas.AboutEvent(envelope.Event)
	m := mention{
		workspace: envelope.Workspace, at: envelope.Time, contact: about.Contact, campaign: about.Campaign,
		ofConversation: strings.HasPrefix(schemas.TypeOf(envelope.Event).ShortName(), "conversation."),
	}
	switch event := envelope.Event.(type) {
	case domain.ContactReplied:
		m.reply = event.Reply
	case domain.ContactAway:
		m.reply = event.Reply
	case domain.ContactHeld:
		m.reply = event.Reply
	case domain.ReplyCorrected:
		m.reply = event.Reply
	case domain.ContactSuppressed:
		m.reply, m.erasure, m.mayBeStranger = event.Reply, event.Source == domain.SourceErasure, true
	case domain.ContactUnsuppressed:
		m.mayBeStranger = true
	case domain.AnswerRequested:
		m.answer, m.text = event.Answer, event.Answer.TextName()
	case domain.AnswerEnded:
		m.answer, m.text = event.Job.Answer, event.Job.Answer.TextName()
	case domain.SendDelivered, domain.SendUnconfirmed, domain.SendSettled:
		m.text = about.Job.TextName()
	}
	return m
}

// read returns what the projections hold now.
func (m mention) read(ctx context.Context, read projections.Reader) (details, error) {
	found := details{campaign: m.campaign}
	_, err := projections.Document(ctx, read, m.workspace, domain.ErasureFinished{Contact: m.contact})
	if err != nil && !errors.Is(err, projections.ErrNotFound) {
		return found, err
	}
	if found.erased = err == nil || m.erasure; !found.erased {
		if err := m.readPrivate(ctx, read, &found); err != nil {
			return found, err
		}
	}
	if found.campaign != "" {
		return found, nil
	}
	states, err := projections.StatesOf[*domain.Contact](ctx, read, m.workspace, []domain.ContactID{m.contact})
	if state := states[m.contact]; state != nil {
		found.campaign = cmp.Or(answerCampaign(state, m.answer), lastCampaign(state, m.at))
	}
	return found, err
}

func (m mention) readPrivate(ctx context.Context, read projections.Reader, found *details) error {
	if m.reply != "" || m.text != "" {
		found.message = &messageText{notKept: true}
	}
	people, err := read.People(ctx, m.workspace, []domain.ContactID{m.contact})
	person, known := people[m.contact]
	if err != nil || !known {
		return err
	}
	found.person = &person
	switch {
	case m.text != "":
		texts, err := read.Texts(ctx, m.workspace, m.contact)
		if text, kept := texts[m.text]; kept && !text.Unreadable {
			found.message = &messageText{subject: text.Subject, text: text.Text}
		}
		return err
	case m.reply != "" || m.ofConversation:
		received, err := read.ReceivedFrom(ctx, m.workspace, m.contact)
		m.takeReceived(received, found)
		return err
	}
	return nil
}

// takeReceived goes by the message that the event names, or else by the last one that a person wrote before it.
func (m mention) takeReceived(received []projections.Received, found *details) {
	for _, reply := range slices.Backward(received) {
		named := reply.Reply == m.reply
		if !named && (m.reply != "" || reply.Automatic || reply.At.After(m.at)) {
			continue
		}
		if named {
			found.message = &messageText{subject: reply.Subject, text: reply.Text, kind: reply.Kind}
		}
		// Such a guess goes by the present, and the event may be old.
		if !reply.AccountGuessed {
			found.campaign = cmp.Or(found.campaign, reply.Campaign)
		}
		return
	}
}

func answerCampaign(contact *domain.Contact, id domain.AnswerID) domain.CampaignID {
	for _, answer := range contact.Conversation.Answers {
		if answer.ID == id {
			return answer.Campaign
		}
	}
	return ""
}

// lastCampaign returns, of the campaigns that had a contact at some time, the one that last wrote to them or else enrolled them.
func lastCampaign(contact *domain.Contact, at time.Time) domain.CampaignID {
	then := slices.DeleteFunc(slices.Clone(contact.Enrollments), func(e *domain.Enrollment) bool { return e.EnrolledAt.After(at) })
	if len(then) == 0 {
		return ""
	}
	return slices.MaxFunc(then, func(a, b *domain.Enrollment) int {
		return cmp.Or(a.LastSend.Compare(b.LastSend), a.EnrolledAt.Compare(b.EnrolledAt))
	}).Campaign
}
