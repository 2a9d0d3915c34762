package projections

import (
	"context"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// wholeJournal selects, as bytes, all of the journal of the machine state s.
const wholeJournal = `(coalesce((SELECT string_agg(lines, ''::bytea ORDER BY page) FROM journal_pages
	WHERE key = 'journal/' || s.key AND period = 0), '') || convert_to(s.journal, 'UTF8'))`

// Story is all that a contact's journal holds, oldest first.
type Story struct {
	Entries []JournalEntry
	// Stages lacks the time before this release first read the contact's events.
	Stages []Stage
	// inputs holds the time of every input, with or without an entry.
	inputs []time.Time
}

// Journal returns what has happened to a contact, oldest first, or [ErrNotFound].
func (r Reader) Journal(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]JournalEntry, error) {
	story, err := r.Story(ctx, workspace, contact)
	return story.Entries, err
}

// Story returns a contact's story, or [ErrNotFound].
func (r Reader) Story(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) (Story, error) {
	journal, err := one[[]byte](ctx, r, "the contact's events",
		`SELECT `+wholeJournal+` FROM machine_states s WHERE topic = $1 AND key = $2`,
		domain.TopicEnrollments, contact.Route().Key(workspace))
	return parseJournal(string(journal), contact), err
}

func parseJournal(journal string, contact domain.ContactID) (story Story) {
	var last JournalEntry
	// What stands before the first line break is the end of a line that the first release cut off.
	for _, line := range strings.Split(journal, "\n")[1:] {
		switch {
		case line == "":
		case line[0] == stageLine:
			story.Stages = append(story.Stages, parseStage(line[1:], last.At, last.Campaign))
		case line[0] == operatorLine && last.Event != "":
			story.Entries[len(story.Entries)-1].Operator = line[1:]
		default:
			last = parseEntry(line, contact)
			story.inputs = append(story.inputs, last.At)
			if last.Event != "" {
				story.Entries = append(story.Entries, last)
			}
		}
	}
	return story
}

func parseEntry(line string, contact domain.ContactID) JournalEntry {
	f := strings.SplitN(line, "\t", 7)
	if len(f) < 7 {
		return JournalEntry{At: parseStamp(line)}
	}
	stamp, job, hasJob := strings.Cut(f[0], " j")
	entry := JournalEntry{
		At: parseStamp(stamp), Event: f[1], Campaign: domain.CampaignID(f[2]), Step: f[3],
		Account: domain.AccountID(f[4]), Reason: domain.Reason(f[5]), Detail: f[6],
	}
	if hasJob {
		entry.Job = domain.JobID(string(contact) + "-" + job)
	}
	return entry
}
