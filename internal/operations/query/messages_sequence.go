package query

import (
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

// sequenceMessages returns the messages of a contact's sequences that left, or may have.
func sequenceMessages(journal []projections.JournalEntry, texts map[domain.TextName]projections.Text, state *domain.Contact) []Message {
	var messages []Message
	// orderedAgain holds the unconfirmed messages whose step an operator had sent again, by their ids.
	orderedAgain := map[string]bool{}
	last := func(fits func(Message) bool) int {
		for i, message := range slices.Backward(messages) {
			if fits(message) {
				return i
			}
		}
		return -1
	}
	for _, entry := range journal {
		ofStep := func(m Message) bool {
			return m.Campaign == entry.Campaign && (entry.Step == "" || m.Step == entry.Step)
		}
		ofJob := func(m Message) bool { return m.Status == MessageUnconfirmed && m.ID != "" && m.ID == string(entry.Job) }
		// A repeat under the same idempotency key is another job, but the same message.
		inDoubt := last(func(m Message) bool {
			return ofJob(m) || (ofStep(m) && m.Status == MessageUnconfirmed && !orderedAgain[m.ID])
		})
		message := Message{
			Direction: Sent, At: entry.At, Campaign: entry.Campaign, Step: entry.Step, Account: entry.Account, ID: string(entry.Job),
			Source: SourceSequence, Status: MessageSent,
		}.withText(texts, entry.Job.TextName())

		switch entry.Event {
		case "send.delivered":
			if message.Action = domain.Action(entry.Detail); inDoubt >= 0 {
				messages[inDoubt].Status, messages[inDoubt].Reason, messages[inDoubt].Action = MessageSent, "", message.Action
			} else if entry.Job == "" || last(func(m Message) bool { return m.ID == message.ID }) < 0 {
				messages = append(messages, message)
			}
		case "send.unconfirmed":
			if message.Status, message.Reason = MessageUnconfirmed, entry.Reason; inDoubt < 0 {
				messages = append(messages, message)
				delete(orderedAgain, message.ID) // The first release's have no id to tell them apart.
			}
		case "send.refused", "send.expired":
			if i := last(ofJob); i >= 0 && !stayedInDoubt(entry.Job, journal, state) {
				messages = slices.Delete(messages, i, i+1)
			}
		case "send.settled":
			switch {
			case inDoubt < 0:
			case strings.HasPrefix(entry.Detail, string(domain.SettledSent)):
				messages[inDoubt].Status, messages[inDoubt].Reason = MessageSent, ""
			default:
				orderedAgain[messages[inDoubt].ID] = true
			}
		case "mail.returned", "contact.bounced":
			if i := last(ofStep); i >= 0 {
				messages[i].Status, messages[i].Reason = MessageBounced, entry.Reason
				if entry.Event == "mail.returned" {
					messages[i].Status = MessageReturned
				}
			}
		}
	}
	return messages
}

// stayedInDoubt reports whether a job was still unconfirmed after word that it never left, which was then about another of its claims.
func stayedInDoubt(job domain.JobID, journal []projections.JournalEntry, state *domain.Contact) bool {
	return slices.ContainsFunc(state.Enrollments, func(e *domain.Enrollment) bool { return e.Doubt != nil && e.Doubt.Job.ID == job }) ||
		slices.ContainsFunc(journal, func(entry projections.JournalEntry) bool { return entry.Job == job && entry.Event == "send.settled" })
}
