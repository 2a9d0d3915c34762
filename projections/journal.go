package projections

import (
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

// A journal has a line for each of a contact's inputs: an entry, or only the time if the input is not worth one.
// Lines that begin with these say more about the input before them.
const (
	operatorLine = '='
	stageLine    = '~'
)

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
	// Operator names the token whose command it was.
	Operator string
}

func (e *Entity) writeJournal(contact *domain.Contact, operator string, input domain.Event, decision domain.Decision) {
	entry, told := entryOf(input)
	if told {
		e.journal = appendEntry(e.journal, decision.Time, input, entry)
	} else {
		e.NoteTime(decision.Time)
	}
	if told && operator != "" {
		e.journal = append(append(e.journal, '\n', operatorLine), oneLine(operator)...)
	}
	stages := stagesOf(contact)
	for _, stage := range stages {
		if !slices.Contains(e.stages, stage) {
			e.journal = appendStage(e.journal, decision.Time, entry.Campaign, stage)
		}
	}
	e.stages = stages
	for _, event := range decision.Events {
		// The other outputs are for other machines.
		if event.Route().Topic != domain.TopicEnrollments {
			continue
		}
		if entry, told := entryOf(event); told {
			e.journal = appendEntry(e.journal, decision.Time, event, entry)
		}
	}
}

// NoteTime keeps only when a contact had an input, which is how its timeline finds the record.
func (e *Entity) NoteTime(at time.Time) {
	if _, is := e.Machine.(*domain.Contact); is {
		e.journal = append(append(e.journal, '\n'), base36(at.UnixMilli())...)
	}
}

// JournalDetail returns the detail that an event's entry has.
func JournalDetail(event domain.Event) string {
	entry, _ := entryOf(event)
	return entry.Detail
}

// entryOf returns an event's entry, and whether it is worth one.
func entryOf(event domain.Event) (e JournalEntry, told bool) {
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
	case domain.ConversationLabelled:
		e.Detail = string(event.Label)
	case domain.ConversationMarked:
		e.Detail = map[bool]string{true: "done", false: "open"}[event.Done]
	case domain.ConversationSnoozed:
		e.Detail = event.Until.UTC().Format(time.RFC3339)
	case domain.AnswerRequested:
		e = JournalEntry{Campaign: event.Campaign, Account: event.Account}
	case domain.AnswerEnded:
		e = JournalEntry{Account: event.Job.Account, Reason: event.Reason, Detail: string(event.Status), Job: event.Job.ID}
	case domain.AnswerRestored:
		e = JournalEntry{Account: event.Job.Account, Detail: string(event.Status), Job: event.Job.ID}
	case domain.ReplyCorrected:
		e.Detail = string(event.Correction)
	case domain.StepRequested, domain.StepRecalled, domain.EnrollmentRefreshed, domain.EnrollmentDescribed, domain.ConversationRead,
		domain.ObjectionsRecovered:
		return e, false
	default:
		about := schemas.AboutEvent(event)
		e = JournalEntry{Campaign: about.Campaign, Step: about.Step, Account: about.Account, Reason: about.Reason}
	}
	return e, true
}

func appendEntry(journal []byte, at time.Time, event domain.Event, e JournalEntry) []byte {
	journal = append(append(journal, '\n'), base36(at.UnixMilli())...)
	if e.Job != "" {
		journal = append(append(journal, " j"...), oneLine(string(e.Job.TextName()))...)
	}
	fields := []string{schemas.TypeOf(event).ShortName(), string(e.Campaign), e.Step, string(e.Account), string(e.Reason), e.Detail}
	for _, field := range fields {
		journal = append(append(journal, '\t'), oneLine(field)...)
	}
	return journal
}

func oneLine(text string) string { return strings.ReplaceAll(bounded(text), "\n", " ") }
