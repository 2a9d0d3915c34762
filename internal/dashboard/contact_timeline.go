package dashboard

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

type timelineEntry struct {
	At                       time.Time
	Tone, Title, Note, Quote string
}

// timelineOf describes a contact's events, newest first.
func timelineOf(record query.ContactRecord) (timeline []timelineEntry) {
	for _, entry := range slices.Backward(record.Journal) {
		timeline = append(timeline, describe(record, entry))
	}
	return timeline
}

// eventLooks holds each kind of event's tone and title.
var eventLooks = map[string][2]string{
	"contact.enrolled":   {"plain", "Enrolled"},
	"enrollment.ended":   {"plain", "Sequence ended"},
	"send.delivered":     {"good", "Sent"},
	"send.refused":       {"bad", "Refused by the provider"},
	"send.expired":       {"plain", "Put back in the queue"},
	"slot.denied":        {"plain", "Deferred"},
	"send.unconfirmed":   {"warn", "Unconfirmed"},
	"send.settled":       {"plain", "Settled"},
	"mail.returned":      {"bad", "Came back"},
	"step.retried":       {"plain", "Queued again"},
	"step.held":          {"warn", "Held"},
	"step.skipped":       {"plain", "Step skipped"},
	"contact.replied":    {"busy", "Replied"},
	"contact.held":       {"warn", "Held in all campaigns"},
	"contact.away":       {"warn", "Auto-reply"},
	"contact.bounced":    {"bad", "Bounced"},
	"contact.suppressed": {"bad", "Suppressed"},
	"invite.accepted":    {"good", "Invitation accepted"},
	"invite.timed_out":   {"plain", "Invitation not accepted in time"},
	"invite.withdrawn":   {"plain", "Invitation withdrawn"},
	"contact.removed":    {"warn", "Removed"},
	"contact.paused":     {"warn", "Paused"},
	"contact.resumed":    {"plain", "Resumed"},
}

func describe(record query.ContactRecord, entry projections.JournalEntry) timelineEntry {
	look := eventLooks[entry.Event]
	described := timelineEntry{At: entry.At, Tone: look[0], Title: cmp.Or(look[1], entry.Event)}
	if entry.Event == "contact.replied" || entry.Event == "contact.away" {
		if i := slices.IndexFunc(record.Replies, func(r projections.Reply) bool { return r.ID == entry.Detail }); i >= 0 {
			described.Quote = record.Replies[i].Text
		}
		entry.Detail = ""
	}
	labelled := func(label, value string) string {
		if value == "" {
			return ""
		}
		return label + value
	}
	parts := []string{
		string(entry.Campaign),
		labelled("step ", entry.Step),
		entry.Detail,
		labelled("via ", string(entry.Account)),
		entry.Reason.Text(),
	}
	described.Note = strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " · ")
	return described
}
