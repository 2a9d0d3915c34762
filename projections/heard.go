package projections

import (
	"maps"
	"slices"

	"github.com/sendledger/sendledger/domain"
)

// Heard lists the ids of a contact's messages that must have no further effect, however often they are read:
// those that the machine remembers, those that it has forgotten, and those that an operator has corrected.
// The saved messages must be in the order of [Reader.Replies].
func Heard(contact *domain.Contact, saved []Reply) []string {
	heard := slices.AppendSeq(slices.Clone(contact.Replies), maps.Keys(contact.Conversation.Corrections))
	oldest := slices.IndexFunc(saved, func(reply Reply) bool { return slices.Contains(contact.Replies, reply.ID) })
	if contact.RemembersAllReplies() || oldest < 0 {
		return heard
	}
	// A later one is unknown to the machine only because a crash came between its text and its effects.
	for _, reply := range saved {
		if !reply.At.After(saved[oldest].At) {
			heard = append(heard, reply.ID)
		}
	}
	return heard
}

// HasReply reports whether one of some messages has an id.
func HasReply(saved []Reply, id string) bool {
	return slices.ContainsFunc(saved, func(reply Reply) bool { return reply.ID == id })
}
