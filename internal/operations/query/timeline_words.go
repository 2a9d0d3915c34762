package query

import (
	"cmp"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// Doing says in plain words what an operator did by an event, given its short name and its journal's detail. It is "" for any other.
func Doing(event, detail string) string {
	switch event {
	case "conversation.labelled":
		if detail == "" {
			return "label taken off"
		}
		return "labelled " + strings.ReplaceAll(detail, "_", " ")
	case "conversation.marked":
		return map[string]string{"done": "conversation marked as done", "open": "conversation put back in the inbox"}[detail]
	case "conversation.snoozed":
		until, _ := time.Parse(time.RFC3339, detail)
		return "conversation snoozed until " + until.Format("2 Jan 2006, 15:04 UTC")
	case "answer.requested":
		return "answer written"
	case "answer.cancelled":
		return "answer taken back"
	case "answer.ended", "answer.restored":
		return "answer " + strings.ReplaceAll(detail, "_", " ")
	case "reply.corrected":
		return "corrected: " + cmp.Or(correctionWords[domain.Correction(detail)], detail)
	case "contact.unsuppressed":
		return "suppression lifted"
	case "colleague.cleared":
		return "a colleague's reply turned out to be none"
	case "enrollment.resumed":
		return "sequence goes on"
	}
	return ""
}

var correctionWords = map[domain.Correction]string{
	domain.CorrectionOptOut:   "the message is an opt-out",
	domain.CorrectionNoOptOut: "the message is no opt-out",
	domain.CorrectionNoReply:  "the message is no reply",
}
