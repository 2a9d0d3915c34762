package query

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/waits"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// TimelineEntry is one event of a contact.
type TimelineEntry struct {
	schemas.About
	Time  time.Time `json:"time"`
	Name  string    `json:"event"`
	Text  string    `json:"text"`
	Reply string    `json:"reply,omitempty" doc:"What the contact wrote."`
	At    string    `json:"at" doc:"The record, as topic:partition:offset."`
	Cause string    `json:"cause" doc:"The record that it was decided from, or who appended it."`

	Operator string `json:"operator,omitempty" doc:"The name of the token whose command it was."`
}

// Timeline is everything on the log about one contact.
type Timeline struct {
	Contact domain.ContactID `json:"contact"`
	Events  []TimelineEntry  `json:"events"`
	Waits   []waits.StepWait `json:"waits" doc:"Why each step waited that has left, or is waiting now."`
}

// Timeline lists a contact's events, each after its cause, and says why each step waited.
func (q History) Timeline(ctx context.Context, contactAddress string) (Timeline, error) {
	id, _, err := q.view.ContactAt(ctx, q.view.Store, contactAddress)
	if err != nil {
		return Timeline{}, err
	}
	source, sourceErr := q.recordsOf(ctx, id)
	ends, endsErr := q.view.Log.Ends(ctx, machineTopics...)
	replies, repliesErr := q.view.Store.Replies(ctx, q.view.Workspace, id)
	stepWaits, err := q.Waits(ctx, id)
	if err := cmp.Or(sourceErr, endsErr, repliesErr, err); err != nil {
		return Timeline{}, err
	}
	timeline, mark := Timeline{Contact: id, Waits: stepWaits}, []byte(id)
	for record, err := range history.Read(ctx, source, ends, func(value []byte) bool { return bytes.Contains(value, mark) }) {
		if err != nil {
			return Timeline{}, err
		}
		if record.Counts() && record.Workspace == q.view.Workspace {
			entry := entryOf(record)
			isNamed := func(r projections.Reply) bool { return bytes.Contains(record.Value, []byte(r.ID)) }
			if i := slices.IndexFunc(replies, isNamed); i >= 0 {
				entry.Reply = replies[i].Text
			}
			timeline.Events = append(timeline.Events, entry)
		}
	}
	if len(timeline.Events) == 0 {
		return timeline, operations.NotFound("the log has nothing about %s", contactAddress)
	}
	return timeline, nil
}

var machineTopics = []domain.Topic{domain.TopicEnrollments, domain.TopicCaps, domain.TopicSends}

// recordsOf returns as little of the log as holds all of a contact's records: those in the index, and those not yet projected.
func (q History) recordsOf(ctx context.Context, id domain.ContactID) (history.Source, error) {
	picked := history.Picked{Source: q.view.Log, Tail: eventlog.Offsets{}}
	err := q.view.Snapshot(ctx, func(read projections.Reader) error {
		indexed, err := read.IsIndexed(ctx, q.view.Workspace, id)
		if err != nil || !indexed {
			return err // With no tails, all of the log is read.
		}
		cursors, cursorsErr := read.Cursors(ctx, machineTopics...)
		contact, err := q.storyOf(ctx, read, id)
		if err := cmp.Or(cursorsErr, err); err != nil {
			return err
		}
		for _, cursor := range cursors {
			picked.Tail[eventlog.Partition{Topic: cursor.Topic, Index: cursor.Partition}] = cursor.Next
		}
		picked.Places, err = read.RecordsOf(ctx, q.view.Workspace, id, contact.Story, contact.State)
		return err
	})
	return picked, err
}

