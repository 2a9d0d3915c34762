package projections

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

// journalLength bounds a contact's journal, in characters. The log keeps what falls off its start.
const journalLength = 12_000

// JournalEntry is something that happened to a contact.
type JournalEntry struct {
	At time.Time
	// Event is the short name of its type.
	Event    string
	Campaign domain.CampaignID
	Step     string
	Account  domain.AccountID
	Reason   domain.Reason
	// Detail is a job's action, a reply's id, or a phrase.
	Detail string
	// Job is empty in the lines that the first release wrote.
	Job domain.JobID
}

func appendJournal(journal []byte, at time.Time, event domain.Event) []byte {
	var e JournalEntry
	ofJob := func(end domain.JobEnd) JournalEntry {
		return JournalEntry{
			Campaign: end.Job.Campaign,
			Step:     end.Job.Step.String(),
			Account:  end.Job.Account,
			Reason:   end.Reason,
			Detail:   end.Detail,
			Job:      end.Job.ID,
		}
	}
	switch event := event.(type) {
	case domain.SendDelivered:
		e = ofJob(event.JobEnd)
		e.Detail = string(event.Job.Action)
	case domain.SendRefused:
		e = ofJob(event.JobEnd)
	case domain.SendExpired:
		e = ofJob(event.JobEnd)
	case domain.SendUnconfirmed:
		e = ofJob(event.JobEnd)
	case domain.SlotDenied:
		e = ofJob(domain.JobEnd{Job: event.Job, Reason: event.Reason})
	case domain.ContactRemoved:
		e.Campaign = event.Campaign
	case domain.ContactEnrolled:
		e.Campaign = event.Campaign
	case domain.EnrollmentEnded:
		e = JournalEntry{Campaign: event.Campaign, Reason: event.Reason, Detail: string(event.Status)}
	case domain.ContactReplied:
		e = JournalEntry{Account: event.Account, Detail: event.Reply}
	case domain.ContactAway:
		e = JournalEntry{Account: event.Account, Detail: event.Reply}
	case domain.ContactBounced:
		e = JournalEntry{
			Campaign: event.Campaign,
			Step:     event.Step.String(),
			Detail:   strings.TrimSpace(map[bool]string{true: "hard ", false: "soft "}[event.Hard] + event.Status),
		}
	case domain.MailReturned:
		e = JournalEntry{
			Campaign: event.Campaign, Step: event.Step.String(), Account: event.Account, Reason: event.Reason, Detail: event.Status,
		}
	case domain.ContactHeld:
		e.Reason = event.Reason
	case domain.StepRetried:
		e = JournalEntry{Campaign: event.Campaign, Step: event.Step.String()}
	case domain.InviteWithdrawn:
		e = JournalEntry{Campaign: event.Campaign, Account: event.Account}
	case domain.StepHeld:
		e = JournalEntry{Campaign: event.Campaign, Step: event.Step.String(), Detail: event.Detail}
	case domain.StepSkipped:
		e = JournalEntry{Campaign: event.Campaign, Step: event.Step.String(), Reason: event.Reason}
	case domain.SendSettled:
		e = JournalEntry{Campaign: event.Campaign, Detail: string(event.Settlement) + ", by " + event.By, Job: event.Job}
	case domain.InviteAccepted:
		e = JournalEntry{Campaign: event.Campaign, Detail: map[bool]string{true: "late"}[event.Late]}
	case domain.InviteTimedOut:
		e.Campaign = event.Campaign
	case domain.ContactSuppressed:
		e.Reason = event.Reason
	case domain.ContactPaused, domain.ContactResumed:
	default:
		return journal
	}
	journal = strconv.AppendInt(append(journal, '\n'), at.UnixMilli(), 36)
	if e.Job != "" {
		journal = append(append(journal, " j"...), e.Job.TextName()...)
	}
	for _, field := range []string{schemas.TypeOf(event).ShortName(), string(e.Campaign), e.Step, string(e.Account), string(e.Reason),
		e.Detail} {
		journal = append(append(journal, '\t'), strings.ReplaceAll(bounded(field), "\n", " ")...)
	}
	return journal
}

// Journal returns a contact's latest events, oldest first, or [ErrNotFound].
func (r Reader) Journal(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]JournalEntry, error) {
	journal, err := one[string](ctx, r, "the contact's events", `SELECT journal FROM machine_states WHERE topic = $1 AND key = $2`,
		domain.TopicEnrollments, contact.Route().Key(workspace))
	var entries []JournalEntry
	// What stands before the first line break is the end of a line that was cut off.
	for _, line := range strings.Split(journal, "\n")[1:] {
		if f := strings.SplitN(line, "\t", 7); len(f) == 7 {
			stamp, job, hasJob := strings.Cut(f[0], " j")
			millis, _ := strconv.ParseInt(stamp, 36, 64)
			entry := JournalEntry{
				At: time.UnixMilli(millis).UTC(), Event: f[1], Campaign: domain.CampaignID(f[2]), Step: f[3],
				Account: domain.AccountID(f[4]), Reason: domain.Reason(f[5]), Detail: f[6],
			}
			if hasJob {
				entry.Job = domain.JobID(string(contact) + "-" + job)
			}
			entries = append(entries, entry)
		}
	}
	return entries, err
}
