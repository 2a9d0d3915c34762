package projections

import (
	"cmp"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

type bounceRow struct {
	*Entity
	JournalEntry
}

// queueBounces notes the mails that have bounced in a batch.
func queueBounces(batch *pgx.Batch, entities []*Entity) {
	isBounce := func(m domain.Milestone) bool { return m.Kind == domain.MilestoneBounced }
	queueJournalledBounces(batch, slices.DeleteFunc(slices.Clone(entities), func(e *Entity) bool {
		return !slices.ContainsFunc(e.milestones, isBounce)
	}))
}

// queueJournalledBounces goes by the journal, since a machine keeps neither a bounce's time nor the account that a server refused at once.
func queueJournalledBounces(batch *pgx.Batch, entities []*Entity) {
	var rows []bounceRow
	for _, entity := range entities {
		contact, ok := entity.Machine.(*domain.Contact)
		if !ok || !slices.ContainsFunc(contact.Enrollments, func(e *domain.Enrollment) bool { return len(e.Mails.Bounced) > 0 }) {
			continue
		}
		for _, entry := range bounceEntries(string(entity.journal)) {
			e := contact.Enrollment(entry.Campaign)
			if e != nil && slices.ContainsFunc(e.Mails.Bounced, func(id domain.StepID) bool { return id.String() == entry.Step }) {
				entry.Account = cmp.Or(entry.Account, e.Accounts[domain.ChannelEmail])
				rows = append(rows, bounceRow{entity, entry})
			}
		}
	}
	columns[bounceRow]{
		column(func(r *bounceRow) string { return string(r.Workspace) }),
		column(func(r *bounceRow) string { return r.Subject }),
		column(func(r *bounceRow) string { return string(r.Campaign) }),
		column(func(r *bounceRow) string { return r.Step }),
		column(func(r *bounceRow) string { return string(r.Account) }),
		column(func(r *bounceRow) time.Time { return r.At }),
	}.queue(batch, rows, `
		INSERT INTO bounces SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::timestamptz[])
		ON CONFLICT DO NOTHING`)
}

func bounceEntries(journal string) []JournalEntry {
	return slices.DeleteFunc(parseJournal(journal, "").Entries, func(e JournalEntry) bool {
		atOnce := e.Event == "send.refused" && (e.Reason == domain.ReasonBadRecipient || e.Reason == domain.ReasonMailboxFull)
		return !atOnce && e.Event != "contact.bounced" && e.Event != "mail.returned"
	})
}
