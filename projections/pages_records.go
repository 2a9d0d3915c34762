package projections

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"regexp"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

// The record index finds a contact's records on the log. Each record costs four bytes on the page of its hour and
// its 256 offsets: three of a hash of the contact, and the offset's last. The contact's journal says in which hours to look.

const (
	tagBytes   = 3
	entryBytes = tagBytes + 1
	// blockBits is how much of a page's number is the offset's. The rest is the partition.
	blockBits = 40
)

func recordsKey(topic domain.Topic) string { return "records/" + string(topic) }

func straysKey(workspace domain.WorkspaceID, contact domain.ContactID) string {
	return "strays/" + contact.Route().Key(workspace)
}

func tagOf(contact domain.ContactID) []byte {
	return binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE([]byte(contact)))[:tagBytes]
}

// contactOf spares the events of every send the reflection of [schemas.AboutEvent].
func contactOf(event domain.Event) domain.ContactID {
	switch event := event.(type) {
	case domain.SlotRequested:
		return event.Job.Contact
	case domain.SlotGranted:
		return event.Job.Contact
	case domain.SendClaimed:
		return event.Job.Contact()
	case domain.ClaimAccepted:
		return event.Job.Contact()
	case domain.SendReported:
		return event.Job.Contact
	}
	if route := event.Route(); route.Topic == domain.TopicEnrollments {
		return domain.ContactID(route.Subject)
	}
	return schemas.AboutEvent(event).Contact
}

var namedContact = regexp.MustCompile(`"contact":"([0-9a-f]{1,64})"`)

// NoteRecord adds a record to the index. The machine has had it and made the decision, which is zero for a notice.
func (p *Pages) NoteRecord(in domain.Input, at domain.RecordPlace, machine domain.Machine, decision domain.Decision) {
	stray := func(contact domain.ContactID) {
		p.add(pageID{straysKey(in.Workspace, contact), int64(at.Partition), 0}, binary.AppendVarint(nil, at.Offset))
	}
	if restored, is := in.Event.(domain.AccountRestored); is {
		for _, match := range namedContact.FindAllSubmatch(restored.State, -1) {
			stray(domain.ContactID(match[1]))
		}
	}
	contact := contactOf(in.Event)
	if contact == "" {
		return
	}
	if at.Topic == domain.TopicSends && isStray(in.Event, machine, decision) {
		stray(contact)
		return
	}
	// A machine's time is the one that its outputs carry on to the contact. No output follows a released slot.
	when := in.Time
	if at.Topic != domain.TopicCaps && !decision.Time.IsZero() {
		when = decision.Time
	}
	page := pageID{recordsKey(at.Topic), hourOf(when), int64(at.Partition)<<blockBits | at.Offset>>8}
	p.add(page, append(tagOf(contact), byte(at.Offset&0xff)))
}

// isStray reports whether a record at an account can lie outside the life of its job, as a frozen sender's late claim does.
func isStray(event domain.Event, machine domain.Machine, decision domain.Decision) bool {
	switch event := event.(type) {
	case domain.SlotGranted, domain.ClaimAccepted:
		return false
	case domain.ClaimRefused:
		return event.Reason == domain.ReasonNotQueued
	case domain.SendClaimed:
		if account, ok := machine.(*domain.AccountState); ok {
			if _, open := account.ClaimOf(event.Nonce); open {
				return false
			}
		}
	}
	return !slices.ContainsFunc(decision.Events, func(output domain.Event) bool {
		return output.Route().Topic == domain.TopicEnrollments && contactOf(output) == contactOf(event)
	})
}

// IsIndexed reports whether the index has all of a contact's records. It lacks those that an earlier release read.
func (r Reader) IsIndexed(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) (bool, error) {
	return one[bool](ctx, r, "where the record index begins", `
		SELECT NOT EXISTS (
			SELECT FROM machine_states s JOIN journal_pages p ON p.key = 'unindexed/' || s.topic AND p.period = s.partition
			WHERE s.topic = $1 AND s.key = $2 AND s.first_offset < p.page)`, domain.TopicEnrollments, contact.Route().Key(workspace))
}

// RecordsOf returns the places of a contact's records, up to the cursors and in no order. A few may be someone else's.
// Call it in a snapshot.
func (r Reader) RecordsOf(
	ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID, story Story, state *domain.Contact,
) ([]domain.RecordPlace, error) {
	var (
		places       []domain.RecordPlace
		topic        domain.Topic
		period, page int64
		lines        []byte
	)
	tag := tagOf(contact)
	from, to := story.activeHours(state)
	err := r.each(ctx, "the record index", `
		SELECT t.topic, p.page, p.lines FROM unnest($1::text[]) t (topic), unnest($2::bigint[], $3::bigint[]) h (first, last),
		LATERAL (
			SELECT page, lines FROM journal_pages
			WHERE key = 'records/' || t.topic AND period BETWEEN h.first AND h.last AND position($4::bytea IN lines) > 0 OFFSET 0) p`,
		[]any{[]domain.Topic{domain.TopicEnrollments, domain.TopicCaps, domain.TopicSends}, from, to, tag}, []any{&topic, &page, &lines},
		func() error {
			partition, block := int32(page>>blockBits), page&(1<<blockBits-1) //nolint:gosec // It was an int32.
			for entry := range slices.Chunk(lines, entryBytes) {
				if bytes.HasPrefix(entry, tag) {
					offset := block<<8 | int64(entry[tagBytes])
					places = append(places, domain.RecordPlace{Topic: topic, Partition: partition, Offset: offset})
				}
			}
			return nil
		})
	if err != nil {
		return nil, err
	}
	err = r.each(ctx, "the stray records", `SELECT period, lines FROM journal_pages WHERE key = $1`,
		[]any{straysKey(workspace, contact)}, []any{&period, &lines},
		func() error {
			for offset, n := binary.Varint(lines); n > 0; offset, n = binary.Varint(lines) {
				partition := int32(period) //nolint:gosec // It was an int32.
				places = append(places, domain.RecordPlace{Topic: domain.TopicSends, Partition: partition, Offset: offset})
				lines = lines[n:]
			}
			return nil
		})
	return places, err
}

// activeHours returns the runs of hours in which the contact had an input, a live job or a waiting answer.
func (s Story) activeHours(state *domain.Contact) (from, to []int64) {
	never := time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
	var runs [][2]int64
	add := func(a, b time.Time) {
		// The hour before covers a job that a repair gave up while its grant was on the way.
		runs = append(runs, [2]int64{min(hourOf(a), hourOf(b)) - 1, max(hourOf(a), hourOf(b))})
	}
	for _, at := range s.inputs {
		add(at, at)
	}
	live := map[domain.CampaignID]time.Time{}
	for _, stage := range s.Stages {
		if since, was := live[stage.Campaign]; was {
			add(since, stage.At)
			delete(live, stage.Campaign)
		}
		if stage.Status == domain.StatusSending {
			live[stage.Campaign] = stage.At
		}
	}
	for _, since := range live {
		add(since, never)
	}
	for _, answer := range state.Conversation.Answers {
		if answer.Status == domain.AnswerWaiting {
			add(answer.At, never)
		} else {
			add(answer.At, answer.EndedAt)
		}
	}
	slices.SortFunc(runs, func(a, b [2]int64) int { return slices.Compare(a[:], b[:]) })
	for _, run := range runs {
		if last := len(to) - 1; last >= 0 && run[0] <= to[last]+1 {
			to[last] = max(to[last], run[1])
		} else {
			from, to = append(from, run[0]), append(to, run[1])
		}
	}
	return from, to
}
