package export

import (
	"context"
	"fmt"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// joinBatch is how many events are joined at once.
const joinBatch = 1000

// People looks up some contacts, and some of their messages.
type People func(ctx context.Context, contacts []domain.ContactID, messages []projections.MessageRef) (Found, error)

// Found is what [People] has found.
type Found struct {
	People   map[domain.ContactID]domain.Person
	Wordings map[projections.MessageRef]projections.Wording
}

// event is a record on its way out.
type event struct {
	*history.Record
	about schemas.About
	personal
}

// personal is what is joined to an event. Each part is nil where there is none.
type personal struct {
	Person  *domain.Person       `json:"person,omitempty"`
	Message *projections.Wording `json:"message,omitempty"`
}

// message names the message that the event says has left or arrived, if there is one.
func (e event) message() (ref projections.MessageRef, has bool) {
	ref.Contact = e.about.Contact
	switch data := e.Event.(type) {
	case domain.SendDelivered, domain.SendUnconfirmed:
		ref.Text = e.about.Job.TextName()
	case domain.AnswerEnded:
		if data.Status != domain.AnswerNotSent {
			ref.Text = data.Job.ID.TextName()
		}
	case domain.ContactReplied:
		ref.Reply = data.Reply
	case domain.ContactAway:
		ref.Reply = data.Reply
	case domain.ContactHeld:
		ref.Reply = data.Reply
	case domain.ContactSuppressed:
		ref.Reply = data.Reply
	}
	return ref, ref.Text != "" || ref.Reply != ""
}

func join(ctx context.Context, people People, events []event) error {
	var (
		contacts []domain.ContactID
		messages []projections.MessageRef
	)
	for _, e := range events {
		contacts = append(contacts, e.about.Contact)
		if ref, has := e.message(); has {
			messages = append(messages, ref)
		}
	}
	found, err := people(ctx, contacts, messages)
	if err != nil {
		return fmt.Errorf("join the people: %w", err)
	}
	for i, e := range events {
		// A message that crossed its contact's erasure may be stored for a moment longer.
		person, known := found.People[e.about.Contact]
		if !known {
			continue
		}
		events[i].Person = &person
		ref, _ := e.message()
		if wording, kept := found.Wordings[ref]; kept {
			events[i].Message = &wording
		}
	}
	return nil
}
