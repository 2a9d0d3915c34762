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
	domain.Place
	entity     *Entity
	enrollment *domain.Enrollment
}

func enrollmentRows(entities []*Entity) []enrollmentRow {
	var rows []enrollmentRow
	for _, entity := range entities {
		if contact, ok := entity.Machine.(*domain.Contact); ok {
			for _, e := range contact.Enrollments {
				rows = append(rows, enrollmentRow{contact.PlaceOf(domain.ContactID(entity.Subject), e), entity, e})
			}
		}
	}
	return rows
}

func (r *enrollmentRow) wantedJob() string {
	if job := r.enrollment.Job; job != nil && r.enrollment.Wants(job.ID) {
		return string(job.ID)
	}
	return ""
}

func (r *enrollmentRow) doubt() []byte {
	doubt := r.enrollment.OpenDoubt()
	if doubt == nil {
		return nil
	}
	encoded, _ := json.Marshal(doubt) //nolint:errchkjson // The state that holds it has just been encoded.
	return encoded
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
	column(func(r *enrollmentRow) string { return string(r.Reason) }),
	column(func(r *enrollmentRow) string { return r.enrollment.Detail }),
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
	column((*enrollmentRow).wantedJob),
	column((*enrollmentRow).doubt),
}

// queueEnrollments writes every row of every contact that had an input, so any
// input also mends a row that was damaged.
func queueEnrollments(batch *pgx.Batch, entities []*Entity) {
	enrollmentColumns.queue(batch, enrollmentRows(entities), `
		INSERT INTO enrollments AS e SELECT * FROM unnest(
			$1::text[], $2::text[], $3::text[], $4::int[], $5::text[], $6::text[], $7::text[], $8::text[], $9::text[], $10::bigint[],
			$11::bigint[], $12::text[], $13::text[], $14::int[], $15::boolean[], $16::boolean[], $17::timestamptz[], $18::timestamptz[],
			$19::int[], $20::text[], $21::jsonb[])
		ON CONFLICT (workspace, campaign, contact) DO UPDATE SET
			partition = excluded.partition, status = excluded.status, reason = excluded.reason, detail = excluded.detail,
			step = excluded.step, content = excluded.content, revision = excluded.revision, steps = excluded.steps,
			action = excluded.action, account = excluded.account, priority = excluded.priority, retry = excluded.retry,
			follow_up = excluded.follow_up, due_at = excluded.due_at, rank_at = excluded.rank_at,
			list_order = excluded.list_order, wanted_job = excluded.wanted_job, doubt = excluded.doubt
		WHERE e IS DISTINCT FROM excluded`)
}

// Recipients returns the contact details for those of the jobs that their enrollments still want sent.
func (r Reader) Recipients(ctx context.Context, workspace domain.WorkspaceID, jobs []domain.Job) (map[domain.JobID]domain.Person, error) {
	contacts, campaigns, ids := make([]string, len(jobs)), make([]string, len(jobs)), make([]string, len(jobs))
	for i, job := range jobs {
		contacts[i], campaigns[i], ids[i] = string(job.Contact), string(job.Campaign), string(job.ID)
	}
	var (
		id     domain.JobID
		person domain.Person
	)
	recipients := make(map[domain.JobID]domain.Person, len(jobs))
	err := r.each(ctx, "recipients", `
		SELECT j.id, coalesce((SELECT person FROM people WHERE workspace = $1 AND contact = j.contact), '{}')
		FROM unnest($2::text[], $3::text[], $4::text[]) j (contact, campaign, id)
		WHERE j.id = (SELECT wanted_job FROM enrollments WHERE workspace = $1 AND contact = j.contact AND campaign = j.campaign)`,
		[]any{workspace, contacts, campaigns, ids}, []any{&id, &person},
		func() error { recipients[id], person = person, domain.Person{}; return nil })
	return recipients, err
}

// Unconfirmed is a send whose outcome is not known.
type Unconfirmed struct {
	domain.Doubt
	Status domain.Status
	Person domain.Person
}

// Unconfirmed lists unconfirmed sends in the order of campaign and contact,
// from after the given pair. An empty campaign filter means all campaigns.
func (r Reader) Unconfirmed(ctx context.Context, workspace domain.WorkspaceID, only, afterCampaign domain.CampaignID, afterContact domain.ContactID, limit int) ([]Unconfirmed, error) {
	var (
		sends []Unconfirmed
		send  Unconfirmed
	)
	err := r.each(ctx, "unconfirmed sends", `
		SELECT e.doubt, e.status, coalesce((SELECT person FROM people p WHERE p.workspace = $1 AND p.contact = e.contact), '{}')
		FROM enrollments e
		WHERE workspace = $1 AND doubt IS NOT NULL AND $2 IN ('', campaign) AND (campaign, contact) > ($3, $4)
		ORDER BY campaign, contact LIMIT $5`,
		[]any{workspace, only, afterCampaign, afterContact, limit}, []any{&send.Doubt, &send.Status, &send.Person},
		func() error { sends, send = append(sends, send), Unconfirmed{}; return nil })
	return sends, err
}
