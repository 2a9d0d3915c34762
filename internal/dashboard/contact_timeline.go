package dashboard

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/internal/history/waits"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

type timelineEntry struct {
	At time.Time
	// Since says that the entry is about now, and began at its time.
	Since                              bool
	Tone, Title, Operator, Note, Quote string
	Wait                               *shownWait
}

type shownWait struct {
	Summary string
	Parts   []shownPart
}

type shownPart struct{ Length, Text string }

// timelineOf describes a contact's events, newest first. Each send has its wait, and the steps that are waiting come first.
func timelineOf(record query.ContactRecord, stepWaits []waits.StepWait) (timeline []timelineEntry) {
	for _, entry := range record.Journal {
		described := describe(record, entry)
		left := entry.Event == "send.delivered" || entry.Event == "send.unconfirmed"
		ofEntry := func(wait waits.StepWait) bool {
			return left && wait.Job == entry.Job && wait.Until.Equal(entry.At) && !wait.Waiting
		}
		if i := slices.IndexFunc(stepWaits, ofEntry); i >= 0 && stepWaits[i].Millis >= time.Minute.Milliseconds() {
			described.Wait = showWait(stepWaits[i])
		}
		timeline = append(timeline, described)
	}
	for _, wait := range stepWaits {
		if wait.Waiting {
			timeline = append(timeline, timelineEntry{
				At: wait.Since, Since: true, Tone: "busy", Title: "Waiting", Note: string(wait.Campaign) + " · step " + wait.Step,
				Wait: showWait(wait),
			})
		}
	}
	slices.Reverse(timeline)
	return timeline
}

// showWait goes by whole minutes, and rounds the running total so that the parts still add up.
func showWait(wait waits.StepWait) *shownWait {
	minutes := func(millis int64) int64 { return (millis + 30_000) / 60_000 }
	shown := &shownWait{Summary: "Waited " + minutesText(minutes(wait.Millis))}
	if wait.Waiting {
		shown.Summary += " so far"
	}
	switch {
	case wait.Due.After(wait.Until):
		shown.Summary += ". Falls due " + moment(wait.Due)
	case wait.Due.After(wait.Since):
		shown.Summary += ". Fell due " + moment(wait.Due)
	}
	var total int64
	for _, part := range wait.Parts {
		if length := minutes(total+part.Millis) - minutes(total); length > 0 {
			shown.Parts = append(shown.Parts, shownPart{minutesText(length), part.Text})
		}
		total += part.Millis
	}
	return shown
}

func minutesText(minutes int64) string {
	var parts []string
	for i, n := range []int64{minutes / (24 * 60), minutes / 60 % 24, minutes % 60} {
		if n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, []string{"d", "h", "min"}[i]))
		}
	}
	return cmp.Or(strings.Join(parts, " "), "less than a minute")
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
	"contact.updated":    {"plain", "Details changed"},
	"contact.connected":  {"good", "Connected on LinkedIn"},
	"contact.rewound":    {"plain", "Times taken back after a wrong clock"},
	"contact.restored":   {"warn", "Mended after records were lost"},
	"colleague.replied":  {"plain", "A colleague replied"},
}

func describe(record query.ContactRecord, entry projections.JournalEntry) timelineEntry {
	look := eventLooks[entry.Event]
	described := timelineEntry{At: entry.At, Tone: cmp.Or(look[0], "plain"), Title: look[1], Operator: entry.Operator}
	if doing := query.Doing(entry.Event, entry.Detail); doing != "" {
		described.Title, entry.Detail = sentence(doing), ""
	}
	described.Title = cmp.Or(described.Title, sentence(strings.NewReplacer(".", " ", "_", " ").Replace(entry.Event)))
	if entry.Operator != "" {
		entry.Detail = strings.TrimSuffix(entry.Detail, ", by operator")
	}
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