// storyOf returns an empty story and state for a contact that the projections do not know.
func (q History) storyOf(ctx context.Context, read projections.Reader, id domain.ContactID) (waits.Contact, error) {
	story, storyErr := read.Story(ctx, q.view.Workspace, id)
	if errors.Is(storyErr, projections.ErrNotFound) {
		storyErr = nil
	}
	states, err := projections.StatesOf[*domain.Contact](ctx, read, q.view.Workspace, []domain.ContactID{id})
	return waits.Contact{Workspace: q.view.Workspace, State: cmp.Or(states[id], &domain.Contact{}), Story: story}, cmp.Or(storyErr, err)
}

// Waits says why each of a contact's steps waited. It reads nothing of the log.
func (q History) Waits(ctx context.Context, id domain.ContactID) ([]waits.StepWait, error) {
	var contact waits.Contact
	storyErr := q.view.Snapshot(ctx, func(read projections.Reader) (err error) {
		contact, err = q.storyOf(ctx, read, id)
		return err
	})
	catalog, err := q.view.Catalog(ctx)
	if err := cmp.Or(storyErr, err); err != nil {
		return nil, err
	}
	return waits.Explain(ctx, q.view.Store, catalog, contact, q.view.Clock.Now())
}

func entryOf(record *history.Record) TimelineEntry {
	entry := TimelineEntry{
		About: schemas.AboutEvent(record.Event),
		Time:  record.Time,
		Name:  schemas.TypeOf(record.Event).ShortName(),
		At:    record.At.String(),
		Cause: "operator",

		Operator: record.Operator,
	}
	parts := []string{Doing(entry.Name, projections.JournalDetail(record.Event))}
	// An answer's job is no step of a sequence.
	if entry.Step != "" && entry.Campaign != "" {
		parts = append(parts, strings.TrimSpace("step "+entry.Step+" "+string(entry.Action)))
	}
	if entry.Account != "" {
		parts = append(parts, "via "+string(entry.Account))
	}
	switch event := record.Event.(type) {
	case domain.StepRequested, domain.EnrollmentRefreshed, domain.EnrollmentDescribed, domain.ColleagueReplied:
		entry.Cause = "scheduler"
	case domain.StepHeld:
		entry.Cause, parts = "scheduler", append(parts, event.Detail)
	case domain.SendClaimed, domain.JobWithdrawn:
		entry.Cause = "sender"
	case domain.SendReported:
		entry.Cause, parts = "sender", append(parts, string(event.Outcome.Result), event.Outcome.Detail)
	case domain.MailReturned:
		entry.Cause, parts = "provider", append(parts, event.Status)
	case domain.InviteWithdrawn:
		entry.Cause = "sender"
	case domain.ContactConnected, domain.ContactReplied, domain.ContactHeld:
		entry.Cause = "provider"
	case domain.ContactAway:
		entry.Cause, parts = "provider", append(parts, domain.ReasonAway.Text())
	case domain.ContactBounced:
		kind := "soft"
		if event.Hard {
			kind = "hard"
		}
		entry.Cause, parts = "provider", append(parts, kind, event.Status)
	case domain.ContactSuppressed:
		if event.Reason != "" && record.Operator == "" {
			entry.Cause = "contact"
		}
	case domain.SendSettled:
		entry.Cause, parts = event.By, append(parts, string(event.Settlement))
	case domain.ContactRestored, domain.AnswerRestored:
		entry.Cause = "repair"
	case domain.SlotGranted:
		parts = append(parts, fmt.Sprintf("slot %d of %d", event.Used, event.Cap))
	case domain.SlotDenied:
		parts = append(parts, fmt.Sprintf("%d of %d used", event.Used, event.Cap))
	case domain.EnrollmentEnded:
		parts = append(parts, string(event.Status))
	case domain.InviteAccepted:
		if event.Late {
			parts = append(parts, "late")
		}
	}
	if record.Cause != nil {
		entry.Cause = history.CauseOf(*record.Cause).String()
	}
	entry.Text = strings.Join(slices.DeleteFunc(append(parts, entry.Reason.Text()), func(part string) bool { return part == "" }), ", ")
	return entry
}
