package projections

import (
	"context"
	"encoding/json"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// enrollmentRow is a pure function of its contact's state.
type enrollmentRow struct {
	domain.QueueEntry
	entity     *Entity
	enrollment *domain.Enrollment
	wanted     domain.JobID
	hold       domain.Reason
}

func enrollmentRows(entities []*Entity) []enrollmentRow {
	rows := make([]enrollmentRow, 0, len(entities))
	for _, entity := range entities {
		if contact, ok := entity.Machine.(*domain.Contact); ok {
			for _, e := range contact.Enrollments {
				entry := contact.QueueEntryOf(domain.ContactID(entity.Subject), e)
				rows = append(rows, enrollmentRow{entry, entity, e, contact.Wanted(e), contact.Hold.Reason})
			}
		}
	}
	return rows
}

func (r *enrollmentRow) unconfirmed() []byte {
	unconfirmed := r.enrollment.OpenUnconfirmed()
	if unconfirmed == nil {
		return nil
	}
	encoded, _ := json.Marshal(unconfirmed) //nolint:errchkjson // The state that holds it has just been encoded.
	return encoded
}

// repliedAt is set for everyone who has written back, if only to opt out, though only an enrollment with traits knows when.
func (r *enrollmentRow) repliedAt() *time.Time {
	if !r.enrollment.WroteBack() {
		return nil
	}
	return &r.enrollment.RepliedAt
}

func nullTime(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

var enrollmentColumns = columns[enrollmentRow]{
	column(func(r *enrollmentRow) string { return string(r.entity.Workspace) }),
	column(func(r *enrollmentRow) string { return string(r.Contact) }),
	column(func(r *enrollmentRow) string { return string(r.Campaign) }),
	column(func(r *enrollmentRow) int32 { return r.entity.Partition }),
	column(func(r *enrollmentRow) string { return string(r.enrollment.Status) }),
	column(func(r *enrollmentRow) string { return string(bounded(r.Reason)) }),
	column(func(r *enrollmentRow) string { return bounded(r.enrollment.Detail) }),
	column(func(r *enrollmentRow) string { return r.Step.String() }),
	column(func(r *enrollmentRow) string { return string(r.Content) }),
	column(func(r *enrollmentRow) int64 { return int64(r.Revision) }),
	column(func(r *enrollmentRow) int64 { return int64(r.Steps) }),
	column(func(r *enrollmentRow) string { return string(r.Action) }),
	column(func(r *enrollmentRow) string { return string(r.Account) }),
	column(func(r *enrollmentRow) int { return int(r.Priority) }),
	column(func(r *enrollmentRow) bool { return r.Retry }),
	column(func(r *enrollmentRow) bool { return r.FollowUp }),
	column(func(r *enrollmentRow) *time.Time { return nullTime(r.Due) }),
	column(func(r *enrollmentRow) time.Time { return r.Rank }),
	column(func(r *enrollmentRow) int32 { return r.Order }),
	column(func(r *enrollmentRow) string { return string(r.wanted) }),
	column((*enrollmentRow).unconfirmed),
	column(func(r *enrollmentRow) string { return bounded(r.Timezone) }),
	column(func(r *enrollmentRow) string { return string(bounded(r.Company)) }),
	column((*enrollmentRow).repliedAt),
	column(func(r *enrollmentRow) string { return string(bounded(r.hold)) }),
}

// enrollmentArrays takes enrollmentColumns, in the table's order.
const enrollmentArrays = `unnest(
	$1::text[], $2::text[], $3::text[], $4::int[], $5::text[], $6::text[], $7::text[], $8::text[], $9::text[], $10::bigint[],
	$11::bigint[], $12::text[], $13::text[], $14::int[], $15::boolean[], $16::boolean[], $17::timestamptz[], $18::timestamptz[],
	$19::int[], $20::text[], $21::jsonb[], $22::text[], $23::text[], $24::timestamptz[], $25::text[])`

// queueEnrollments writes every row of every contact that had an input, so any
// input also mends a row that was damaged.
func queueEnrollments(batch *pgx.Batch, entities []*Entity) {
	enrollmentColumns.queue(batch, enrollmentRows(entities), `
		INSERT INTO enrollments AS e SELECT * FROM `+enrollmentArrays+`
		ON CONFLICT (workspace, campaign, contact) DO UPDATE SET
			partition = excluded.partition, status = excluded.status, reason = excluded.reason, detail = excluded.detail,
			step = excluded.step, content = excluded.content, revision = excluded.revision, steps = excluded.steps,
			action = excluded.action, account = excluded.account, priority = excluded.priority, retry = excluded.retry,
			follow_up = excluded.follow_up, due_at = excluded.due_at, rank_at = excluded.rank_at,
			list_order = excluded.list_order, wanted_job = excluded.wanted_job, doubt = excluded.doubt,
			timezone = excluded.timezone, company = excluded.company, replied_at = excluded.replied_at, hold = excluded.hold
		WHERE e IS DISTINCT FROM excluded`)
}

// Recipient is a contact's details, and its LinkedIn member id if that is known.
type Recipient struct {
	domain.Person
	Member string
	// LastMember is the id that was stored last, even if the URL has changed since. It is for reading their chat, never for a send.
	LastMember string
}

// recipientOf selects the three columns of a [Recipient], given $1 and e.contact.
const recipientOf = `
	coalesce((SELECT person FROM people p WHERE p.workspace = $1 AND p.contact = e.contact), '{}'),
	coalesce((SELECT member FROM members m JOIN people p USING (workspace, contact)
	          WHERE m.workspace = $1 AND m.contact = e.contact AND m.url = p.person->>'linkedin'), ''),
	coalesce((SELECT member FROM members m WHERE m.workspace = $1 AND m.contact = e.contact), '')`

// Recipients returns the recipients of those of the jobs that their enrollments still want sent.
func (r Reader) Recipients(ctx context.Context, workspace domain.WorkspaceID, jobs []domain.Job) (map[domain.JobID]Recipient, error) {
	if len(jobs) == 0 {
		return nil, nil
	}
	contacts, campaigns, ids := make([]string, len(jobs)), make([]string, len(jobs)), make([]string, len(jobs))
	for i, job := range jobs {
		contacts[i], campaigns[i], ids[i] = string(job.Contact), string(job.Campaign), string(job.ID)
	}
	var (
		id        domain.JobID
		recipient Recipient
	)
	recipients := make(map[domain.JobID]Recipient, len(jobs))
	err := r.each(ctx, "recipients", `
		SELECT e.job, `+recipientOf+` FROM unnest($2::text[], $3::text[], $4::text[]) e (contact, campaign, job)
		WHERE e.job = (SELECT wanted_job FROM enrollments WHERE workspace = $1 AND campaign = e.campaign AND contact = e.contact)`,
		[]any{workspace, contacts, campaigns, ids}, []any{&id, &recipient.Person, &recipient.Member, &recipient.LastMember},
		func() error { recipients[id], recipient = recipient, Recipient{}; return nil })
	return recipients, err
}

// Unconfirmed is a send whose outcome is not known.
type Unconfirmed struct {
	domain.Doubt // The field's name is released, and so is the type's first one.
	Recipient
	Status domain.Status
}

// UnconfirmedFilter narrows a list of unconfirmed sends. Zero fields narrow nothing.
type UnconfirmedFilter struct {
	Campaign domain.CampaignID
	Accounts []domain.AccountID
	Since    time.Time
	// The list starts after this campaign and contact.
	AfterCampaign domain.CampaignID
	AfterContact  domain.ContactID
}

// Unconfirmed lists up to limit unconfirmed sends, in the order of campaign and contact.
func (r Reader) Unconfirmed(ctx context.Context, workspace domain.WorkspaceID, filter UnconfirmedFilter, limit int) ([]Unconfirmed, error) {
	var (
		sends []Unconfirmed
		send  Unconfirmed
	)
	err := r.each(ctx, "unconfirmed sends", `
		SELECT doubt, status, `+recipientOf+` FROM enrollments e
		WHERE workspace = $1 AND doubt IS NOT NULL AND $2 IN ('', campaign) AND (campaign, contact) > ($3, $4)
		  AND ($5::text[] IS NULL OR doubt->'job'->>'account' = ANY($5)) AND (doubt->>'at')::timestamptz >= $6
		ORDER BY campaign, contact LIMIT $7`,
		[]any{workspace, filter.Campaign, filter.AfterCampaign, filter.AfterContact, filter.Accounts, filter.Since, limit},
		[]any{&send.Doubt, &send.Status, &send.Person, &send.Member, &send.LastMember},
		func() error { sends, send = append(sends, send), Unconfirmed{}; return nil })
	return sends, err
}
